import type { Extent } from '../api/extent';
import { verityExtents } from '../common/verity';
import { contentOf } from './content';
import type { Filesystem } from './filesystem';
import type { Inode } from './inode';
import { storedXattrs } from './xattr';

/** The attribute that holds a version, the descriptor's size, and its place in the file. */
const LOCATION = { name: 'verity.v', size: 16, position: 8 };

/** The content of a file with fs-verity. */
export function verityContentOf(fs: Filesystem, inode: Inode): Iterable<Extent> {
  const descriptorAt = (): number => {
    const value = [...storedXattrs(fs, inode)].find(({ name }) => name === LOCATION.name)?.value;
    if (value?.length !== LOCATION.size) throw inode.fault('the place of its fs-verity descriptor is lost');
    return Number(value.readBigUInt64LE(LOCATION.position));
  };
  const extentsTo = (end: number): Iterable<Extent> => contentOf(fs, inode, end);
  return verityExtents({ volume: fs.source, size: inode.size, extentsTo, descriptorAt });
}
