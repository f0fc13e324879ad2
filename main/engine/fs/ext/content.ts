import { readExtent } from '../api/content';
import type { Extent } from '../api/extent';
import { soleExtent } from './extent-tree';
import type { Inode } from './filesystem';
import { piecesOf } from './mapping';
import { refusalOf, SUSPECT_FLAGS } from './unreadable';
import { inlineTail } from './xattr';

function* inlineExtents(inode: Inode): Generator<Extent> {
  const { blockArea, size } = inode;
  const length = Math.min(size, blockArea.length);
  if (length > 0) yield { kind: 'inline', start: 0, length, offset: inode.blockAreaOffset, bytes: blockArea };
  if (size === length) return;
  const { bytes, offset } = inlineTail(inode);
  const more = Math.min(size - length, bytes.length);
  if (more > 0) yield { kind: 'inline', start: length, length: more, offset, bytes };
}

function* mappedExtents(inode: Inode, size: number): Generator<Extent> {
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

/** An inode's content from 0 to its size. */
export function contentOf(inode: Inode): Iterable<Extent> {
  const { size } = inode;
  const { blockSize } = inode.fs.geometry;
  const plain = size > 0 && inode.storage === 'extents' && !inode.has(SUSPECT_FLAGS);
  const block = plain ? soleExtent(inode, Math.ceil(size / blockSize)) : undefined;
  return block === undefined
    ? anyContentOf(inode)
    : [{ kind: 'data', start: 0, length: size, offset: block * blockSize }];
}

/** `size` may reach past the inode's own, to what fs-verity stores there. */
export function* anyContentOf(inode: Inode, size = inode.size): Generator<Extent> {
  const { storage } = inode;
  if (size === 0 || storage === 'none') return;
  const reason = refusalOf(inode);
  if (reason) return yield { kind: 'unreadable', start: 0, length: size, reason };
  let position = 0;
  for (const extent of storage === 'inline' || storage === 'fast-symlink'
    ? inlineExtents(inode)
    : mappedExtents(inode, size)) {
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
