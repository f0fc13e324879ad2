import type { NodeKey } from '../../../../shared/model';
import { DamageError, note, problemOf, StrataError, type Report } from '../../core/errors';
import { noProgress, type Progress } from '../../core/progress';
import { checkRange, type Source } from '../../core/source';
import { ContentReader } from '../../fs/api/content-reader';
import type { Volume } from '../../fs/api/driver';
import type { Editor } from '../../fs/api/editor';
import { nodeKey, type FileNode } from '../../fs/api/node';
import { walk, type Entry } from '../../fs/api/walk';
import { OverlaySource, RunMap } from '../../io/blockstore/overlay';
import { Spill } from '../../io/blockstore/spill';
import { discardFile } from '../../io/host';
import { writeItems } from './copy';
import { normalPath, reporterOf, type CopyItem, type CopyOptions, type CopySummary } from './items';

/** Keeps the content of many files in one temporary file. */
class ContentSpool {
  private readonly spill = Spill.create();
  private readonly reader: ContentReader;

  constructor(
    volume: Source,
    private readonly progress: Progress,
  ) {
    this.reader = new ContentReader(volume);
    // Where the host allows it, the file is unlinked while it is open, so that not even a kill leaves it behind.
    if (process.platform !== 'win32') discardFile(this.spill.path);
  }

  /** Throws unless every byte can be read. */
  add({ node, path }: Entry): { content: Source; stored: number } {
    const { spill } = this;
    const runs = new RunMap();
    const before = spill.size;
    for (const piece of this.reader.parts(node)) {
      this.progress(spill.size, undefined, path);
      if (piece.kind === 'unreadable') throw piece.error;
      if (piece.kind === 'bytes')
        runs.put({ offset: piece.start, length: piece.length, at: spill.append(piece.bytes) });
    }
    return { content: new OverlaySource(zeros(node.stat().size), spill, runs), stored: spill.size - before };
  }

  close(): void {
    this.spill.remove();
  }
}

function zeros(size: number): Source {
  return {
    size,
    readInto(offset, target): void {
      checkRange(this, offset, target.length);
      target.fill(0);
    },
  };
}

class Lister {
  private readonly known = new Map<NodeKey, ReturnType<ContentSpool['add']>>();

  constructor(
    private readonly copies: ContentSpool,
    private readonly report: Report,
  ) {}

  itemOf(entry: Entry, path: string): CopyItem | undefined {
    const { node } = entry;
    const { mode, uid, gid, mtime } = node.stat();
    const common = { path, attributes: { mode, uid, gid, mtime } };
    if (node.type === 'dir') return { ...common, kind: 'dir' };
    if (node.type === 'symlink') return { ...common, kind: 'symlink', target: targetOf(node) };
    if (node.type === 'special') return void this.report(note('left out, since it is a special file', entry.path));
    const { content, stored } = this.known.get(nodeKey(node)) ?? this.copies.add(entry);
    this.known.set(nodeKey(node), { content, stored });
    return { ...common, kind: 'file', stored, identity: String(nodeKey(node)), open: (use) => use(content) };
  }
}

function targetOf(node: FileNode): string {
  if (!node.target) throw new DamageError('its target cannot be read');
  return node.target();
}

function listItems(copies: ContentSpool, top: Entry, path: string, report: Report): CopyItem[] {
  const lister = new Lister(copies, report);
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
  const copies = new ContentSpool(volume.source, options.progress ?? noProgress);
  try {
    return writeItems(editor, listItems(copies, entry, normalPath(path), reporterOf(options)), options);
  } finally {
    copies.close();
  }
}
