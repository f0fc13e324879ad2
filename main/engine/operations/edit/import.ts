import { lstatSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { joinPath } from '../../../../shared/paths';
import { printable } from '../../../../shared/text';
import { damage, note, StrataError, type Report } from '../../core/errors';
import type { Editor } from '../../fs/api/editor';
import { writeItems } from './copy';
import { HostFiles, RUN, type Run } from './host-files';
import { causeOf, itemOf, namesIn, onDisk, unreadable } from './host-items';
import { PASSED } from './import-task';
import {
  normalPath,
  reporterOf,
  type CopyOptions,
  type CopySummary,
  type Item,
  type Items,
  type Listed,
} from './items';

export interface ImportOptions extends CopyOptions {
  /** The image's own host files. Given as the thing to import, one is refused; met in a folder, it is left out. */
  protect?: readonly string[];
}

/** How many names are surveyed at a time. */
const BATCH = 2048;

interface Found {
  item: Item;
  /** What a folder holds. */
  names: string[];
}

/** A host tree. What is given is what was listed, though of plain files only the names are kept in between. */
class HostTree implements Items {
  private readonly kept: (Item | Run)[] = [];
  private readonly report: Report;

  constructor(
    private readonly top: string,
    private readonly path: string,
    private readonly files: HostFiles,
    private readonly options: ImportOptions,
  ) {
    this.report = reporterOf(options);
  }

  list(take: (item: Listed) => void): void {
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

  give(take: (item: Item) => void): void {
    const runs = this.kept.filter((each) => each.kind === 'run');
    let given = 0;
    let asked = 0;
    for (const each of this.kept) {
      if (each.kind !== 'run') {
        take(each);
        continue;
      }
      asked = Math.max(asked, ++given);
      while (asked < runs.length && this.files.askAhead(runs[asked]!)) asked++;
      this.files.give(each, take);
    }
  }

  private visit(host: string, { item, names }: Found, take: (item: Listed) => void): void {
    this.kept.push(item);
    take(item);
    for (let at = 0; at < names.length; at += BATCH) this.visitAll(host, item.path, names.slice(at, at + BATCH), take);
  }

  private visitAll(host: string, path: string, names: string[], take: (item: Listed) => void): void {
    const run: string[] = [];
    let bytes = 0;
    const endRun = (): void => {
      if (run.length > 0) this.kept.push({ kind: 'run', host, path, names: run.splice(0).join('/') });
      bytes = 0;
    };
    this.files.survey(host, names).forEach((stored, index) => {
      const name = names[index]!;
      if (stored === PASSED || bytes + stored > RUN.bytes || run.length === RUN.files) endRun();
      if (stored === PASSED) {
        const found = this.look(`${host}/${name}`, joinPath(path, name));
        return found && this.visit(`${host}/${name}`, found, take);
      }
      run.push(name);
      bytes += stored;
      take({ kind: 'file', path: joinPath(path, name), stored });
    });
    endRun();
  }

  /** Undefined for what is left out. */
  private look(host: string, path: string): Found | undefined {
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
