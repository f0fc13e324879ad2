import { attempt } from '../../errors';
import type { Overhead } from '../../volume/driver';
import { readExtent, type Extent } from '../../volume/extent';
import { soleExtent } from './extent-tree';
import { INODE_FLAG } from './flags';
import type { Inode } from './inode';
import { inodePath, piecesOf } from './mapping';
import { inlineTail, xattrsOf } from './xattr';

export const ENCRYPTED = 'it is encrypted (fscrypt); unlock the volume in Linux to read it';

function* inlineExtents(inode: Inode): Generator<Extent> {
  const { blockArea, size } = inode;
  const length = Math.min(size, blockArea.length);
  if (length > 0) yield { kind: 'inline', start: 0, length, offset: inode.blockAreaOffset, bytes: blockArea };
  if (size === length) return;
  const { bytes, offset } = inlineTail(inode);
  const more = Math.min(size - length, bytes.length);
  if (more > 0) yield { kind: 'inline', start: length, length: more, offset, bytes };
}

function* mappedExtents(inode: Inode): Generator<Extent> {
  const { size } = inode;
  const { blockSize } = inode.fs.geometry;
  for (const piece of piecesOf(inode)) {
    if (piece.kind === 'index') continue;
    const start = piece.logical * blockSize;
    if (start >= size) return;
    const length = Math.min(piece.count * blockSize, size - start);
    if (piece.kind === 'lost') yield { kind: 'unreadable', start, length, reason: `${inode.where}: ${piece.reason}` };
    else yield { kind: piece.kind === 'data' ? 'data' : 'hole', start, length, offset: piece.block * blockSize };
  }
}

/** A folder's blocks are in the clear even when the names in them are not. */
function isCiphertext(inode: Inode): boolean {
  return inode.has(INODE_FLAG.ENCRYPT) && inode.type !== 'dir';
}

/** An inode's content from 0 to its size. */
export function contentOf(inode: Inode): Iterable<Extent> {
  const { size } = inode;
  const { blockSize } = inode.fs.geometry;
  const plain = size > 0 && inode.storage === 'extents' && !isCiphertext(inode);
  const block = plain ? soleExtent(inode, Math.ceil(size / blockSize)) : undefined;
  return block === undefined
    ? anyContentOf(inode)
    : [{ kind: 'data', start: 0, length: size, offset: block * blockSize }];
}

function* anyContentOf(inode: Inode): Generator<Extent> {
  const { size, storage } = inode;
  if (size === 0 || storage === 'none') return;
  if (isCiphertext(inode)) return yield { kind: 'unreadable', start: 0, length: size, reason: ENCRYPTED };
  let position = 0;
  for (const extent of storage === 'inline' || storage === 'fast-symlink'
    ? inlineExtents(inode)
    : mappedExtents(inode)) {
    if (extent.start > position) yield { kind: 'hole', start: position, length: extent.start - position };
    yield extent;
    position = extent.start + extent.length;
  }
  if (position < size) yield { kind: 'hole', start: position, length: size - position };
}

/** All of a small content, such as a link's target. */
export function readContent(inode: Inode, limit: number): Buffer {
  if (inode.size > limit) throw inode.damage(`it claims ${inode.size} bytes, and may have ${limit}`);
  const bytes = Buffer.alloc(inode.size);
  for (const extent of contentOf(inode)) {
    readExtent(inode.fs.source, extent, 0, bytes.subarray(extent.start, extent.start + extent.length));
  }
  return bytes;
}

/** Every block that an inode maps, its index blocks too, under one label. */
export function* blocksOf(inode: Inode, label: string): Generator<Overhead> {
  const { geometry } = inode.fs;
  const structure = inodePath(inode.number);
  for (const piece of piecesOf(inode)) {
    if (piece.kind === 'lost') inode.report(piece.reason);
    else if (piece.kind === 'index')
      yield indexOverhead(inode, piece.block, `${label}: ${piece.label.toLowerCase()}`, piece.path);
    else yield { ...geometry.rangeOf(piece.block, piece.count), kind: 'file-metadata', label, structure };
  }
}

/** Metadata takes a whole cluster, of which it uses the first block. */
function indexOverhead(inode: Inode, block: number, label: string, path: readonly string[]): Overhead {
  const { geometry } = inode.fs;
  const range = geometry.rangeOf(block, block % geometry.clusterBlocks === 0 ? geometry.clusterBlocks : 1);
  return { ...range, kind: 'file-metadata', label, structure: inodePath(inode.number, ...path) };
}

/** Index blocks, and the parts of the inode's clusters that hold none of its content. */
function* mappedOverhead(inode: Inode): Generator<Overhead> {
  const { blockSize, clusterBlocks } = inode.fs.geometry;
  const clusterSize = blockSize * clusterBlocks;
  const pastEnd = inode.has(INODE_FLAG.VERITY) ? 'Slack and verity hashes' : 'Slack';
  const slack = (offset: number, end: number, label: string): Overhead[] =>
    end > offset ? [{ offset, length: end - offset, kind: 'slack', label }] : [];
  const restOfCluster = (offset: number): Overhead[] =>
    slack(offset, Math.ceil(offset / clusterSize) * clusterSize, 'Slack');
  let last = 0;
  for (const piece of piecesOf(inode)) {
    if (piece.kind === 'index') yield indexOverhead(inode, piece.block, piece.label, piece.path);
    if (piece.kind === 'index' || piece.kind === 'lost') continue;
    const offset = piece.block * blockSize;
    const end = offset + piece.count * blockSize;
    const clusterStart = offset - (offset % clusterSize);
    const sharesCluster = last > clusterStart && last <= offset;
    if (!sharesCluster) yield* restOfCluster(last);
    yield* slack(sharesCluster ? last : clusterStart, offset, 'Slack');
    const contentEnd = Math.min(end, offset + Math.max(0, inode.size - piece.logical * blockSize));
    if (isCiphertext(inode)) yield* slack(offset, contentEnd, 'Encrypted data');
    yield* slack(contentEnd, end, pastEnd);
    last = end;
  }
  yield* restOfCluster(last);
}

export function* overheadOf(inode: Inode): Generator<Overhead> {
  const { fs, xattrBlock } = inode;
  yield* mappedOverhead(inode);
  if (fs.geometry.holds(xattrBlock)) yield indexOverhead(inode, xattrBlock, 'Extended attributes', ['xattr-block']);
  for (const { valueInode } of xattrsOf(inode)) {
    const holder = valueInode === 0 ? undefined : attempt(fs.report, inode.where, () => fs.liveInode(valueInode));
    if (holder) yield* blocksOf(holder, 'Extended attribute value');
  }
}
