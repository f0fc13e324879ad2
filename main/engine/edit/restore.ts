import { closeSync, mkdtempSync, openSync, readSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DamageError, note, problemOf, StrataError, type Report } from '../errors';
import { onHost, writeAt } from '../export/host';
import { PieceReader } from '../export/pieces';
import { noProgress, type Progress } from '../progress';
import { lastAtOrBefore } from '../ranges';
import { checkRange, type Source } from '../source/source';
import type { FileNode, Volume } from '../volume/driver';
import type { Editor } from '../volume/editor';
import { walk, type Entry } from '../volume/walk';
import { normalPath, reporterOf, writeItems, type CopyOptions, type CopySummary, type Item } from './items';

/** `length` bytes from `start` in a file, kept at `at` in the stage. What no run covers is a hole. */
interface Run {
  start: number;
  length: number;
  at: number;
}

/** A temporary file that holds the content of many files. */
class Stage {
  private readonly folder = onHost(tmpdir(), () => mkdtempSync(join(tmpdir(), 'strata-restore-')));
  private readonly fd = onHost(this.folder, () => openSync(join(this.folder, 'stage'), 'wx+', 0o600));
  private readonly reader: PieceReader;
  private end = 0;

  constructor(
    volume: Source,
    private readonly progress: Progress,
  ) {
    this.reader = new PieceReader(volume);
    // Where an open file can be removed, not even a kill leaves it behind.
    if (process.platform !== 'win32') this.remove();
  }

  /** Throws unless every byte can be read. */
  add({ node, path }: Entry): { content: Source; stored: number } {
    const runs: Run[] = [];
    const before = this.end;
    for (const piece of this.reader.pieces(node)) {
      this.progress(this.end, undefined, path);
      if (piece.kind === 'unreadable') throw piece.error;
      if (piece.kind === 'hole') continue;
      onHost(this.folder, () => writeAt(this.fd, piece.bytes, this.end));
      runs.push({ start: piece.start, length: piece.length, at: this.end });
      this.end += piece.length;
    }
    const content: Source = {
      size: node.stat().size,
      readInto: (offset, target) => {
        checkRange(content, offset, target.length);
        this.read(runs, offset, target);
      },
    };
    return { content, stored: this.end - before };
  }

  close(): void {
    closeSync(this.fd);
    this.remove();
  }

  private remove(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }

  private read(runs: Run[], offset: number, target: Uint8Array): void {
    target.fill(0);
    const end = offset + target.length;
    const first = lastAtOrBefore(runs.length, (index) => runs[index]!.start, offset);
    for (let index = Math.max(0, first); index < runs.length && runs[index]!.start < end; index++) {
      const { start, length, at } = runs[index]!;
      for (let from = Math.max(start, offset), to = Math.min(start + length, end); from < to;) {
        const count = readSync(this.fd, target, from - offset, to - from, at + from - start);
        if (count === 0) throw new StrataError('the temporary copy was cut short; try again');
        from += count;
      }
    }
  }
}

class Lister {
  private readonly staged = new Map<number, ReturnType<Stage['add']>>();

  constructor(
    private readonly stage: Stage,
    private readonly report: Report,
  ) {}

  itemOf(entry: Entry, path: string): Item | undefined {
    const { node } = entry;
    const { mode, uid, gid, mtime } = node.stat();
    const common = { path, attributes: { mode, uid, gid, mtime } };
    if (node.type === 'dir') return { ...common, kind: 'dir' };
    if (node.type === 'symlink') return { ...common, kind: 'symlink', target: targetOf(node) };
    if (node.type === 'special') return void this.report(note('left out, since it is a special file', entry.path));
    const { content, stored } = this.staged.get(node.id) ?? this.stage.add(entry);
    this.staged.set(node.id, { content, stored });
    return { ...common, kind: 'file', stored, identity: String(node.id), open: (use) => use(content) };
  }
}

function targetOf(node: FileNode): string {
  if (!node.target) throw new DamageError('its target cannot be read');
  return node.target();
}

function listItems(stage: Stage, top: Entry, path: string, report: Report): Item[] {
  const lister = new Lister(stage, report);
  const first = lister.itemOf(top, path);
  if (!first) throw new StrataError(`${top.path} is a special file, which has no content to restore`, 'EINVAL');
  const items = [first];
  for (const entry of first.kind === 'dir' ? walk(top, { report }) : []) {
    const within = entry.path.slice(top.path === '/' ? 0 : top.path.length);
    try {
      const item = lister.itemOf(entry, path === '/' ? within : path + within);
      if (item) items.push(item);
    } catch (error) {
      report(problemOf(error, entry.path));
    }
  }
  return items;
}

/**
 * Copies a file or folder of a mounted volume so that it becomes `path`. The volume may be an earlier point of the
 * one being edited, whose blocks any write may reuse, so all is read before anything is written. A file that cannot
 * be read whole is never restored in part. It does not sync.
 */
export function restore(
  editor: Editor,
  volume: Volume,
  entry: Entry,
  path: string,
  options: CopyOptions = {},
): CopySummary {
  const stage = new Stage(volume.source, options.progress ?? noProgress);
  try {
    return writeItems(editor, listItems(stage, entry, normalPath(path), reporterOf(options)), options);
  } finally {
    stage.close();
  }
}
