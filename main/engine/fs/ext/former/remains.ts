/* The swept records that no present volume accounts for, decoded as far as that needs no superblock. */

import type { ByteRange } from '../../../../../shared/model';
import { quietly } from '../../../core/quietly';
import { endOf } from '../../../core/ranges';
import { readAvailable } from '../../../core/source';
import type { SweepContext } from '../../api/former';
import { typeOfMode } from '../../common/unix';
import { recordLength } from '../directory';
import { childAt, leafAt } from '../extent-tree';
import { INODE_FLAG } from '../flags';
import type { Geometry } from '../geometry';
import { pointerAt } from '../indirect';
import { BASE_INODE_SIZE, DirEntry, DirTail, ExtentHeader, InodeRecord } from '../records';
import { JournalRemains, type LoggedByte } from './log';
import { PresentVolumes } from './present';
import { seedOfFolderBlock } from './seeds';
import { BLOCK_SIZES, looksLikeInode, SECTOR, startsFolder, type SweptRecords } from './sweep';

const F = InodeRecord.fields;
const READ_SIZE = 256 * 1024;
const USUAL_INODE_SIZE = 256;

export interface StrayInode {
  offset: number;
  record: Buffer;
  /** Set for a copy in a journal. */
  logged?: LoggedByte;
}

/** The first block of a folder, outside any journal. */
export interface FolderStart {
  offset: number;
  /** The folder's own inode, from its `.` entry. */
  number: number;
  blockSize: number;
  /** The seed of the folder's inode, if the block has a checksum. */
  seed?: number;
}

/** The last entry of a block reaches its end, so the entries give the block's size. */
function blockSizeOf(bytes: Buffer): number | undefined {
  for (let at = 0; at + DirEntry.size <= bytes.length;) {
    const length = recordLength(bytes, at);
    const used = DirEntry.size + DirEntry.fields.name_len.get(bytes, at);
    if (length < used || length % 4 !== 0) return undefined;
    at += length;
    if (at > bytes.length) return undefined;
    if (BLOCK_SIZES.includes(at) && !continuesAt(bytes, at, length)) return at;
  }
  return undefined;
}

/** An entry may end at 1 or 2 KiB by chance. It is then no checksum, and another entry than `.` follows it. */
function continuesAt(bytes: Buffer, at: number, lastLength: number): boolean {
  if (at + DirTail.size > bytes.length || seedOfFolderBlock(bytes.subarray(0, at)) !== undefined) return false;
  const nameLength = DirEntry.fields.name_len.get(bytes, at);
  const isFull = lastLength < DirEntry.size + DirEntry.fields.name_len.get(bytes, at - lastLength) + 4;
  const length = recordLength(bytes, at);
  return isFull && nameLength > 1 && length % 4 === 0 && length >= nameLength && at + length <= bytes.length;
}

/** The first block of a folder in use, if its inode names that block itself. */
export function firstBlockOfFolder(record: Buffer): number | undefined {
  const flags = F.i_flags.get(record);
  if (typeOfMode(F.i_mode.get(record)) !== 'dir' || F.i_links_count.get(record) === 0) return undefined;
  if (flags & INODE_FLAG.INLINE_DATA) return undefined;
  const map = record.subarray(F.i_block.offset, F.i_block.offset + F.i_block.size);
  if (!(flags & INODE_FLAG.EXTENTS)) return pointerAt(map, 0);
  const { eh_depth, eh_entries } = ExtentHeader.read(map);
  return eh_depth === 0 && eh_entries > 0 ? leafAt(map, 0).block : undefined;
}

/** The extent block that names the first block of a folder in use, if the folder has too many extents for its inode. */
export function extentBlockOfFolder(record: Buffer): number | undefined {
  if (typeOfMode(F.i_mode.get(record)) !== 'dir' || F.i_links_count.get(record) === 0) return undefined;
  const map = record.subarray(F.i_block.offset, F.i_block.offset + F.i_block.size);
  const hasIndex = (F.i_flags.get(record) & INODE_FLAG.EXTENTS) !== 0 && ExtentHeader.fields.eh_depth.get(map) === 1;
  return hasIndex ? childAt(map, 0).block : undefined;
}

/** Whether an inode of a single extent counts as many sectors as that extent has with blocks of this size. */
export function hasBlockSize(record: Buffer, blockSize: number): boolean {
  const map = record.subarray(F.i_block.offset, F.i_block.offset + F.i_block.size);
  const { eh_depth, eh_entries } = ExtentHeader.read(map);
  const isSingle = (F.i_flags.get(record) & INODE_FLAG.EXTENTS) !== 0 && eh_depth === 0 && eh_entries === 1;
  return isSingle && leafAt(map, 0).count * blockSize === F.i_blocks_lo.get(record) * SECTOR;
}

/** A record of 256 bytes has its `i_extra_isize` where a table of smaller records has the next one's mode. */
function recordSize(bytes: Buffer, at: number): number {
  const extra = at % USUAL_INODE_SIZE === 0 ? F.i_extra_isize.get(bytes, at) : 0;
  return extra > 0 && extra <= BASE_INODE_SIZE && extra % 4 === 0 ? USUAL_INODE_SIZE : BASE_INODE_SIZE;
}

export class Remains {
  readonly present: PresentVolumes;
  readonly journal: JournalRemains;
  readonly superblocks: Geometry[];
  readonly folderStarts: FolderStart[] = [];
  private readonly inodeRanges: ByteRange[] = [];

  constructor(
    readonly context: SweepContext,
    private readonly swept: SweptRecords,
  ) {
    const present = (this.present = new PresentVolumes(context));
    const headers = swept.journalHeaders.filter(({ offset }) => present.mayBeOlder(offset));
    this.journal = new JournalRemains(context.source, headers, context.tick);
    this.superblocks = swept.superblocks.filter((geometry) => !present.ownsSuperblock(geometry));
    for (const range of swept.inodeRanges) this.addInodes(range);
    for (const offset of this.inodeRanges.length > 0 ? swept.folderStarts : []) this.addFolderStart(offset);
  }

  read(offset: number, length: number): Buffer {
    return quietly(() => readAvailable(this.context.source, offset, length)) ?? Buffer.alloc(0);
  }

  /** The inodes in the order of the device. They are read again each time, so that they take no memory. */
  *inodes(): Generator<StrayInode> {
    for (const range of this.inodeRanges) {
      for (let from = range.offset; from < endOf(range); from += READ_SIZE) {
        this.context.tick();
        const bytes = this.read(from, Math.min(READ_SIZE, endOf(range) - from));
        for (let at = 0, size; at + BASE_INODE_SIZE <= bytes.length - (bytes.length % SECTOR); at += size) {
          size = BASE_INODE_SIZE;
          if (!looksLikeInode(bytes, at)) continue;
          size = recordSize(bytes, at);
          const offset = from + at;
          const record = bytes.subarray(at, at + size);
          if (this.present.ownsInode(offset, record)) continue;
          const logged = this.journal.at(offset);
          yield { offset, record, logged };
        }
      }
    }
  }

  /** The folder blocks with a checksum that are not a folder's first and lie outside any journal. */
  *laterFolderBlocks(blockSize: number): Generator<{ offset: number; seed?: number }> {
    for (const end of this.swept.folderBlockEnds) {
      this.context.tick();
      const offset = end - blockSize;
      if (offset < 0 || this.journal.at(offset) || !this.present.mayBeOlder(offset)) continue;
      const bytes = this.read(offset, blockSize);
      if (bytes.length === blockSize && !startsFolder(bytes, 0)) yield { offset, seed: seedOfFolderBlock(bytes) };
    }
  }

  private addInodes(range: ByteRange): void {
    this.context.tick();
    for (let offset = range.offset; offset < endOf(range); offset += SECTOR) {
      if (!this.present.mayBeOlder(offset)) continue;
      const last = this.inodeRanges.at(-1);
      if (last && endOf(last) === offset) last.length += SECTOR;
      else this.inodeRanges.push({ offset, length: SECTOR });
    }
  }

  private addFolderStart(offset: number): void {
    this.context.tick();
    if (this.journal.at(offset) || !this.present.mayBeOlder(offset)) return;
    const bytes = this.read(offset, BLOCK_SIZES.at(-1)!);
    const blockSize = blockSizeOf(bytes);
    if (!blockSize) return;
    const seed = seedOfFolderBlock(bytes.subarray(0, blockSize));
    this.folderStarts.push({ offset, number: DirEntry.fields.inode.get(bytes), blockSize, seed });
  }
}
