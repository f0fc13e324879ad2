/* Recognises ext's records in raw sectors, and notes where they lie. */

import type { ByteRange } from '../../../../../shared/model';
import { endOf } from '../../../core/ranges';
import { isZero } from '../../../io/blockstore/bytes';
import { MODE_NAMES } from '../../common/unix';
import { TAIL_TYPE } from '../directory';
import { INODE_FLAG } from '../flags';
import { Geometry } from '../geometry';
import { Header, JOURNAL_MAGIC } from '../journal-records';
import {
  BASE_INODE_SIZE,
  DirEntry,
  DirTail,
  EXTENT_MAGIC,
  InodeRecord,
  Superblock,
  SUPERBLOCK_MAGIC,
} from '../records';

export const SECTOR = 512;
/** The block sizes that can be inferred. Larger ones need a machine with larger pages, and are rare. */
export const BLOCK_SIZES = [1024, 2048, 4096];

const F = InodeRecord.fields;
const E = DirEntry.fields;
const MAGIC_AT = Superblock.fields.s_magic.offset;
const TAIL_AT = SECTOR - DirTail.size;
const TAIL_TYPE_AT = TAIL_AT + DirTail.fields.det_reserved_ft.offset;
const DOT_LENGTH = 12;
const MAX_SUPERBLOCKS = 4096;
const UNUSED_FLAGS = ~Object.values(INODE_FLAG).reduce((all, bit) => all | bit);
/** Whether the high byte of a mode has a known file type. */
const IS_TYPE = Uint8Array.from({ length: 256 }, (_, byte) => Number(MODE_NAMES[byte >> 4] !== undefined));

export interface JournalHeader {
  offset: number;
  type: number;
  sequence: number;
}

export function looksLikeInode(bytes: Buffer, at: number): boolean {
  if (!IS_TYPE[bytes[at + 1]!] || bytes[at + F.l_i_reserved.offset] !== 0) return false;
  if (F.i_obso_faddr.get(bytes, at) !== 0 || F.l_i_reserved.get(bytes, at) !== 0) return false;
  const flags = F.i_flags.get(bytes, at);
  const map = at + F.i_block.offset;
  if (flags & INODE_FLAG.EXTENTS && bytes.readUInt16LE(map) === EXTENT_MAGIC) return true;
  if (flags & UNUSED_FLAGS || F.i_ctime.get(bytes, at) === 0 || F.i_size_high.get(bytes, at) >= 1024) return false;
  if (F.i_links_count.get(bytes, at) === 0) return F.i_dtime.get(bytes, at) !== 0;
  const sectors = F.i_blocks_lo.get(bytes, at);
  if (F.i_dtime.get(bytes, at) !== 0 || sectors % 2 !== 0 || F.l_i_blocks_high.get(bytes, at) !== 0) return false;
  const isFileOrFolder = [4, 8].includes(bytes[at + 1]! >> 4);
  const isMapped =
    isFileOrFolder && !(flags & INODE_FLAG.INLINE_DATA) && !isZero(bytes.subarray(map, map + F.i_block.size));
  return !isMapped || sectors > 0;
}

/** A table fills from its start, but some of the reserved inodes there have no mode. */
function holdsInodes(bytes: Buffer, at: number): boolean {
  if (bytes[at + 1] !== 0) return looksLikeInode(bytes, at);
  for (let slot = at + BASE_INODE_SIZE; slot < at + SECTOR; slot += BASE_INODE_SIZE) {
    if (bytes[slot + 1] !== 0 && looksLikeInode(bytes, slot)) return true;
  }
  return false;
}

/** Whether the entries `.` and `..` start here. */
export function startsFolder(bytes: Buffer, at: number): boolean {
  return (
    E.rec_len.get(bytes, at) === DOT_LENGTH &&
    E.name_len.get(bytes, at) === 1 &&
    E.name_len.get(bytes, at + DOT_LENGTH) === 2 &&
    bytes.toString('latin1', at + DirEntry.size, at + DirEntry.size + 1) === '.' &&
    bytes.toString('latin1', at + DOT_LENGTH + DirEntry.size, at + DOT_LENGTH + DirEntry.size + 2) === '..'
  );
}

/** Where the records lie. Inodes are kept as ranges, so a table of a million takes one entry. */
export class SweptRecords {
  readonly inodeRanges: ByteRange[] = [];
  /** The offsets of the first blocks of folders. */
  readonly folderStarts: number[] = [];
  /** The offsets at which the folder blocks that have a checksum end. */
  readonly folderBlockEnds: number[] = [];
  readonly journalHeaders: JournalHeader[] = [];
  readonly superblocks: Geometry[] = [];
  private readonly superblockKeys = new Set<string>();

  visit(bytes: Buffer, length: number, offset: number): void {
    const end = Math.min(length, bytes.length - SECTOR + 1);
    for (let at = 0; at < end; at += SECTOR) {
      if (bytes[at + 4] === DOT_LENGTH && startsFolder(bytes, at)) this.folderStarts.push(offset + at);
      else if (bytes[at] === JOURNAL_MAGIC >>> 24 && Header.fields.h_magic.get(bytes, at) === JOURNAL_MAGIC) {
        const { h_blocktype, h_sequence } = Header.read(bytes, at);
        this.journalHeaders.push({ offset: offset + at, type: h_blocktype, sequence: h_sequence });
      } else if (holdsInodes(bytes, at)) this.addInodes(offset + at);
      if (
        bytes[at + TAIL_TYPE_AT] === TAIL_TYPE &&
        DirTail.fields.det_rec_len.get(bytes, at + TAIL_AT) === DirTail.size
      ) {
        this.folderBlockEnds.push(offset + at + SECTOR);
      }
      if (bytes[at + MAGIC_AT] === (SUPERBLOCK_MAGIC & 0xff) && bytes[at + MAGIC_AT + 1] === SUPERBLOCK_MAGIC >> 8) {
        this.addSuperblock(bytes.subarray(at, at + Superblock.size), offset + at);
      }
    }
  }

  private addInodes(offset: number): void {
    const last = this.inodeRanges.at(-1);
    if (last && endOf(last) === offset) last.length += SECTOR;
    else this.inodeRanges.push({ offset, length: SECTOR });
  }

  /** A journal may hold thousands of copies of one primary superblock, of which the first is enough. */
  private addSuperblock(bytes: Buffer, offset: number): void {
    if (bytes.length < Superblock.size || this.superblocks.length >= MAX_SUPERBLOCKS) return;
    const geometry = new Geometry(Buffer.from(bytes), offset);
    const { s_uuid, s_block_group_nr: group } = geometry.sb;
    if (geometry.flaw || geometry.checksumIsBad || group >= geometry.groupCount) return;
    const key = `${s_uuid} ${group === 0 ? 'primary' : startOf(geometry)}`;
    if (this.superblockKeys.has(key)) return;
    this.superblockKeys.add(key);
    this.superblocks.push(geometry);
  }
}

/** Where a backup superblock says that its volume starts. A primary one may be a copy in a journal, and does not say. */
export function startOf(geometry: Geometry): number | undefined {
  const group = geometry.sb.s_block_group_nr;
  const start = geometry.offset - geometry.superblockOffset(group);
  return group > 0 && start >= 0 ? start : undefined;
}
