import { decodeLz4 } from '../../core/codec/lz4';
import { decodeLzo } from '../../core/codec/lzo';
import { decodeZstd } from '../../core/codec/zstd';
import type { Extent } from '../api/extent';
import type { Filesystem } from './filesystem';
import type { Inode } from './inode';
import { BLOCK, blockRange, checksum, COMPRESS_ADDR, isAddress, readBlock } from './layout';
import { ClusterHeader, FLAG, INLINE, MAX_LOG_CLUSTER } from './records';
import { addressAt, spansOf, type Addresses, type Span } from './tree';

export const ENCRYPTED = 'it is encrypted, and its key is not in the image';
const ALIAS = 'it is marked as standing for another device (device_alias), which Strata does not read';

const DECODERS = [decodeLzo, decodeLz4, decodeZstd, decodeLzo];
const CLUSTER_CHECKSUM = 1;

/** A folder's blocks hold its entries in the clear, all but their names. */
export function isCiphertext(inode: Inode): boolean {
  return inode.encrypted && inode.type !== 'dir';
}

function decodeCluster(fs: Filesystem, inode: Inode, addresses: number[]): Uint8Array {
  const { i_compress_algorithm: algorithm, i_compress_flag: flags } = inode.extra;
  const stored = Buffer.concat(addresses.map((address) => readBlock(fs.source, address)));
  const { clen, chksum } = ClusterHeader.read(stored);
  const packed = stored.subarray(ClusterHeader.size, ClusterHeader.size + clen);
  if (packed.length < clen) throw inode.fault('a compressed cluster is longer than its blocks');
  if (fs.verify && flags & CLUSTER_CHECKSUM && chksum !== checksum([packed])) {
    throw inode.fault('a compressed cluster has a bad checksum');
  }
  const size = inode.cluster * BLOCK;
  const bytes = DECODERS[algorithm]!(packed, size);
  if (bytes.length < size) throw inode.fault(`a compressed cluster gives ${bytes.length} bytes, not ${size}`);
  return bytes;
}

function faultOf(fs: Filesystem, inode: Inode, address: number, compressed: boolean): string | undefined {
  if (!fs.tables.inMain(address)) return `its block ${address} lies outside the main area`;
  return fs.guard?.data(inode, address, compressed);
}

/** The blocks of the compressed cluster at `index`, or undefined if it is not compressed. */
export function clusterAt(inode: Inode, span: Addresses, index: number): number[] | undefined {
  if (inode.cluster === 1 || index % inode.cluster !== 0 || addressAt(span, index) !== COMPRESS_ADDR) return undefined;
  return Array.from({ length: inode.cluster - 1 }, (_, at) => addressAt(span, index + 1 + at)).filter(isAddress);
}

export function leadingRun(addresses: number[]): number {
  const end = addresses.findIndex((address, index) => address !== addresses[0]! + index);
  return end < 0 ? addresses.length : end;
}

function clusterExtent(fs: Filesystem, inode: Inode, start: number, addresses: number[]): Extent {
  const place = { start, length: inode.cluster * BLOCK };
  const algorithm = inode.extra.i_compress_algorithm;
  const reason =
    (!DECODERS[algorithm] && `it is compressed with the unknown algorithm ${algorithm}`) ||
    (addresses.length === 0 && 'a compressed cluster has no blocks') ||
    addresses.map((address) => faultOf(fs, inode, address, true)).find(Boolean);
  if (reason) return { ...place, kind: 'unreadable', reason };
  const { offset, length: storedLength } = blockRange(addresses[0]!, leadingRun(addresses));
  return { ...place, kind: 'compressed', offset, storedLength, decode: () => decodeCluster(fs, inode, addresses) };
}

function blockExtent(fs: Filesystem, inode: Inode, start: number, address: number): Extent {
  if (!isAddress(address)) return { kind: 'hole', start, length: BLOCK };
  const reason = faultOf(fs, inode, address, false);
  return reason
    ? { kind: 'unreadable', start, length: BLOCK, reason }
    : { kind: 'data', start, ...blockRange(address) };
}

/** What follows the mark is compressed, but how far is not known. */
function strayCluster(start: number, blocksLeft: number): Extent {
  const length = Math.min(blocksLeft, 2 ** MAX_LOG_CLUSTER) * BLOCK;
  return { kind: 'unreadable', start, length, reason: 'it has a compressed cluster where its inode allows none' };
}

function* extentsIn(fs: Filesystem, inode: Inode, span: Span, size: number): Generator<Extent> {
  const place = { start: span.first * BLOCK, length: span.count * BLOCK };
  if (span.kind === 'hole') yield { ...place, kind: 'hole' };
  if (span.kind === 'lost') yield { ...place, kind: 'unreadable', reason: span.reason };
  if (span.kind !== 'addresses') return;
  for (let index = 0; index < span.count && place.start + index * BLOCK < size;) {
    const start = place.start + index * BLOCK;
    const cluster = clusterAt(inode, span, index);
    const address = addressAt(span, index);
    let extent: Extent;
    if (cluster) extent = clusterExtent(fs, inode, start, cluster);
    else if (address === COMPRESS_ADDR) extent = strayCluster(start, span.count - index);
    else extent = blockExtent(fs, inode, start, address);
    yield extent;
    index += extent.length / BLOCK;
  }
}

/** `size` may reach past the inode's own, to what fs-verity stores there. */
export function* contentOf(fs: Filesystem, inode: Inode, size = inode.size): Generator<Extent> {
  const { inlineBytes: bytes } = inode;
  const reason = isCiphertext(inode) ? ENCRYPTED : inode.head.i_flags & FLAG.device_alias && ALIAS;
  if (reason) return yield { kind: 'unreadable', start: 0, length: size, reason };
  if (inode.isInline) {
    const length = Math.min(size, bytes.length);
    yield { kind: 'inline', start: 0, length, offset: inode.node.address * BLOCK + inode.inlineAt, bytes };
    // A folder's size may be rounded up to a block.
    if (inode.has(INLINE.dentry) && size > length) yield { kind: 'hole', start: length, length: size - length };
    return;
  }
  for (const span of spansOf(fs, inode)) {
    yield* extentsIn(fs, inode, span, size);
    if (span.kind !== 'index' && (span.first + span.count) * BLOCK >= size) return;
  }
}
