/*
 * Infers where volumes started. A folder's inode gives the number of its first block, and that block gives the inode's
 * number. A matching pair thus fixes the volume's start, its block size and the numbering of that inode table.
 */

import { leafAt } from '../extent-tree';
import type { Geometry } from '../geometry';
import { EXTENT_MAGIC, ExtentHeader, InodeRecord } from '../records';
import type { LoggedByte } from './log';
import { extentBlockOfFolder, firstBlockOfFolder, hasBlockSize, type FolderStart, type Remains } from './remains';
import { seedOfInode, seedXorNumber } from './seeds';
import { SECTOR, startOf } from './sweep';

/** Without checksums, starts are proposed by pairing this many folder inodes with this many folder blocks. */
const SAMPLE = 256;
const PROPOSALS_TRIED = 16;
const MAX_VOLUMES = 64;
/** How many folders must agree on a start, where nothing else suggests it. */
const MIN_FOLDERS = 3;
const MIN_SLOTS = 2;

/** An inode whose number is known, and its offset from the start of its volume. */
export interface NumberedInode {
  number: number;
  home: number;
}

export interface LocatedVolume {
  start: number;
  blockSize: number;
  inodeSize: number;
  /** The seed of its checksums. Without one, inodes are numbered by their distance from those in `folders`. */
  seed?: number;
  folders: NumberedInode[];
  superblock?: Geometry;
}

interface FolderInode {
  offset: number;
  logged?: LoggedByte;
  inodeSize: number;
  size: number;
  /** One of these two is set. */
  firstBlock?: number;
  extentBlock?: number;
  seed?: number;
  seedXorNumber?: number;
}

type Placement = Pick<LocatedVolume, 'start' | 'blockSize'>;

function folderInodesOf(remains: Remains): FolderInode[] {
  const found: FolderInode[] = [];
  for (const { offset, record, logged } of remains.inodes()) {
    const firstBlock = firstBlockOfFolder(record);
    const extentBlock = extentBlockOfFolder(record);
    if (!firstBlock && !extentBlock) continue;
    const size = InodeRecord.fields.i_size_lo.get(record);
    const seeds = { seed: seedOfInode(record), seedXorNumber: seedXorNumber(record) };
    found.push({ offset, logged, inodeSize: record.length, size, firstBlock, extentBlock, ...seeds });
  }
  return found;
}

function homeOf({ offset, logged }: FolderInode, start: number): number | undefined {
  return logged ? logged.home : offset - start;
}

/** Whether the inode lies at the place in its block that this number has. */
function fits(inode: FolderInode, { number, blockSize }: FolderStart, start: number): boolean {
  const home = homeOf(inode, start) ?? -1;
  if (start < 0 || home < 0 || inode.size % blockSize !== 0) return false;
  return home % blockSize === ((number - 1) * inode.inodeSize) % blockSize;
}

/** The places where something other than a folder suggests that a volume started. */
function knownStartsOf({ context, superblocks }: Remains): Set<number> {
  const fromBackups = superblocks.slice(0, MAX_VOLUMES).flatMap((geometry) => startOf(geometry) ?? []);
  return new Set([0, ...context.present.map(({ offset }) => offset), ...fromBackups]);
}

/** An extent block can be read only once the start is known, so such a folder can only confirm a known start. */
function startOfPair(remains: Remains, inode: FolderInode, { offset, blockSize }: FolderStart): number | undefined {
  if (inode.firstBlock) return offset - inode.firstBlock * blockSize;
  return [...knownStartsOf(remains)].find((start) => {
    const node = remains.read(start + inode.extentBlock! * blockSize, blockSize);
    if (node.length < blockSize || ExtentHeader.fields.eh_magic.get(node) !== EXTENT_MAGIC) return false;
    return start + leafAt(node, 0).block * blockSize === offset;
  });
}

/** With checksums, an inode and its block share a seed, so one pair is proof. */
function locateBySeed(remains: Remains, inodes: FolderInode[]): LocatedVolume[] {
  const blocks = new Map(remains.folderStarts.map((block) => [block.seed, block]));
  const placements = new Map<string, LocatedVolume>();
  for (const inode of inodes) {
    const block = inode.seed === undefined ? undefined : blocks.get(inode.seed);
    if (!block) continue;
    const { number, blockSize } = block;
    const start = startOfPair(remains, inode, block);
    const seed = (inode.seedXorNumber! ^ number) >>> 0;
    if (start === undefined || !fits(inode, block, start) || remains.present.ownsSeed(seed)) continue;
    const key = `${seed} ${start} ${blockSize}`;
    if (!placements.has(key)) placements.set(key, { start, blockSize, inodeSize: inode.inodeSize, seed, folders: [] });
    placements.get(key)!.folders.push({ number, home: homeOf(inode, start)! });
  }
  // A stray copy of a block proposes a wrong start, so each seed keeps the start that most folders agree on.
  const ascending = [...placements.values()].sort((a, b) => a.folders.length - b.folders.length);
  return [...new Map(ascending.map((volume) => [volume.seed, volume])).values()];
}

function proposalsOf(inodes: FolderInode[], blocks: FolderStart[]): Placement[] {
  const votes = new Map<string, Placement & { count: number }>();
  for (const inode of inodes.slice(0, SAMPLE)) {
    for (const block of blocks.slice(0, SAMPLE)) {
      const { blockSize } = block;
      const start = block.offset - inode.firstBlock! * blockSize;
      if (start % SECTOR !== 0 || !fits(inode, block, start)) continue;
      const key = `${start} ${blockSize}`;
      votes.set(key, { start, blockSize, count: (votes.get(key)?.count ?? 0) + 1 });
    }
  }
  return [...votes.values()].sort((a, b) => b.count - a.count).slice(0, PROPOSALS_TRIED);
}

/** Without checksums, the start that pairs the most folders wins. Its folders are set aside, and the search repeats. */
function* locateByVote(remains: Remains, allInodes: FolderInode[]): Generator<LocatedVolume> {
  const knownStarts = knownStartsOf(remains);
  const backups = remains.superblocks.flatMap((geometry) => {
    const start = startOf(geometry);
    return start === undefined ? [] : [{ start, blockSize: geometry.blockSize }];
  });
  let inodes = allInodes.filter(({ seed, firstBlock }) => seed === undefined && firstBlock);
  // Records of 128 bytes have too short a checksum to give a seed, although their folder blocks have a full one.
  const withSeed = new Set(allInodes.flatMap(({ seed }) => seed ?? []));
  const blocks = new Map(remains.folderStarts.filter(({ seed }) => !withSeed.has(seed!)).map((b) => [b.offset, b]));
  for (let round = 0; round < MAX_VOLUMES && inodes.length > 0; round++) {
    let best: { placement: Placement; pairs: [FolderInode, FolderStart][]; score: number } | undefined;
    for (const placement of [...backups.slice(0, MAX_VOLUMES), ...proposalsOf(inodes, [...blocks.values()])]) {
      remains.context.tick();
      const { start, blockSize } = placement;
      const pairs = inodes.flatMap((inode): [FolderInode, FolderStart][] => {
        const block = blocks.get(start + inode.firstBlock! * blockSize);
        return block?.blockSize === blockSize && fits(inode, block, start) ? [[inode, block]] : [];
      });
      const count = new Set(pairs.map(([, { number }]) => number)).size;
      const score = count + (count > 0 && knownStarts.has(start) ? MIN_FOLDERS - 1 : 0);
      if (score >= MIN_FOLDERS && score > (best?.score ?? 0)) best = { placement, pairs, score };
    }
    if (!best) return;
    const { start, blockSize } = best.placement;
    const folders = best.pairs.map(([inode, { number }]) => ({ number, home: homeOf(inode, start)! }));
    yield { start, blockSize, inodeSize: best.pairs[0]![0].inodeSize, folders };
    const paired = new Set(best.pairs.map(([inode]) => inode));
    inodes = inodes.filter((inode) => !paired.has(inode));
    for (const [, { offset }] of best.pairs) blocks.delete(offset);
  }
}

function describes(geometry: Geometry, { start, blockSize, inodeSize, seed }: LocatedVolume): boolean {
  if (geometry.blockSize !== blockSize || geometry.inodeSize !== inodeSize) return false;
  if (seed !== undefined) return geometry.hasChecksums && geometry.seed === seed;
  return startOf(geometry) === start && seedOfVolume(geometry) === undefined;
}

function seedOfVolume({ hasChecksums, inodeSize, seed }: Geometry): number | undefined {
  return hasChecksums && inodeSize > InodeRecord.size ? seed : undefined;
}

/** A volume of which no folder pairs up is still placed by a backup superblock. */
function* locateByBackup(remains: Remains, located: LocatedVolume[]): Generator<LocatedVolume> {
  const taken = [...located];
  for (const superblock of remains.superblocks) {
    const start = startOf(superblock);
    const seed = seedOfVolume(superblock);
    if (start === undefined || taken.length >= MAX_VOLUMES) continue;
    // Without a seed, nothing would tell its inodes from those of a later volume in the same place.
    const isTaken = (other: LocatedVolume): boolean =>
      seed === undefined ? other.start >= start && other.start < start + superblock.size : other.seed === seed;
    if (taken.some(isTaken)) continue;
    const { blockSize, inodeSize } = superblock;
    taken.push({ start, blockSize, inodeSize, seed, folders: [], superblock });
    yield taken.at(-1)!;
  }
}

/**
 * A volume with no folder but its root leaves no pair. If it had the layout of the present volume, its inodes lie in
 * that one's unused slots, and the numbers of those slots give one seed for all of them.
 */
function locateBySlots(remains: Remains, located: LocatedVolume[]): LocatedVolume[] {
  const votes = new Map<number, { volume: LocatedVolume; count: number }>();
  const isLocated = (start: number): boolean => located.some((other) => other.start === start);
  if (remains.present.ext.every(({ offset }) => isLocated(offset))) return [];
  for (const { offset, record } of remains.inodes()) {
    const slot = remains.present.unusedSlotAt(offset);
    const key = slot && !isLocated(slot.volume.offset) ? seedXorNumber(record) : undefined;
    if (!slot || key === undefined || !Number.isInteger(slot.number)) continue;
    const seed = (key ^ slot.number) >>> 0;
    const { blockSize, inodeSize } = slot.volume.geometry;
    // The sectors that a file counts confirm the block size.
    if (!hasBlockSize(record, blockSize)) continue;
    const volume = { start: slot.volume.offset, blockSize, inodeSize, seed, folders: [] };
    if (votes.has(seed)) votes.get(seed)!.count++;
    else if (votes.size < MAX_VOLUMES) votes.set(seed, { volume, count: 1 });
  }
  const [best] = [...votes.values()].sort((a, b) => b.count - a.count);
  const isNew = best && !located.some(({ seed }) => seed === best.volume.seed);
  return isNew && best.count >= MIN_SLOTS ? [best.volume] : [];
}

export function locateVolumes(remains: Remains): LocatedVolume[] {
  const inodes = folderInodesOf(remains);
  const located = [...locateBySeed(remains, inodes), ...locateByVote(remains, inodes)].slice(0, MAX_VOLUMES);
  located.push(...locateByBackup(remains, located));
  located.push(...locateBySlots(remains, located));
  for (const volume of located) {
    const matching = remains.superblocks.filter((geometry) => describes(geometry, volume));
    volume.superblock ??= matching.sort((a, b) => b.sb.s_wtime - a.sb.s_wtime)[0];
  }
  return located;
}
