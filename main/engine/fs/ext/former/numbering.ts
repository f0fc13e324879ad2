/* Gives a stray inode its number in a former volume. */

import { quiet, quietly } from '../../../core/quietly';
import { lastAtOrBefore } from '../../../core/ranges';
import { sliceSource } from '../../../core/source';
import { FileSystem } from '../filesystem';
import type { LocatedVolume } from './locate';
import type { Remains, StrayInode } from './remains';
import { seedXorNumber } from './seeds';
import { startOf } from './sweep';

/** A stretch of an inode table, by offsets from the volume's start. The inode at `home` has `number`. */
interface TableStretch {
  home: number;
  end: number;
  number: number;
}

/** Undefined for an inode that is not this volume's. */
export type Numbering = (inode: StrayInode) => number | undefined;

function homeOf({ start, blockSize, inodeSize }: LocatedVolume, inode: StrayInode): number | undefined {
  const { offset, logged, record } = inode;
  if (record.length > inodeSize || (logged && logged.blockSize !== blockSize)) return undefined;
  const home = logged ? logged.home! : offset - start;
  return home > 0 && home % inodeSize === 0 ? home : undefined;
}

function numberIn(tables: TableStretch[], home: number, inodeSize: number): number | undefined {
  const table = tables[lastAtOrBefore(tables.length, (index) => tables[index]!.home, home)];
  return table && home < table.end ? table.number + (home - table.home) / inodeSize : undefined;
}

/** The tables that the descriptors after a backup superblock list. */
function describedTables({ context }: Remains, { start, superblock }: LocatedVolume): TableStretch[] {
  if (!superblock || startOf(superblock) !== start) return [];
  const { blockSize, inodeSize, sb } = superblock;
  const backup = superblock.groupHead(sb.s_block_group_nr).descriptors;
  const count = Math.min(superblock.describedIn(0).count, superblock.groupsWithin(context.source.size));
  // The source is shifted so that the backup descriptors lie where the primary ones are looked for.
  const shift = backup.first * blockSize - superblock.descriptorOffset(0);
  const fs = new FileSystem(sliceSource(context.source, start + shift), superblock, quiet);
  const tables: TableStretch[] = [];
  for (let number = 0; number < Math.min(count, backup.count * superblock.descriptorsPerBlock); number++) {
    const group = quietly(() => fs.group(number));
    if (!group || group.checksumIsBad || !superblock.holds(group.inodeTable, superblock.inodeTableBlocks)) continue;
    const home = group.inodeTable * blockSize;
    tables.push({ home, end: home + sb.s_inodes_per_group * inodeSize, number: number * sb.s_inodes_per_group + 1 });
  }
  return tables.sort((a, b) => a.home - b.home);
}

/** The runs of adjacent blocks of inodes in which the folders agree on a numbering. */
function inferredTables(remains: Remains, volume: LocatedVolume): TableStretch[] {
  const { blockSize, inodeSize } = volume;
  const blocks = new Set<number>();
  for (const inode of remains.inodes()) {
    const home = seedXorNumber(inode.record) === undefined ? homeOf(volume, inode) : undefined;
    if (home !== undefined) blocks.add(Math.floor(home / blockSize));
  }
  const tables: TableStretch[] = [];
  const folders = [...volume.folders].sort((a, b) => a.home - b.home);
  for (let index = 0; index < folders.length;) {
    let first = Math.floor(folders[index]!.home / blockSize);
    let end = first + 1;
    while (blocks.has(first - 1)) first--;
    while (blocks.has(end)) end++;
    const votes = new Map<number, number>();
    for (; index < folders.length && folders[index]!.home < end * blockSize; index++) {
      const { home, number } = folders[index]!;
      const firstNumber = number - (home - first * blockSize) / inodeSize;
      votes.set(firstNumber, (votes.get(firstNumber) ?? 0) + 1);
    }
    const [number] = [...votes].sort((a, b) => b[1] - a[1])[0]!;
    if (number > 0) tables.push({ home: first * blockSize, end: end * blockSize, number });
  }
  return tables;
}

function byPosition(remains: Remains, volume: LocatedVolume): Numbering {
  const { inodeSize, folders } = volume;
  const described = describedTables(remains, volume);
  const agreeing = folders.filter(({ home, number }) => numberIn(described, home, inodeSize) === number);
  const tables = agreeing.length * 2 >= folders.length ? described : inferredTables(remains, volume);
  return (inode) => {
    const home = seedXorNumber(inode.record) === undefined ? homeOf(volume, inode) : undefined;
    return home === undefined ? undefined : numberIn(tables, home, inodeSize);
  };
}

/** A record of another volume gives a number too, but nearly always one that is too large or lies at another place. */
function bySeed({ context }: Remains, volume: LocatedVolume, seed: number): Numbering {
  const { start, blockSize, inodeSize, superblock } = volume;
  const limit = superblock?.sb.s_inodes_count ?? ((context.source.size - start) / blockSize) * 4;
  return ({ offset, record }) => {
    const key = seedXorNumber(record);
    if (key === undefined || offset < start) return undefined;
    const number = (key ^ seed) >>> 0;
    const isPlaced = (offset - start) % blockSize === ((number - 1) * inodeSize) % blockSize;
    return number > 0 && number <= limit && isPlaced ? number : undefined;
  };
}

export function numberingOf(remains: Remains, volume: LocatedVolume): Numbering {
  return volume.seed === undefined ? byPosition(remains, volume) : bySeed(remains, volume, volume.seed);
}
