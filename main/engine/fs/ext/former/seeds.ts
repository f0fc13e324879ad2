/*
 * A CRC can be run backwards. That gives the seed that a record's checksum started from, and so tells which volume and
 * which inode the record belonged to, with no superblock.
 */

import { crc32cUpdate } from '../../../core/checksum/crc32c';
import { DX_ROOT_INFO_AT, recordLength, TAIL_TYPE } from '../directory';
import { BASE_INODE_SIZE, DirTail, DxCountLimit, DxEntry, DxRootInfo, DxTail, HALF, InodeRecord } from '../records';

const { l_i_checksum_lo, i_checksum_hi, i_extra_isize, i_generation } = InodeRecord.fields;
const DOT_DOT_AT = 12;
const ZERO_WORD = Buffer.alloc(4);

/** The remainder of each byte, and which byte a remainder belongs to. Their top bytes all differ. */
const REMAINDERS = Int32Array.from({ length: 256 }, (_, byte) => crc32cUpdate(0, Uint8Array.of(byte)));
const BYTE_BY_TOP = new Uint8Array(256);
for (const [byte, remainder] of REMAINDERS.entries()) BYTE_BY_TOP[remainder >>> 24] = byte;

/** The state from which `crc32cUpdate` over these bytes arrives at `state`. */
function crc32cReverse(state: number, bytes: Uint8Array, start = 0, end = bytes.length): number {
  let crc = state | 0;
  for (let at = end - 1; at >= start; at--) {
    const index = BYTE_BY_TOP[crc >>> 24]!;
    crc = ((crc ^ REMAINDERS[index]!) << 8) | (index ^ bytes[at]!);
  }
  return crc >>> 0;
}

/** The seed of an inode and of its blocks. Undefined unless the record has a checksum of 32 bits. */
export function seedOfInode(record: Buffer): number | undefined {
  if (record.length === BASE_INODE_SIZE || i_extra_isize.get(record) < 4) return undefined;
  const stored = i_checksum_hi.get(record) * HALF + l_i_checksum_lo.get(record);
  if (stored === 0) return undefined;
  let crc = stored;
  let end = record.length;
  for (const { offset, size } of [i_checksum_hi, l_i_checksum_lo]) {
    crc = crc32cReverse(crc32cReverse(crc, record, offset + size, end), ZERO_WORD, 0, size);
    end = offset;
  }
  return crc32cReverse(crc, record, 0, end);
}

/** The exclusive or of the volume's seed and the inode's number, so that either one gives the other. */
export function seedXorNumber(record: Buffer): number | undefined {
  const seed = seedOfInode(record);
  if (seed === undefined) return undefined;
  const { offset, size } = i_generation;
  return crc32cReverse(crc32cReverse(seed, record, offset, offset + size), ZERO_WORD);
}

/** The root of an index has a checksum if its table leaves room for one at the end of the block. */
function seedOfIndexRoot(block: Buffer): number | undefined {
  if (DOT_DOT_AT + recordLength(block, DOT_DOT_AT) !== block.length) return undefined;
  const table = DX_ROOT_INFO_AT + DxRootInfo.size;
  const { limit, count } = DxCountLimit.read(block, table);
  const at = table + limit * DxEntry.size;
  if (count === 0 || count > limit || at + DxTail.size !== block.length) return undefined;
  const { dt_checksum } = DxTail.fields;
  const beforeSum = crc32cReverse(dt_checksum.get(block, at), ZERO_WORD);
  const beforeTail = crc32cReverse(beforeSum, block, at, at + dt_checksum.offset);
  return crc32cReverse(beforeTail, block, 0, table + count * DxEntry.size);
}

/** The seed of the folder that has this leaf block or index root. Undefined if the block has no checksum. */
export function seedOfFolderBlock(block: Buffer): number | undefined {
  const at = block.length - DirTail.size;
  const { det_reserved_ft, det_rec_len, det_checksum } = DirTail.fields;
  if (det_reserved_ft.get(block, at) !== TAIL_TYPE || det_rec_len.get(block, at) !== DirTail.size)
    return seedOfIndexRoot(block);
  return crc32cReverse(det_checksum.get(block, at), block, 0, at);
}
