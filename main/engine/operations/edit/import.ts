import { lstatSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { joinPath } from '../../../../shared/paths';
import { printable } from '../../../../shared/text';
import { damage, note, StrataError, type Report } from '../../core/errors';
import type { Editor } from '../../fs/api/editor';
import { writeItems } from './copy';
import { HostFiles, BATCH_LIMITS, type FileBatch } from './host-files';
import { causeOf, itemOf, namesIn, onDisk, unreadable } from './host-items';
import { PASSED } from './import-task';
import {
  normalPath,
  reporterOf,
  type CopyOptions,
  type CopySummary,
  type CopyItem,
  type CopyItems,
  type ListedItem,
} from './items';

export interface ImportOptions extends CopyOptions {
  /**
   * The image's own host files. Importing one directly is refused, and one that lies in an imported folder is left out.
   */
  protect?: readonly string[];
}

/** How many files are measured at a time. */
const NAMES_PER_REQUEST = 2048;

interface HostEntry {
  item: CopyItem;
  /** For a folder, the names in it. */
  names: string[];
}

/**
 * A host tree to import. `give` passes exactly the items that `list` found. To save memory, only the names of regular
 * files are kept in between.
 */
class HostTree implements CopyItems {
  private readonly kept: (CopyItem | FileBatch)[] = [];
  private readonly report: Report;

  constructor(
    private readonly top: string,
    private readonly path: string,
    private readonly files: HostFiles,
    private readonly options: ImportOptions,
  ) {
    this.report = reporterOf(options);
  }

  list(take: (item: ListedItem) => void): void {
    const found = this.look(this.top, this.path)!;
    if (found.item.kind === 'special') {
      throw unreadable(this.top, 'it is a pipe or a device; save its content to a file first');
    }
    // On Windows, `C:` is a drive's current folder, and `C:/` its root.
    const host = process.platform === 'win32' ? resolve(this.top) : this.top;
    this.visit(host.replace(/\/$/, ''), found, (item) => {
      this.options.progress?.(0, undefined, item.path);
      take(item);
    });
  }

  give(take: (item: CopyItem) => void): void {
    const batches = this.kept.filter((each) => each.kind === 'batch');
    let given = 0;
    let asked = 0;
    for (const each of this.kept) {
      if (each.kind !== 'batch') {
        take(each);
        continue;
      }
      asked = Math.max(asked, ++given);
      while (asked < batches.length && this.files.prefetch(batches[asked]!)) asked++;
      this.files.give(each, take);
    }
  }

  private visit(host: string, { item, names }: HostEntry, take: (item: ListedItem) => void): void {
    this.kept.push(item);
    take(item);
    for (let at = 0; at < names.length; at += NAMES_PER_REQUEST)
      this.visitAll(host, item.path, names.slice(at, at + NAMES_PER_REQUEST), take);
  }

  private visitAll(host: string, path: string, names: string[], take: (item: ListedItem) => void): void {
    const batch: string[] = [];
    let bytes = 0;
    const endBatch = (): void => {
      if (batch.length > 0) this.kept.push({ kind: 'batch', host, path, names: batch.splice(0).join('/') });
      bytes = 0;
    };
    this.files.storedSizes(host, names).forEach((stored, index) => {
      const name = names[index]!;
      if (stored === PASSED || bytes + stored > BATCH_LIMITS.bytes || batch.length === BATCH_LIMITS.files) endBatch();
      if (stored === PASSED) {
        const found = this.look(`${host}/${name}`, joinPath(path, name));
        return found && this.visit(`${host}/${name}`, found, take);
      }
      batch.push(name);
      bytes += stored;
      take({ kind: 'file', path: joinPath(path, name), stored });
    });
    endBatch();
  }

  /** Describes one host entry, or gives undefined if it is left out. */
  private look(host: string, path: string): HostEntry | undefined {
    const isTop = host === this.top;
    try {
      const stats = (isTop ? statSync : lstatSync)(onDisk(host), { bigint: true })!;
      if (stats.isSymbolicLink() || !this.files.image.has(stats))
        return { item: itemOf(host, path, stats), names: stats.isDirectory() ? namesIn(host) : [] };
      if (isTop) throw new StrataError(`"${printable(host)}" is the image itself; choose another file`, 'EINVAL');
      this.report(note('left out, since it is the image itself', host));
    } catch (error) {
      if (isTop) throw unreadable(host, causeOf(error), (error as NodeJS.ErrnoException).code);
      this.report(damage(`left out, since it cannot be read (${causeOf(error)})`, host));
    }
    return undefined;
  }
}

/**
 * Copies a host file or folder so that it becomes `path`. A symlink is followed if it is `hostPath` itself, and
 * copied as a symlink otherwise. It does not sync.
 */
export function importPath(editor: Editor, hostPath: string, path: string, options: ImportOptions = {}): CopySummary {
  const files = new HostFiles(options.protect);
  try {
    return writeItems(editor, new HostTree(hostPath, normalPath(path), files, options), options);
  } finally {
    files.close();
  }
}
