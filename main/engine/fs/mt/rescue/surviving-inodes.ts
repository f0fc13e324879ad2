/*
 * Finds what is left of a volume without its zero block. Nothing has a checksum, so a possible start is tested with the
 * rule that each block has one use. With a wrong start, files overlap each other's inodes and the free list falls
 * apart.
 */

import type { ScanHit } from '../../../../../shared/model';
import type { Progress } from '../../../core/progress';
import type { Source } from '../../../core/source';
import { MtBlocks } from '../blocks';
import { isIndirect, isPlausible, mapOf, parseInode, pointersOf, type Inode, type Pointer } from '../inode';
import { BLOCK, DirectoryBlock, MAGIC, MAX_BLOCKS, MIN_BLOCKS, ZeroBlock } from '../records';
import { findFreeList, lengthOf, type FreeRun } from './free-list';

/** A start is accepted with at most one inconsistent file for this many consistent ones. */
const CONSISTENT_PER_INCONSISTENT = 4;

export interface SurvivingFile {
  inode: Inode;
  pointers: Pointer[];
}

export interface SurvivingVolume {
  blocks: MtBlocks;
  files: SurvivingFile[];
  /** The directory blocks that no file points to, by the inode that their `dot` field names. */
  tables: Map<number, number>;
  /** Inodes, and the blocks that they point to. */
  taken: Set<number>;
  free: FreeRun[];
}

function blocksHit(hits: readonly ScanHit[], type: string): number[] {
  return hits.filter((hit) => hit.type === type && hit.offset % BLOCK === 0).map(({ offset }) => offset / BLOCK);
}

function survivorAt(blocks: MtBlocks, block: number): SurvivingFile {
  const inode = parseInode(blocks.read(block), block);
  const pointers = pointersOf(mapOf(blocks, inode, isIndirect(blocks, inode)));
  return { inode, pointers: pointers.filter((pointer) => blocks.has(pointer.block)) };
}

/** The inode that a directory block names as its own. */
export function ownerOfTable(blocks: MtBlocks, block: number): number | undefined {
  const table = blocks.has(block) ? DirectoryBlock.read(blocks.read(block)) : undefined;
  return table?.magic1 === MAGIC.first && table.magic2 === MAGIC.directory ? table.dot : undefined;
}

/**
 * Finds the file whose content includes a zero block, and so holds an image. A file inside that image may point there
 * by chance, but is smaller than the image.
 */
function holderOf(blocks: MtBlocks, all: readonly SurvivingFile[], zero: number): SurvivingFile | undefined {
  const count = ZeroBlock.read(blocks.read(zero)).block_cnt;
  return all.find(
    ({ inode, pointers }) =>
      (inode.block < zero || pointers.length >= count) && pointers.some(({ block }) => block === zero),
  );
}

/** Collects the files that are consistent with each other, from the start until another volume's files begin. */
class ConsistentFiles {
  readonly sound: SurvivingFile[] = [];
  readonly taken = new Set<number>();
  /** Blocks of files that hold an image, whose inodes are only content. */
  readonly nested = new Set<number>();
  reach: number;
  /** The block at which something other than this volume starts. */
  limit: number;
  private readonly inodes: Set<number>;

  constructor(
    private readonly blocks: MtBlocks,
    all: readonly SurvivingFile[],
    zeroBlocks: readonly number[],
  ) {
    for (const zero of zeroBlocks) {
      for (const { block } of holderOf(blocks, all, zero)?.pointers ?? []) this.nested.add(block);
    }
    this.limit = zeroBlocks.find((block) => block > 0 && !this.nested.has(block)) ?? blocks.present;
    const own = all.filter(({ inode }) => !this.nested.has(inode.block));
    this.inodes = new Set(own.map(({ inode }) => inode.block));
    this.reach = own[0]?.inode.block ?? 0;
    for (const file of own) {
      const { block } = file.inode;
      if (block >= this.limit) break;
      if (file.pointers.length === 0) this.taken.add(block);
      else if (this.fits(file)) this.admit(file);
      else if (this.sound.length > 0 && block > this.reach + 1) this.limit = block;
    }
  }

  private fits({ inode, pointers }: SurvivingFile): boolean {
    const { blocks } = this;
    if (pointers.some(({ block }) => block >= this.limit || this.taken.has(block) || this.inodes.has(block))) {
      return false;
    }
    const first = pointers[0]!.block;
    if (inode.directory) return (ownerOfTable(blocks, first) ?? inode.block) === inode.block;
    const link = blocks.firstWord(first);
    const isFreeRun = (step: number): boolean =>
      blocks.has(first + step) && blocks.firstWord(first + step) === link + step;
    return !(link > 0 && isFreeRun(1) && isFreeRun(2));
  }

  private admit(file: SurvivingFile): void {
    this.sound.push(file);
    for (const { block } of [file.inode, ...file.pointers]) {
      this.taken.add(block);
      this.reach = Math.max(this.reach, block);
    }
  }
}

function isBesideItsData({ block, slots }: Inode): boolean {
  return slots[0] === block + 1 || (slots[0] === block - 1 && slots[1] === block - 2);
}

/** Whether there is positive evidence that the volume starts here, beyond the lack of contradictions. */
function isConfirmed({ blocks, taken, free }: SurvivingVolume, sound: readonly SurvivingFile[]): boolean {
  if (sound.some(({ inode }) => ownerOfTable(blocks, inode.slots[0]!) === inode.block)) return true;
  const adjacent = sound.filter(({ inode }) => isBesideItsData(inode)).length;
  if (adjacent >= 2 && adjacent * 2 > sound.length) return true;
  const accounted = 1 + taken.size + lengthOf(free) === blocks.count;
  return accounted && (sound.length > 1 || lengthOf(free) > 1 || (blocks.count + 1) * BLOCK > blocks.source.size);
}

/** Undefined if the hits do not fit a volume that starts where `source` does. */
export function findSurvivingVolume(
  source: Source,
  hits: readonly ScanHit[],
  progress: Progress,
): SurvivingVolume | undefined {
  const whole = new MtBlocks(source, Math.min(MAX_BLOCKS, Math.floor(source.size / BLOCK)));
  const [inodeHits, tableHits] = [blocksHit(hits, 'mt-inode'), blocksHit(hits, 'mt-directory')];
  if (inodeHits.length === 0 || inodeHits[0] === 0 || tableHits[0] === 0) return undefined;
  const all = inodeHits.filter((block) => whole.has(block)).map((block) => survivorAt(whole, block));
  const { sound, taken, nested, reach, limit } = new ConsistentFiles(whole, all, blocksHit(hits, 'mt-zero-block'));
  const free = findFreeList(new MtBlocks(source, limit), taken, reach, progress);
  let count = Math.max(reach, free.top) + 1;
  while (count < limit && taken.has(count)) count++;
  if (count < MIN_BLOCKS) return undefined;

  const blocks = new MtBlocks(source, count);
  const hit = new Set(inodeHits);
  const files = inodesIn(blocks, hit, taken, nested);
  const scanned = files.filter(({ inode }) => inode.size > 0 && hit.has(inode.block));
  if ((scanned.length - sound.length) * CONSISTENT_PER_INCONSISTENT > sound.length) return undefined;
  const held = new Set(files.flatMap(({ inode, pointers }) => [inode, ...pointers].map(({ block }) => block)));
  const tables = tableHits.filter((block) => blocks.has(block) && !held.has(block));
  const remains: SurvivingVolume = {
    blocks,
    files,
    tables: new Map(tables.map((block) => [ownerOfTable(blocks, block)!, block])),
    taken: held,
    free: free.chain,
  };
  return free.conclusive || isConfirmed(remains, sound) ? remains : undefined;
}

/** Finds all inodes within the volume, including those with odd names that the scan skips. */
function inodesIn(blocks: MtBlocks, hit: Set<number>, taken: Set<number>, nested: Set<number>): SurvivingFile[] {
  const files: SurvivingFile[] = [];
  for (let block = 1; block < blocks.count; block++) {
    if (nested.has(block) || (taken.has(block) && !hit.has(block))) continue;
    if (blocks.firstWord(block) !== (MAGIC.inode | 0)) continue;
    const file = survivorAt(blocks, block);
    if (hit.has(block) || isPlausible(file.inode, (each) => blocks.has(each))) files.push(file);
  }
  return files;
}
