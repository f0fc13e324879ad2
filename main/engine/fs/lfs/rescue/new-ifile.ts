import type { Progress } from '../../../core/progress';
import { quietly } from '../../../core/quietly';
import type { Patch } from '../../api/rescue';
import { pathToData } from '../block-map';
import { Blocks } from '../blocks';
import { fixedFlags } from '../check/tables';
import { Directory, type Dirent } from '../directory';
import { StoredFile } from '../file';
import {
  BLOCK,
  ENTRY_SIZE,
  POINTERS_PER_BLOCK,
  ROOT_INODE,
  SEGMENT,
  SEGMENT_BLOCKS,
  segmentOf,
  superblockSegments,
} from '../layout';
import { counterOf, hasFlag } from '../partial';
import { Inode, KIND, Pointer, USAGE } from '../records';
import { blankTree, type LfsTree } from '../tree';
import type { FoundLog } from './found-log';
import { CREATE_OPERATIONS, inodesIn, journalOf, serialOf, type LoggedInode } from './logged-inodes';

/* Builds an ifile from the last copy of each inode, for a log that has lost all of its ifiles. */

/** The file, if each of its blocks is still as it was when the inode was written. */
function wholeFile(log: FoundLog, count: number, { inode, address, partial }: LoggedInode): StoredFile | undefined {
  const source = log.archive.sourceAt(serialOf(partial));
  const blocks = new Blocks(source, count);
  const file = new StoredFile(blocks, inode, address);
  const byte = new Uint8Array(1);
  return quietly(() => {
    source.readInto(address, byte);
    for (const mapped of file.mapped()) source.readInto(blocks.check(mapped.address) * BLOCK, byte);
    return file;
  });
}

/**
 * Yields the files that the root leads to. The other inodes are dead or have lost their names, and `deleted` lists both
 * kinds.
 */
function* namedFiles(log: FoundLog, count: number, progress: Progress): Generator<StoredFile> {
  const copies = new Map<number, LoggedInode[]>();
  for (const partial of log.partials) {
    for (const copy of inodesIn(log.source, partial)) {
      const known = copies.get(copy.inode.i_ino);
      if (known) known.push(copy);
      else copies.set(copy.inode.i_ino, [copy]);
    }
  }
  const born = new Map<number, number>();
  for (const { operation, inodes, versions } of journalOf(log.archive, log.partials)) {
    if (CREATE_OPERATIONS.includes(operation)) born.set(inodes[1]!, versions[1]!);
  }
  const due = new Map<number, Pick<Dirent, 'iver' | 'file_type'>>([[ROOT_INODE, { iver: 1, file_type: KIND.dir }]]);
  let done = 0;
  for (const [number, { iver, file_type }] of due) {
    progress(done++, copies.size, 'inodes');
    // Use only the newest copy. An older one would be mistaken for the file's current content.
    const copy = copies.get(number)?.at(-1);
    const file = copy && (born.get(number) ?? 0) <= iver && wholeFile(log, count, copy);
    if (!file || file.kind !== file_type || file.inode.i_version < iver) continue;
    yield file;
    if (file.kind !== KIND.dir) continue;
    for (const entry of quietly(() => [...new Directory(file, 63).entries(undefined, () => undefined)]) ?? []) {
      if (!due.has(entry.inode)) due.set(entry.inode, entry);
    }
  }
}

/** Builds a tree from the inodes in the log. Its tables exist only in memory. */
export function treeFromInodes(log: FoundLog, count: number, progress: Progress): LfsTree {
  const tree = blankTree(new Blocks(log.source, count), 63);
  const { usage, inodes } = tree.ifile;
  for (const segment of [0, ...superblockSegments(count)]) usage.edit(segment).su_flags = fixedFlags(segment, count);
  for (const partial of log.partials) {
    const segment = segmentOf(partial.start);
    if (segment >= count || counterOf(partial) !== log.counters.get(segment)) continue;
    usage.edit(segment).su_counter = counterOf(partial);
    usage.edit(segment).su_flags |= USAGE.regular | (hasFlag(partial, 'sync') ? USAGE.hasSync : 0);
  }
  for (const file of namedFiles(log, count, progress)) {
    tree.ifile.extendTo(file.number);
    Object.assign(inodes.edit(file.number), { it_address: file.address, it_version: file.inode.i_version });
    usage.edit(Math.floor(file.address / SEGMENT)).su_live_inodes++;
    for (const { address } of file.mapped()) usage.edit(segmentOf(address)).su_live_blocks++;
  }
  tree.ifile.rebuildFreeList();
  return tree;
}

/**
 * Puts the ifile in the unused part of the superblocks' segments, the only place where it overwrites nothing. `check`
 * reports that as a fault, and a repair moves it. Returns undefined if the ifile needs more than one indirect block.
 */
export function storeIfile({ ifile, blocks: { segmentCount } }: LfsTree): Patch[] | undefined {
  const { file, usage, inodes } = ifile;
  const { inode } = file;
  const room = superblockSegments(segmentCount).flatMap((segment) =>
    Array.from({ length: SEGMENT_BLOCKS - 1 }, (_, index) => segment * SEGMENT_BLOCKS + 1 + index),
  );
  const patches: Patch[] = [];
  const take = (bytes: Buffer): number => room[patches.push({ offset: room[patches.length]! * BLOCK, bytes }) - 1]!;
  inode.i_size = (segmentCount + inodes.count) * ENTRY_SIZE;
  if (pathToData(Math.floor((inode.i_size - 1) / BLOCK)).length > 2) return undefined;
  const content = new Map<number, Buffer>();
  const blockAt = (index: number): Buffer => content.get(index) ?? content.set(index, Buffer.alloc(BLOCK)).get(index)!;
  const stored = new Map(usage.changed);
  const named = new Map(inodes.changed);
  usage.store(blockAt);
  inodes.store(blockAt);
  // The tree must keep its tables in memory, since the patches are not applied to its source.
  for (const [index, entry] of stored) usage.changed.set(index, entry);
  for (const [index, entry] of named) inodes.changed.set(index, entry);
  const pointers = Buffer.alloc(inode.i_block.length);
  const indirect = Buffer.alloc(POINTERS_PER_BLOCK * 8);
  for (const [index, bytes] of content) {
    const [top, below] = pathToData(index);
    if (below && Pointer.read(pointers, top!.slot * 8) === 0) Pointer.write(pointers, top!.slot * 8, take(indirect));
    Pointer.write(below ? indirect : pointers, (below ?? top!).slot * 8, take(bytes));
  }
  file.address = take(Inode.encode({ ...inode, i_blocks: patches.length, i_block: pointers })) * BLOCK;
  return patches;
}
