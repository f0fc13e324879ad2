import { baseName, ORPHANS } from '../../../../shared/paths';
import { noProgress, type Progress } from '../../core/progress';
import { quietly } from '../../core/quietly';
import type { DeletedEntry } from '../api/deleted';
import { deletionTime, isAllocated, isInternal } from './allocation';
import { generationsOf } from './deleted/generations';
import { JournalCopies } from './deleted/journal-copies';
import { DeletedNames } from './deleted/names';
import { FileSystem, type Inode } from './filesystem';
import { InodeSet } from './inode-set';
import { ExtNode } from './node';
import { unreachedInodes } from './reachability';
import { ROOT_INODE } from './records';

/** The inode's own fields decide where they can, since the bitmap may have been lost with the folder. */
function isInUse(inode: Inode): boolean {
  if (inode.links === 0 || !inode.typeName || inode.checksumIsBad) return false;
  return deletionTime(inode) === 0 || isAllocated(inode.fs, inode.number);
}

function* inodesInUse(fs: FileSystem, progress: Progress): Generator<Inode> {
  const { geometry, source } = fs;
  const perGroup = geometry.sb.s_inodes_per_group;
  const groupCount = geometry.groupsWithin(source.size);
  // Tables that add up to more than the image overlap, and could be read without end.
  let room = source.size / geometry.inodeSize;
  for (let number = 0; number < groupCount && room > 0; number++) {
    progress(number, groupCount);
    const group = quietly(() => fs.group(number));
    if (!group || !geometry.holds(group.inodeTable, geometry.inodeTableBlocks)) continue;
    const stored = Math.min(perGroup, (source.size - group.inodeTable * geometry.blockSize) / geometry.inodeSize);
    for (let index = 0; index < stored && !group.neverUsed(index); index++, room--) {
      const inode = quietly(() => fs.inode(number * perGroup + index + 1));
      if (inode && isInUse(inode) && !isInternal(inode)) yield inode;
    }
  }
}

/** Finds the inodes in use that no folder leads to, and names them from the journal and from removed entries. */
export function* unreachableIn(
  volume: FileSystem,
  progress: Progress = noProgress,
): Generator<Pick<DeletedEntry, 'path' | 'named' | 'node'>> {
  let isDamaged = false;
  const fs = new FileSystem(volume.source, volume.geometry, ({ severity }) => {
    isDamaged ||= severity === 'damage';
  });
  const inUse = new InodeSet();
  const folders = new InodeSet();
  folders.add(ROOT_INODE);
  for (const inode of inodesInUse(fs, progress)) {
    inUse.add(inode.number);
    if (inode.type === 'dir') folders.add(inode.number);
  }
  const entriesOf = (folder: number): number[] => {
    const numbers: number[] = [];
    const whole = quietly(() => {
      for (const { id } of new ExtNode(fs, '', folder).children()) numbers.push(id);
      return true;
    });
    isDamaged ||= !whole;
    return numbers;
  };
  // A folder with a bad checksum is still listed, so what lies in it is reached.
  const listedIn = (folder: number): number[] => {
    const numbers = entriesOf(folder);
    for (const number of numbers) {
      if (inUse.has(number) || quietly(() => fs.liveInode(number))?.type !== 'dir') continue;
      inUse.add(number);
      folders.add(number);
    }
    return numbers;
  };
  const numbers = new Set(unreachedInodes({ inUse, folders, entriesOf: listedIn }));
  if (numbers.size === 0) return;
  // If a folder is damaged, the file's entry was probably lost with it, and a removed entry is an earlier file's.
  const trustsSlack = !isDamaged;
  const journal = new JournalCopies(fs);
  const generations = generationsOf(journal, () => progress(1, 1), numbers);
  const names = new DeletedNames(journal, generations, trustsSlack);
  for (const number of numbers) {
    const generation = generations.get(number)?.at(-1);
    const unnamed = `${ORPHANS}/inode-${number}`;
    const found = generation ? names.pathOf(generation) : unnamed;
    // A folder in a cycle has a name only below itself.
    const path = found.startsWith(`${unnamed}/`) ? unnamed : found;
    const named = path !== unnamed;
    yield { path, named, node: new ExtNode(volume, baseName(path), number) };
  }
}
