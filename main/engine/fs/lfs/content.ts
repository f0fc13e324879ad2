import type { ByteRange, StructurePath } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import { itemsIn, overlaps } from '../../core/ranges';
import type { Extent, Verifier } from '../api/extent';
import type { Overhead } from '../api/node';
import { refusingVerifier } from '../common/checksums';
import { MAX_FILE_SIZE, pathToData, SPAN } from './block-map';
import type { Blocks } from './blocks';
import type { Directory } from './directory';
import type { StoredFile } from './file';
import { BLOCK, ENTRIES_PER_BLOCK, ENTRY_SIZE, IFILE_INODE, SEGMENT_BLOCKS } from './layout';
import { isLive, type LfsMount } from './mounted';
import { Inode, KIND, SnapshotEntry } from './records';
import { inodePath, snapshotPath, tablePath } from './structures/paths';
import type { LfsTree } from './tree';

/* Maps a file's bytes to extents, and to the records that they hold. */

export function blockRange(address: number, count = 1): ByteRange {
  return { offset: address * BLOCK, length: count * BLOCK };
}

/** Returns the address of a file's data block, or 0 for a hole. */
export function addressOfBlock(file: StoredFile, index: number): number {
  return file.addressAt(pathToData(index));
}

/** Says that the pointers to a file's bytes before `end` may be wrong. */
interface Doubt {
  end: number;
  reason: string;
  verifier: Verifier;
}

function doubtUntil(end: number, reason: string): Doubt {
  return { end, reason, verifier: refusingVerifier(reason) };
}

export function* contentOf({ blocks }: Pick<LfsTree, 'blocks'>, file: StoredFile, verify = true): Generator<Extent> {
  const { i_size: size, i_block } = file.inode;
  if (size > MAX_FILE_SIZE) throw new DamageError('it is longer than any file can be', `inode ${file.number}`);
  const inodeDoubt = verify ? file.inodeDoubt() : undefined;
  if (!file.hasPointers) {
    if (inodeDoubt) throw new DamageError(inodeDoubt, undefined, file.address);
    const offset = file.address + Inode.fields.i_block.offset;
    if (file.kind === KIND.symlink)
      yield { kind: 'inline', start: 0, length: size, offset, bytes: i_block.subarray(0, size) };
    return;
  }
  yield* mappedContent(blocks, file, inodeDoubt === undefined ? undefined : doubtUntil(Infinity, inodeDoubt));
}

/** A hole is a zero pointer, so where the pointers may be wrong it is unreadable rather than zeros. */
function gap(start: number, end: number, doubt?: Doubt): Extent {
  const length = end - start;
  return doubt && start < doubt.end
    ? { kind: 'unreadable', start, length, reason: doubt.reason }
    : { kind: 'hole', start, length };
}

/** Yields a file's extents. Adjacent blocks are joined here, since one extent for each block would slow an export. */
function* mappedContent(blocks: Blocks, file: StoredFile, doubt: Doubt | undefined): Generator<Extent> {
  const size = file.inode.i_size;
  let position = 0;
  let run: (Extent & { kind: 'data' }) | undefined;
  for (const branch of file.mapped()) {
    const { height, first, address } = branch;
    const start = first * BLOCK;
    if (start >= size) break;
    const length = Math.min(BLOCK, size - start);
    const inLog = address >= SEGMENT_BLOCKS && address < blocks.count;
    // A run ends at each indirect block, so a bad checksum or a read error in that block does not affect the run before
    // it.
    if (run && height === 0 && inLog && start === position && address * BLOCK === run.offset + run.length) {
      run.length += length;
      position += length;
      continue;
    }
    if (run) yield run;
    run = undefined;
    if (start > position) yield gap(position, start, doubt);
    if (doubt && start >= doubt.end) doubt = undefined;
    position = height > 0 ? start : start + length;
    if (height > 0) {
      const reason = doubt ? undefined : file.blockDoubt(branch, address);
      if (reason) doubt = doubtUntil(start + SPAN[height]! * BLOCK, reason);
    } else if (inLog) {
      run = { kind: 'data', start, length, offset: address * BLOCK, verifier: doubt?.verifier ?? blocks.verifier };
    } else {
      yield {
        kind: 'unreadable',
        start,
        length,
        reason: `a pointer leads to block ${address}, which is outside the log`,
      };
    }
  }
  if (run) yield run;
  if (position < size) yield gap(position, size, doubt);
}

export function* overheadOf(file: StoredFile): Generator<Overhead> {
  for (const { height, index, address } of file.mapped()) {
    if (height > 0) {
      const structure = inodePath(file.number, 'indirect', index);
      yield { ...blockRange(address), kind: 'file-metadata', label: 'Indirect block', structure };
      continue;
    }
    const used = Math.max(0, file.inode.i_size - index * BLOCK);
    if (used < BLOCK) yield { offset: address * BLOCK + used, length: BLOCK - used, kind: 'slack', label: 'Slack' };
  }
}

/** Returns the blocks of a folder that make up its index. All its other blocks are leaves. */
export function indexBlocksOf(directory: Directory): Set<number> {
  if (directory.depth === 0) return new Set();
  return new Set([0, ...(directory.depth > 1 ? directory.indexItems(0).map(({ block_no }) => block_no) : [])]);
}

function* folderRecords(
  directory: Directory,
  index: number,
  offset: number,
  range: ByteRange,
): Generator<StructurePath> {
  const { number } = directory.file;
  yield inodePath(number, 'dir', index);
  if (indexBlocksOf(directory).has(index)) return;
  for (const { at, entry_len } of directory.records(index)) {
    if (overlaps({ offset: offset + at, length: entry_len }, range)) yield inodePath(number, 'dir', index, at);
  }
}

function* ifileRecords({ ifile }: LfsTree, index: number, offset: number, range: ByteRange): Generator<StructurePath> {
  for (const item of itemsIn(range, offset, ENTRY_SIZE, ENTRIES_PER_BLOCK)) {
    const place = index * ENTRIES_PER_BLOCK + item;
    if (place < ifile.usage.count) yield tablePath('usage', place);
    else if (place - ifile.inodes.first < ifile.inodes.count) yield tablePath('inodes', place - ifile.inodes.first);
  }
}

function* snapshotRecords(fs: LfsMount, index: number, offset: number, range: ByteRange): Generator<StructurePath> {
  const perBlock = BLOCK / SnapshotEntry.size;
  const count = Math.min(perBlock, fs.snapshots().length - index * perBlock);
  for (const item of itemsIn(range, offset, SnapshotEntry.size, count)) yield snapshotPath(index * perBlock + item);
}

export function* recordsOf(fs: LfsMount, file: StoredFile, range: ByteRange): Generator<StructurePath> {
  for (const { height, index, address } of file.mapped()) {
    if (!overlaps(blockRange(address), range)) continue;
    if (height > 0) yield inodePath(file.number, 'indirect', index);
    else if (file.kind === KIND.dir) yield* folderRecords(fs.tree.directory(file), index, address * BLOCK, range);
    else if (file.number === IFILE_INODE) yield* ifileRecords(fs.tree, index, address * BLOCK, range);
    else if (file.isSystem && isLive(fs)) yield* snapshotRecords(fs, index, address * BLOCK, range);
  }
}
