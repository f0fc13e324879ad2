import { readBytes } from '../../core/source';
import type { Extent } from '../api/extent';
import { storedBytes, verityExtents } from '../common/verity';
import { anyContentOf } from './content';
import type { Inode } from './filesystem';
import { mappingOf } from './mapping';

const SIZE_FIELD = 4;

/** The content of a file with fs-verity. The descriptor starts a block, and its size ends the last mapped block. */
export function verityContentOf(inode: Inode): Iterable<Extent> {
  const { source: volume, geometry } = inode.fs;
  const { blockSize } = geometry;
  const file = { volume, size: inode.size, extentsTo: (end: number) => anyContentOf(inode, end) };
  const descriptorAt = (): number => {
    let end = 0;
    for (const item of mappingOf(inode)) if (item.kind !== 'index') end = (item.logical + item.count) * blockSize;
    const sizeAt = end - SIZE_FIELD;
    const size = readBytes(storedBytes(file, end), sizeAt, SIZE_FIELD).readUInt32LE();
    return Math.max(0, Math.floor((sizeAt - size) / blockSize) * blockSize);
  };
  return verityExtents({ ...file, descriptorAt });
}
