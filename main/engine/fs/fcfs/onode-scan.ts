/* Finds onodes by scanning the volume, without the index. */

import { plural } from '../../../../shared/text';
import { damage, type Report } from '../../core/errors';
import { noProgress, type Progress } from '../../core/progress';
import { quiet, quietly } from '../../core/quietly';
import { readBytes } from '../../core/source';
import type { OnodeCatalog } from './catalog';
import { readOnode, type Onode, type VolumeSource } from './onode';
import { conditionOf, ONODE_MAGICS, OnodeHead, Tail } from './records';
import { revisionsOf } from './revisions';

const STEP = 1024 * 1024;

/** Every onode on the volume. A freed onode is zeroed, so all that are found are in use. */
export class OnodeScan implements OnodeCatalog {
  /** The newest readable revision of each object, by onode number. */
  readonly newest = new Map<number, Onode>();
  /** Maps a block to the number of the onode in it, for every onode that has at least one magic left. */
  readonly seen = new Map<number, number>();
  readonly broken = new Set<number>();

  /** Without `report`, a read error stops the scan. */
  constructor(
    private readonly medium: VolumeSource,
    progress: Progress = noProgress,
    report?: Report,
  ) {
    const { blockSize, blocks } = medium.geometry;
    const end = Math.min(medium.source.size, blocks * blockSize);
    for (let start = 0; start < end; start += STEP) {
      progress(start / blockSize, blocks, 'Looking for onodes');
      const length = Math.min(STEP, end - start);
      const read = (): Buffer => readBytes(medium.source, start, length);
      const chunk = report ? (quietly(read) ?? this.readAround(start, length, report)) : read();
      for (let at = 0; at + blockSize <= chunk.length; at += blockSize) {
        this.examine(chunk.subarray(at, at + blockSize), (start + at) / blockSize);
      }
    }
  }

  entries(): [number, number][] {
    return [...this.newest.keys()].sort((a, b) => a - b).map((number) => [number, this.find(number)!]);
  }

  find(number: number): number | undefined {
    return this.newest.get(number)?.blocks[0];
  }

  /**
   * Whether the object has a damaged onode that no readable revision points to. It may be newer than the newest one
   * that was read.
   */
  isDoubtful(number: number): boolean {
    const blocks = [...this.broken].filter((block) => this.seen.get(block) === number);
    const newest = this.newest.get(number);
    if (blocks.length === 0 || !newest) return blocks.length > 0;
    const chain = revisionsOf(this.medium, newest, 0, quiet);
    return blocks.some((block) => chain.every(({ previous }) => previous !== block));
  }

  /** Reads a range block by block, and returns zeros for the blocks that cannot be read. */
  private readAround(start: number, length: number, report: Report): Buffer {
    const { source, geometry } = this.medium;
    const chunk = Buffer.alloc(length);
    const unread: number[] = [];
    for (let at = 0; at + geometry.blockSize <= length; at += geometry.blockSize) {
      const bytes = quietly(() => readBytes(source, start + at, geometry.blockSize));
      if (bytes) chunk.set(bytes, at);
      else if (start + at > geometry.rangeOf(geometry.indexBlock).offset) unread.push(start + at);
    }
    const what = `the drive cannot read ${plural(unread.length, 'block')}, so an object or its newest revision may be missing`;
    if (unread.length > 0) report(damage(what, 'onodes', unread[0]));
    return chunk;
  }

  private examine(raw: Buffer, block: number): void {
    const condition = conditionOf(raw, ONODE_MAGICS);
    if (!condition) return;
    const mark = condition.hasLast ? Tail.read(raw, raw.length - Tail.size) : OnodeHead.read(raw);
    const number = mark.onode_num;
    if (mark.block !== block || number === 0) return;
    if (condition.sound && OnodeHead.fields.volume_id.get(raw) !== this.medium.geometry.shape.volume_id) return;
    this.seen.set(block, number);
    const onode = quietly(() => readOnode(this.medium, block, number));
    if (!onode) this.broken.add(block);
    else if (onode.revision > (this.newest.get(number)?.revision ?? -1)) this.newest.set(number, onode);
  }
}

/**
 * Returns the first block after the zeros that start at the index. Blocks of zeros are never stored, so any data before
 * it was wiped.
 */
export function wipedEnd({ source, geometry }: VolumeSource): number {
  const blank = Buffer.alloc(geometry.blockSize);
  let block = geometry.indexBlock;
  const read = (): Buffer => readBytes(source, block * blank.length, blank.length);
  while (block < geometry.blocks && quietly(read)?.equals(blank)) block++;
  return block;
}
