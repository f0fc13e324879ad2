import { crc32cUpdate } from '../../core/checksum/crc32c';
import { attempt } from '../../core/errors';
import { decodeUtf8 } from '../api/names';
import { crcAround } from './checksums';
import type { Inode } from './filesystem';
import { INODE_FLAG } from './flags';
import { writtenRuns } from './mapping';
import { DirEntry, DirTail, DxCountLimit, DxEntry, DxRootInfo, DxTail } from './records';
import { unreadableReason } from './unreadable';
import { inlineTail, type StoredBytes } from './xattr';

const E = DirEntry.fields;
const RECORD_LENGTH = E.rec_len.offset;
const NAME_LENGTH = E.name_len.offset;
export const TAIL_TYPE = 0xde;
const BIG_BLOCK = 65536;
/** An inline folder starts with its parent's inode number, in place of `.` and `..`. */
const INLINE_PARENT_SIZE = 4;
/** The root of an index lies in the unused space after the `.` and `..` entries. */
export const DX_ROOT_INFO_AT = 24;

/** An area that holds directory entries: a block of a folder, or one of the two parts of an inline folder. */
export interface DirectoryChunk extends StoredBytes {
  /** Its block in the folder, or which inline part it is. */
  index: number;
}

export function blockChunk(folder: Inode, index: number, block: number): DirectoryChunk {
  return { index, bytes: folder.fs.block(block), offset: block * folder.fs.geometry.blockSize };
}

export function* inlineChunks(folder: Inode): Generator<DirectoryChunk> {
  const { blockArea } = folder;
  yield {
    index: 0,
    bytes: blockArea.subarray(INLINE_PARENT_SIZE),
    offset: folder.blockAreaOffset + INLINE_PARENT_SIZE,
  };
  if (folder.size > blockArea.length) yield { index: 1, ...inlineTail(folder) };
}

/** A folder's chunks in order. Blocks that cannot be read are reported and passed over. */
export function* chunksOf(folder: Inode): Generator<DirectoryChunk> {
  const reason = unreadableReason(folder);
  if (reason) throw folder.damage(reason);
  if (folder.storage === 'inline') return yield* inlineChunks(folder);
  const { source, geometry, report } = folder.fs;
  const seen = new Set<number>();
  for (const { logical, block, count } of writtenRuns(folder)) {
    for (let step = 0; step < count; step++) {
      if (seen.has(block + step)) throw folder.damage(`it lists block ${block + step} twice`);
      seen.add(block + step);
      const chunk = attempt(report, folder.where, () => blockChunk(folder, logical + step, block + step));
      if (chunk) yield chunk;
      else if ((block + step) * geometry.blockSize >= source.size) break;
    }
  }
}

export function recordLength(bytes: Buffer, at: number): number {
  const length = bytes[at + RECORD_LENGTH]! | (bytes[at + RECORD_LENGTH + 1]! << 8);
  // A 16-bit field cannot hold 65,536, so that length is stored as 0 or 65,535.
  return bytes.length === BIG_BLOCK && (length === 0 || length === BIG_BLOCK - 1) ? BIG_BLOCK : length;
}

/** Where the table of an index block starts. Undefined for a leaf. */
export function indexTableAt(folder: Inode, { bytes, index }: DirectoryChunk): number | undefined {
  if (!folder.has(INODE_FLAG.INDEX) || folder.has(INODE_FLAG.INLINE_DATA)) return undefined;
  if (index === 0) return DX_ROOT_INFO_AT + DxRootInfo.size;
  // An emptied leaf also starts with one blank entry, but no table's limit follows it.
  const blank = E.inode.get(bytes) === 0 && E.name_len.get(bytes) === 0 && recordLength(bytes, 0) === bytes.length;
  const spare = (bytes.length - DirEntry.size) / DxEntry.size - DxCountLimit.fields.limit.get(bytes, DirEntry.size);
  return blank && (spare === 0 || spare === 1) ? DirEntry.size : undefined;
}

export interface ChunkChecksum {
  /** Where the tail lies: a `dx_tail` in an index block, and else an `ext4_dir_entry_tail`. */
  at: number;
  stored: number;
  expected: number;
}

export function chunkChecksum(folder: Inode, chunk: DirectoryChunk): ChunkChecksum | undefined {
  if (!folder.fs.geometry.hasChecksums || folder.has(INODE_FLAG.INLINE_DATA)) return undefined;
  const { bytes } = chunk;
  const table = indexTableAt(folder, chunk);
  if (table === undefined) {
    const at = bytes.length - DirTail.size;
    const { det_reserved_ft, det_checksum } = DirTail.fields;
    if (det_reserved_ft.get(bytes, at) !== TAIL_TYPE) return undefined;
    return { at, stored: det_checksum.get(bytes, at), expected: crc32cUpdate(folder.seed, bytes, 0, at) };
  }
  const { limit, count } = DxCountLimit.read(bytes, table);
  const at = table + limit * DxEntry.size;
  if (count > limit || at + DxTail.size > bytes.length) return undefined;
  const { dt_checksum } = DxTail.fields;
  const entries = crc32cUpdate(folder.seed, bytes, 0, table + count * DxEntry.size);
  const expected = crcAround(entries, bytes, at + dt_checksum.offset, dt_checksum.size, at, at + DxTail.size);
  return { at, stored: dt_checksum.get(bytes, at), expected };
}

/** Where each record of a chunk starts, unused ones too. A bad length ends the chunk, and is reported. */
export function recordsIn(folder: Inode, chunk: DirectoryChunk): number[] {
  const { bytes, offset, index } = chunk;
  const sum = chunkChecksum(folder, chunk);
  if (sum && sum.stored !== sum.expected) folder.report(`its folder block ${index} has a bad checksum`, offset);
  const end = sum && indexTableAt(folder, chunk) === undefined ? sum.at : bytes.length;
  const starts: number[] = [];
  for (let at = 0; at < end;) {
    const length = at + DirEntry.size <= end ? recordLength(bytes, at) : 0;
    if (
      length === 0 ||
      length % 4 !== 0 ||
      at + length > bytes.length ||
      length < DirEntry.size + bytes[at + NAME_LENGTH]!
    ) {
      folder.report(`an entry has a bad length, and the rest of folder block ${index} is lost`, offset + at);
      break;
    }
    starts.push(at);
    at += length;
  }
  return starts;
}

/** An encrypted name is given in base64url, so that it is never taken for the real one. */
export function entryName(bytes: Buffer, at: number, encrypted: boolean): string {
  const start = at + DirEntry.size;
  const end = start + E.name_len.get(bytes, at);
  const plain = decodeUtf8(bytes, start, end);
  return encrypted && plain !== '.' && plain !== '..' ? bytes.toString('base64url', start, end) : plain;
}
