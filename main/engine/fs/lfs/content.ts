import type { ByteRange, StructurePath } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import { itemsIn, overlaps } from '../../core/ranges';
import type { Extent } from '../api/extent';
import type { Overhead } from '../api/node';
import { buildExtents, type MappedBlocks } from '../common/extent-builder';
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
  const geometry = { size, blockSize: BLOCK, verifier: blocks.verifier, doubt: inodeDoubt };
  yield* buildExtents(geometry, mappedBlocks(blocks, file));
}

function* mappedBlocks(blocks: Blocks, file: StoredFile): Generator<MappedBlocks> {
  for (const branch of file.mapped()) {
    const { height, first: logical, address } = branch;
    if (logical * BLOCK >= file.inode.i_size) return;
    if (height > 0) yield { kind: 'subtree', logical, count: SPAN[height]!, doubt: file.blockDoubt(branch, address) };
    else if (address >= SEGMENT_BLOCKS && address < blocks.count)
      yield { kind: 'data', logical, count: 1, block: address };
    else
      yield {
        kind: 'lost',
        logical,
        count: 1,
        reason: `a pointer leads to block ${address}, which is outside the log`,
      };
  }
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
