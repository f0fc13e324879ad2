import { joinPath } from '../../../../../shared/paths';
import { attempt } from '../../../core/errors';
import { ORPHANS } from '../../api/deleted';
import { decodeUtf8, safeName } from '../../api/names';
import type { FileNode } from '../../api/node';
import { MAX_DEPTH } from '../../api/walk';
import type { Remnant, Remnants } from '../../common/deleted-from-history';
import { typeOfMode } from '../../common/unix';
import { BlockMap } from '../block-map';
import { partOf, rangeOf, type StoredRecord } from '../device';
import { entriesIn } from '../directory';
import { liveTree, type FileSystem } from '../filesystem';
import { LoggedBlocks, push } from './logged-blocks';
import { INO, Inode } from '../records';
import { NilfsNode } from '../node';

/*
 * Finds files that existed only in removed checkpoints, from the ifile and folder blocks that their logs still hold.
 */

const FILE_ENTRY = 1;
const { i_mode, i_links_count, i_generation } = Inode.fields;

/** An inode from checkpoint `cno` until its next copy. */
interface InodeCopy {
  ino: number;
  cno: number;
  placed: StoredRecord;
}

interface Name {
  folder: number;
  name: string;
  cno: number;
}

/** By number, oldest first, and only where an inode differs from the copy before. */
function inodeCopies(fs: FileSystem, logged: LoggedBlocks): Map<number, InodeCopy[]> {
  const { ifile } = liveTree(fs);
  const size = fs.device.sb.s_inode_size;
  const copies = new Map<number, InodeCopy[]>();
  for (const listed of logged.blocks) {
    if (listed.ino !== INO.ifile || listed.key === undefined || !logged.isIntact(listed)) continue;
    const block = fs.device.block(listed.block);
    ifile.indexesIn(listed.key).forEach((ino, slot) => {
      const { bytes, offset } = partOf(block, slot * size, size);
      const before = copies.get(ino)?.at(-1);
      if (before ? before.placed.bytes.equals(bytes) : i_links_count.get(bytes) === 0) return;
      push(copies, ino, { ino, cno: listed.cno, placed: { bytes: Buffer.from(bytes), offset } });
    });
  }
  return copies;
}

/** The item that was current at a checkpoint, or the oldest item if all are newer. */
function asOf<T extends { cno: number }>(list: readonly T[], cno: number): T | undefined {
  return list.reduce<T | undefined>((found, item) => (item.cno <= cno ? item : found), list[0]);
}

class OldNames {
  private readonly names = new Map<number, Name[]>();

  constructor(
    fs: FileSystem,
    logged: LoggedBlocks,
    private readonly copies: Map<number, InodeCopy[]>,
  ) {
    for (const listed of logged.blocks) {
      const { ino: folder, cno, key, block } = listed;
      const inode = key !== undefined && this.inodeAt(folder, cno);
      if (!inode || typeOfMode(i_mode.get(inode)) !== 'dir' || !logged.isIntact(listed)) continue;
      for (const entry of entriesIn(fs.device.block(block), 0, () => undefined)) {
        const name = decodeUtf8(entry.name);
        if (name !== '.' && name !== '..') push(this.names, entry.ino, { folder, name: safeName(name), cno });
      }
    }
  }

  pathOf({ ino, cno }: InodeCopy): { path: string; named: boolean } {
    const parts: string[] = [];
    const seen = new Set<number>();
    let [at, generation] = [ino, this.generationAt(ino, cno)];
    while (at !== INO.root && !seen.has(at) && seen.size < MAX_DEPTH) {
      seen.add(at);
      // Numbers are reused, and the generation tells their owners apart.
      const own = this.names.get(at)?.filter((name) => this.generationAt(at, name.cno) === generation);
      const found = asOf(own ?? [], cno);
      if (!found) break;
      parts.unshift(found.name);
      [at, generation] = [found.folder, this.generationAt(found.folder, found.cno)];
    }
    const top = at === INO.root ? '/' : joinPath(ORPHANS, `inode-${at}`);
    return { path: parts.reduce((path, name) => joinPath(path, name), top), named: parts.length > 0 };
  }

  private inodeAt(ino: number, cno: number): Buffer | undefined {
    return asOf(this.copies.get(ino) ?? [], cno)?.placed.bytes;
  }

  private generationAt(ino: number, cno: number): number | undefined {
    const inode = this.inodeAt(ino, cno);
    return inode && i_generation.get(inode);
  }
}

function remnantOf(
  fs: FileSystem,
  logged: LoggedBlocks,
  copy: InodeCopy,
  place: { path: string; named: boolean },
): Remnant {
  const { ino, cno, placed } = copy;
  let layout: Remnant['layout'] = 'verified';
  const translate = logged.translator(ino, cno, () => (layout = 'recorded'));
  const file = new NilfsNode(
    { fs, replayed: new Map(), inode: () => placed, mapOf: () => new BlockMap(fs.device, placed, translate) },
    { folder: 0, entry: { ino, type: FILE_ENTRY, name: Buffer.from('file'), placed, position: 0 } },
  );
  const extents = [...file.extents()];
  const node: FileNode = {
    name: place.path.slice(place.path.lastIndexOf('/') + 1),
    id: ino,
    type: 'file',
    stat: () => file.stat(),
    revision: () => file.revision(),
    children: () => [],
    extents: () => extents,
    details: () => [...file.details(), { label: 'Checkpoint', value: String(cno) }],
    definitions: () => [{ ...rangeOf(placed), label: `Dead inode ${ino}` }],
  };
  return { ...place, source: fs.device.source, node, method: 'removed checkpoint', layout };
}

export function removedFiles(fs: FileSystem): Remnants {
  return function* (isKnown, progress) {
    const logged = new LoggedBlocks(fs, progress);
    const copies = inodeCopies(fs, logged);
    const all = [...copies.values()].flat().sort((a, b) => b.cno - a.cno);
    let names: OldNames | undefined;
    for (const [index, copy] of all.entries()) {
      progress(index, all.length, 'dead inodes');
      const { bytes } = copy.placed;
      const isFile = i_links_count.get(bytes) > 0 && typeOfMode(i_mode.get(bytes)) === 'file';
      if (!isFile || isKnown(copy.ino, bytes.toString('base64'))) continue;
      const place = (names ??= new OldNames(fs, logged, copies)).pathOf(copy);
      const remnant = attempt(fs.report, place.path, () => remnantOf(fs, logged, copy, place));
      if (remnant) yield remnant;
    }
  };
}
