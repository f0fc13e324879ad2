import { decodeLz4 } from '../../core/codec/lz4';
import { decodeLzo } from '../../core/codec/lzo';
import { decodeZstd } from '../../core/codec/zstd';
import type { Extent } from '../api/extent';
import { buildExtents, type MappedBlocks } from '../common/extent-builder';
import type { Filesystem } from './filesystem';
import type { Inode } from './inode';
import { BLOCK, blockRange, checksum, COMPRESS_ADDR, isAddress, readBlock } from './layout';
import { ClusterHeader, FLAG, INLINE, MAX_LOG_CLUSTER } from './records';
import { addressAt, spansOf, type Addresses, type TreeSpan } from './tree';

export const ENCRYPTED = 'it is encrypted, and its key is not in the image';
const ALIAS = 'it is marked as standing for another device (device_alias), which Strata does not read';

const DECODERS = [decodeLzo, decodeLz4, decodeZstd, decodeLzo];
const CLUSTER_CHECKSUM = 1;

/** In an encrypted folder only the names are encrypted, and not the blocks that hold the entries. */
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

function mappedCluster(fs: Filesystem, inode: Inode, logical: number, addresses: number[]): MappedBlocks {
  const count = inode.cluster;
  const algorithm = inode.extra.i_compress_algorithm;
  const reason =
    (!DECODERS[algorithm] && `it is compressed with the unknown algorithm ${algorithm}`) ||
    (addresses.length === 0 && 'a compressed cluster has no blocks') ||
    addresses.map((address) => faultOf(fs, inode, address, true)).find(Boolean);
  if (reason) return { kind: 'lost', logical, count, reason };
  const { offset, length: storedLength } = blockRange(addresses[0]!, leadingRun(addresses));
  return {
    kind: 'compressed',
    logical,
    count,
    offset,
    storedLength,
    decode: () => decodeCluster(fs, inode, addresses),
  };
}

/** What address `index` of a node maps. Undefined for a hole. */
function mappedAt(fs: Filesystem, inode: Inode, span: TreeSpan & Addresses, index: number): MappedBlocks | undefined {
  const logical = span.first + index;
  const cluster = clusterAt(inode, span, index);
  if (cluster) return mappedCluster(fs, inode, logical, cluster);
  const block = addressAt(span, index);
  if (block === COMPRESS_ADDR) {
    // The blocks after this marker are compressed, but the size of their cluster is not known.
    const count = Math.min(span.count - index, 2 ** MAX_LOG_CLUSTER);
    return { kind: 'lost', logical, count, reason: 'it has a compressed cluster where its inode allows none' };
  }
  if (!isAddress(block)) return undefined;
  const reason = faultOf(fs, inode, block, false);
  return reason ? { kind: 'lost', logical, count: 1, reason } : { kind: 'data', logical, count: 1, block };
}

/** Reads only the nodes that map the file's first `blocks` blocks. */
function* mappedBlocks(fs: Filesystem, inode: Inode, blocks: number): Generator<MappedBlocks> {
  for (const span of spansOf(fs, inode)) {
    const { first, count } = span;
    if (span.kind === 'lost') yield { kind: 'lost', logical: first, count, reason: span.reason };
    for (let index = 0; span.kind === 'addresses' && index < count && first + index < blocks;) {
      const mapped = mappedAt(fs, inode, span, index);
      if (mapped) yield mapped;
      index += mapped?.count ?? 1;
    }
    if (span.kind !== 'index' && first + count >= blocks) return;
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
  if (inode.type === 'special') return;
  yield* buildExtents({ size, blockSize: BLOCK }, mappedBlocks(fs, inode, Math.ceil(size / BLOCK)));
}
