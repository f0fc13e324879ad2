/* Lists where the records of one former volume lie, which is all that mounting it needs. */

import { plural } from '../../../../../shared/text';
import { crc32cPair } from '../../../core/checksum/crc32c';
import { endOf } from '../../../core/ranges';
import type { FormerVolume } from '../../api/former';
import { typeOfMode } from '../../common/unix';
import { INODE_FLAG } from '../flags';
import { InodeSet } from '../inode-set';
import { InodeRecord, ROOT_INODE } from '../records';
import type { LocatedVolume } from './locate';
import { numberingOf } from './numbering';
import { firstBlockOfFolder, type FolderStart, type Remains } from './remains';

const F = InodeRecord.fields;
export const FIRST_USER_INODE = 11;

/** Offsets count from the volume's start. */
export interface ExtPlan {
  blockSize: number;
  inodeSize: number;
  seed?: number;
  /** A surviving superblock, in base64. */
  superblock?: string;
  /** Runs of inodes with consecutive numbers, in ascending order. */
  tables: [number: number, count: number, offset: number][];
  /** The newest copy of an inode outside those runs. */
  inodeCopies: [number: number, offset: number][];
  /** The journal's copies of blocks, newest first. */
  blockCopies: [block: number, offset: number][];
  /** The first blocks of the folders whose inode is gone. */
  folderBlocks: [number: number, block: number][];
  /** The other blocks of those folders, where checksums tell whose they are. */
  laterFolderBlocks: [number: number, block: number][];
  /** The first blocks of folders that a present volume now uses. */
  reusedBlocks: number[];
}

interface InodeCopy {
  offset: number;
  ctime: number;
  sequence: number;
}

/** Gathers a volume's inodes into runs. */
class InodeIndex {
  readonly tables: ExtPlan['tables'] = [];
  readonly copies = new Map<number, InodeCopy>();
  readonly known = new InodeSet();
  count = 0;
  private readonly inTables = new InodeSet();

  constructor(private readonly inodeSize: number) {}

  /** `sequence` is that of the transaction, for a copy in a journal. */
  add(number: number, offset: number, record: Buffer, sequence?: number): void {
    if (!this.known.has(number)) this.count++;
    this.known.add(number);
    if (sequence !== undefined || this.inTables.has(number)) {
      const copy = { offset, ctime: F.i_ctime.get(record), sequence: sequence ?? 0 };
      const other = this.copies.get(number);
      if (!other || (copy.sequence - other.sequence || copy.ctime - other.ctime) >= 0) this.copies.set(number, copy);
      return;
    }
    this.inTables.add(number);
    const last = this.tables.at(-1);
    if (last && last[0] + last[1] === number && last[2] + last[1] * this.inodeSize === offset) last[1]++;
    else this.tables.push([number, 1, offset]);
  }
}

/** With no superblock, a volume is taken to end with a present one that starts where it did, or else before the next. */
function assumedSize({ context }: Remains, start: number, lastRecord: number): number {
  const ends = context.present.flatMap((other) => (other.offset === start ? endOf(other) : other.offset));
  return Math.min(context.source.size, ...ends.filter((end) => end > lastRecord)) - start;
}

/** A folder's blocks share the seed of its first one. The root's seed is known without it, since its generation is 0. */
function laterBlocksOf(
  remains: Remains,
  { start, blockSize, seed }: LocatedVolume,
  firstBlocks: FolderStart[],
  hasRootInode: boolean,
): ExtPlan['laterFolderBlocks'] {
  if (seed === undefined) return [];
  const folders = new Map<number | undefined, number>();
  for (const block of firstBlocks) {
    if (block.seed !== undefined && block.number !== ROOT_INODE) folders.set(block.seed, block.number);
  }
  if (!hasRootInode) folders.set(crc32cPair(seed | 0, ROOT_INODE, 0) >>> 0, ROOT_INODE);
  const blocks: ExtPlan['laterFolderBlocks'] = [];
  for (const block of folders.size > 0 ? remains.laterFolderBlocks(blockSize) : []) {
    const number = folders.get(block.seed);
    const place = (block.offset - start) / blockSize;
    if (number !== undefined && place > 0 && Number.isInteger(place)) blocks.push([number, place]);
  }
  return blocks;
}

/** Undefined if no file of the volume survives. */
export function planOf(remains: Remains, volume: LocatedVolume): FormerVolume<ExtPlan> | undefined {
  const { start, blockSize, inodeSize, seed, superblock } = volume;
  const end = start + (superblock?.size ?? Infinity);
  const numberOf = numberingOf(remains, volume);
  const index = new InodeIndex(inodeSize);
  const reused = new Set<number>();
  let [hasFiles, hasExtents, isLogged, lastRecord] = [false, false, false, start];
  for (const inode of remains.inodes()) {
    const { offset, record, logged } = inode;
    const number = offset >= start && offset < end ? numberOf(inode) : undefined;
    if (number === undefined) continue;
    index.add(number, offset - start, record, logged?.sequence);
    const isFile = typeOfMode(F.i_mode.get(record)) === 'file' && F.i_links_count.get(record) > 0;
    hasFiles ||= isFile && number >= FIRST_USER_INODE;
    hasExtents ||= (F.i_flags.get(record) & INODE_FLAG.EXTENTS) !== 0;
    isLogged ||= logged !== undefined;
    lastRecord = offset;
    const block = firstBlockOfFolder(record);
    const home = start + (block ?? 0) * blockSize;
    if (block && home < remains.context.source.size && !remains.present.mayBeOlder(home)) reused.add(block);
  }
  if (!hasFiles) return undefined;
  const size = superblock?.size ?? assumedSize(remains, start, lastRecord);
  const isInside = (offset: number): boolean =>
    offset > start && offset < start + size && (offset - start) % blockSize === 0;
  const folderBlocks = remains.folderStarts.filter(
    (block) => block.blockSize === blockSize && isInside(block.offset) && !index.known.has(block.number),
  );
  const plan: ExtPlan = {
    blockSize,
    inodeSize,
    seed,
    superblock: superblock?.bytes.toString('base64'),
    tables: index.tables.sort((a, b) => a[0] - b[0]),
    inodeCopies: Array.from(index.copies, ([number, { offset }]) => [number, offset]),
    blockCopies: [...remains.journal.copies(blockSize)]
      .filter(({ offset }) => isInside(offset))
      .map(({ block, offset }) => [block, offset - start]),
    folderBlocks: folderBlocks.map(({ number, offset }) => [number, (offset - start) / blockSize]),
    laterFolderBlocks: laterBlocksOf(remains, volume, folderBlocks, index.known.has(ROOT_INODE)),
    reusedBlocks: [...reused],
  };
  const parts = [plural(index.count, 'inode'), isLogged && 'its journal', superblock && 'a copy of its superblock'];
  return {
    offset: start,
    size,
    format: 'ext',
    variant: superblock?.variant ?? (hasExtents ? 'ext4' : isLogged ? 'ext3' : 'ext2 or ext3'),
    label: superblock?.sb.s_volume_name ?? '',
    evidence: new Intl.ListFormat('en-GB').format(parts.filter((part) => typeof part === 'string')),
    plan,
  };
}
