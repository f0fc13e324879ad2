import { readExtent } from '../api/content';
import type { Extent } from '../api/extent';
import { buildExtents, type MappedBlocks } from '../common/extent-builder';
import { soleExtent } from './extent-tree';
import type { Inode } from './filesystem';
import { mappingOf } from './mapping';
import { unreadableReason, SUSPECT_FLAGS } from './unreadable';
import { inlineTail } from './xattr';

function* inlineExtents(inode: Inode): Generator<Extent> {
  const { blockArea, size } = inode;
  const length = Math.min(size, blockArea.length);
  if (length > 0) yield { kind: 'inline', start: 0, length, offset: inode.blockAreaOffset, bytes: blockArea };
  if (size === length) return;
  const { bytes, offset } = inlineTail(inode);
  const more = Math.min(size - length, bytes.length);
  if (more > 0) yield { kind: 'inline', start: length, length: more, offset, bytes };
  if (length + more < size) yield { kind: 'hole', start: length + more, length: size - length - more };
}

function* mappedBlocks(inode: Inode): Generator<MappedBlocks> {
  for (const item of mappingOf(inode)) {
    if (item.kind === 'lost') yield { ...item, reason: `${inode.where}: ${item.reason}` };
    else if (item.kind !== 'index') yield item;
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
  const reason = unreadableReason(inode);
  if (reason) return yield { kind: 'unreadable', start: 0, length: size, reason };
  if (storage === 'inline' || storage === 'fast-symlink') yield* inlineExtents(inode);
  else yield* buildExtents({ size, blockSize: inode.fs.geometry.blockSize }, mappedBlocks(inode));
}

/** All of a small content, such as an attribute's value. */
export function readContent(inode: Inode, limit: number): Buffer {
  if (inode.size > limit) throw inode.damage(`it claims ${inode.size} bytes, and may have ${limit}`);
  const bytes = Buffer.alloc(inode.size);
  for (const extent of contentOf(inode)) {
    readExtent(inode.fs.source, extent, 0, bytes.subarray(extent.start, extent.start + extent.length));
  }
  return bytes;
}
