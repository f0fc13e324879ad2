import { attempt } from '../../core/errors';
import { decodeUtf8 } from '../api/names';
import { crcAround, crcOfWord } from './checksums';
import type { Inode } from './filesystem';
import { XATTR_PREFIXES } from './flags';
import { BASE_INODE_SIZE, WORD, XATTR_MAGIC, XattrEntry, XattrHeader, XattrInodeHeader } from './records';

/** The attribute that continues inline data past `i_block`. */
export const INLINE_DATA_NAME = 'system.data';

export interface StoredBytes {
  bytes: Buffer;
  offset: number;
}

/** A header and its entries, in an inode or in a block of their own. */
export interface XattrArea extends StoredBytes {
  inInode: boolean;
}

export interface Xattr {
  name: string;
  /** The entry with its name. */
  entry: StoredBytes;
  size: number;
  /** 0 unless the value is the content of another inode; `value` is then empty. */
  valueInode: number;
  value: StoredBytes;
}

export function inodeArea(inode: Inode): XattrArea | undefined {
  const { fieldsEnd } = inode;
  const bytes = inode.bytes.subarray(fieldsEnd);
  if (fieldsEnd === BASE_INODE_SIZE || bytes.length < XattrInodeHeader.size) return undefined;
  return XattrInodeHeader.fields.h_magic.get(bytes) === XATTR_MAGIC
    ? { bytes, offset: inode.offset + fieldsEnd, inInode: true }
    : undefined;
}

export function blockArea(inode: Inode): XattrArea | undefined {
  const { fs, xattrBlock } = inode;
  if (xattrBlock === 0) return undefined;
  const bytes = fs.block(xattrBlock);
  const { offset } = fs.geometry.rangeOf(xattrBlock);
  const { h_magic, h_checksum } = XattrHeader.read(bytes);
  if (h_magic !== XATTR_MAGIC) throw inode.damage('its attribute block has no magic number', offset);
  if ((blockChecksum(inode, bytes) ?? h_checksum) !== h_checksum)
    inode.report('its attribute block has a bad checksum', offset);
  return { bytes, offset, inInode: false };
}

/** Inodes share attribute blocks, so the checksum starts from the block's number, not the inode's. */
export function blockChecksum({ fs, xattrBlock }: Inode, bytes: Buffer): number | undefined {
  if (!fs.geometry.hasChecksums) return undefined;
  const seed = crcOfWord(crcOfWord(fs.geometry.seed, xattrBlock % WORD), Math.floor(xattrBlock / WORD));
  return crcAround(seed, bytes, XattrHeader.fields.h_checksum.offset, 4);
}

/** The entries up to the first that is damaged, which is reported. */
export function xattrsIn(inode: Inode, { bytes, offset, inInode }: XattrArea): Xattr[] {
  const found: Xattr[] = [];
  const slice = (at: number, length: number): StoredBytes => {
    if (at + length > bytes.length) throw inode.damage('an extended attribute runs past its space', offset);
    return { bytes: bytes.subarray(at, at + length), offset: offset + at };
  };
  const first = inInode ? XattrInodeHeader.size : XattrHeader.size;
  attempt(inode.fs.report, inode.where, () => {
    for (let at = first; at + 4 <= bytes.length && bytes.readUInt32LE(at) !== 0;) {
      const { e_name_len, e_name_index, e_value_offs, e_value_inum, e_value_size } = XattrEntry.read(bytes, at);
      const entry = slice(at, XattrEntry.size + e_name_len);
      const prefix = XATTR_PREFIXES[e_name_index] ?? (e_name_index === 0 ? '' : `${e_name_index}.`);
      const isHere = e_value_inum === 0 && e_value_size > 0;
      const value = isHere ? slice((inInode ? first : 0) + e_value_offs, e_value_size) : slice(at, 0);
      const name = prefix + decodeUtf8(entry.bytes, XattrEntry.size);
      found.push({ name, entry, size: e_value_size, valueInode: e_value_inum, value });
      at += (entry.bytes.length + 3) & ~3;
    }
  });
  return found;
}

export function xattrsOf(inode: Inode): Xattr[] {
  const areas = [inodeArea(inode), attempt(inode.fs.report, inode.where, () => blockArea(inode))];
  return areas.flatMap((area) => (area ? xattrsIn(inode, area) : []));
}

/** The part of inline data that does not fit `i_block`. */
export function inlineTail(inode: Inode): StoredBytes {
  const area = inodeArea(inode);
  const xattr = area && xattrsIn(inode, area).find(({ name }) => name === INLINE_DATA_NAME);
  if (!xattr || xattr.valueInode !== 0)
    throw inode.damage(`its inline data has lost its ${INLINE_DATA_NAME} attribute`);
  return xattr.value;
}
