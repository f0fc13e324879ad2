import type { Property } from '../../../../shared/model';
import { decodeUtf8 } from '../../volume/names';
import type { Filesystem } from './filesystem';
import type { Inode } from './inode';
import { FOOTER_AT, INLINE, NIDS_AT } from './records';

const XATTR_MAGIC = 0xf2f52011;
const HEADER = 24;
const PREFIXES: Record<number, string> = {
  1: 'user.',
  2: 'system.posix_acl_access',
  3: 'system.posix_acl_default',
  4: 'trusted.',
  6: 'security.',
  7: 'system.advise',
  9: 'encryption.',
  11: 'verity.',
};

function shown(value: Buffer): string {
  const text = value.at(-1) === 0 ? value.subarray(0, -1) : value;
  return text.every((byte) => byte >= 0x20) ? decodeUtf8(text) : `0x${value.toString('hex')}`;
}

/** One list runs through the end of the inode and on into the attribute node. */
export function* xattrsOf(fs: Filesystem, inode: Inode): Generator<Property> {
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
    const label = (PREFIXES[bytes[at]!] ?? `${bytes[at]}.`) + decodeUtf8(bytes, at + 4, valueAt);
    yield { label, value: shown(bytes.subarray(valueAt, end)) };
    at = (end + 3) & ~3;
  }
}
