import { decodeUtf8 } from '../api/names';
import { COMMON_XATTR_PREFIXES } from '../common/xattr';
import type { Filesystem } from './filesystem';
import type { Inode } from './inode';
import { FOOTER_AT, INLINE, NIDS_AT } from './records';

const XATTR_MAGIC = 0xf2f52011;
const HEADER = 24;
const PREFIXES: Record<number, string> = { ...COMMON_XATTR_PREFIXES, 7: 'system.advise', 11: 'verity.' };

/** The attributes form one list, which starts at the end of the inode and continues in the attribute node. */
export function* storedXattrs(fs: Filesystem, inode: Inode): Generator<{ name: string; value: Buffer }> {
  const nid = inode.head.i_xattr_nid;
  const bytes = Buffer.concat([
    ...(inode.has(INLINE.xattr) ? [inode.node.bytes.subarray(inode.xattrsAt, NIDS_AT)] : []),
    ...(nid ? [fs.node(nid, inode.id).bytes.subarray(0, FOOTER_AT)] : []),
  ]);
  if (bytes.length < HEADER || bytes.readUInt32LE(0) !== XATTR_MAGIC) return;
  for (let at = HEADER; at + 4 <= bytes.length && bytes.readUInt32LE(at) !== 0;) {
    const valueAt = at + 4 + bytes[at + 1]!;
    const end = valueAt + bytes.readUInt16LE(at + 2);
    if (end > bytes.length) throw inode.fault('an extended attribute runs past its space');
    const name = (PREFIXES[bytes[at]!] ?? `${bytes[at]}.`) + decodeUtf8(bytes, at + 4, valueAt);
    yield { name, value: bytes.subarray(valueAt, end) };
    at = (end + 3) & ~3;
  }
}
