/* From onode numbers to onodes: through the index, or by a sweep of the volume. */

import { attempt, DamageError, type Report } from '../../errors';
import { noProgress, type Progress } from '../../progress';
import { quiet, quietly } from '../../quietly';
import { readAvailable, readBytes } from '../../source/source';
import { decodeUtf8 } from '../../volume/names';
import { forkBytes, readOnode, type Medium, type Onode } from './onode';
import {
  ChangeEntry,
  CHANGES_FORK,
  conditionOf,
  IndexEntry,
  KEPT_CHANGES,
  MAX_ONODE,
  NAME_FORK,
  ONODE_MAGICS,
  OnodeHead,
  Tail,
} from './records';
import { HOLE, overlap, stored } from './runs';

export const MAX_NAME = 4096;
const STEP = 1024 * 1024;

export interface Catalog {
  /** Each onode number with the block of its newest revision, ascending. */
  entries(report: Report): Iterable<[number: number, block: number]>;
  find(number: number): number | undefined;
}

/** The number that a name such as "12" stands for. */
export function numberOf(name: string): number | undefined {
  return /^[1-9]\d*$/.test(name) && Number(name) <= MAX_ONODE ? Number(name) : undefined;
}

export function nameOf(medium: Medium, { forks }: Onode): string | undefined {
  const fork = forks.find(({ name }) => name === NAME_FORK);
  return fork && fork.size <= MAX_NAME ? decodeUtf8(forkBytes(medium, fork, 0, fork.size)) : undefined;
}

/** Onode 0. Its data is a sparse table with an entry for each onode number. */
export class Index implements Catalog {
  readonly onode: Onode;

  constructor(private readonly medium: Medium) {
    this.onode = readOnode(medium, medium.geometry.indexBlock, 0);
    const changes = this.onode.forks[1];
    const whole =
      changes?.size === KEPT_CHANGES * ChangeEntry.size && changes.runs.every(({ first }) => first !== HOLE);
    if (changes?.name !== CHANGES_FORK || !whole) throw new DamageError('it has no table of changes', 'onode 0');
    if (overlap(stored(this.onode.forks[0]!.runs))) throw new DamageError('its table has some blocks twice', 'onode 0');
  }

  *entries(report: Report): Generator<[number, number]> {
    const { source, geometry } = this.medium;
    const perBlock = geometry.blockSize / IndexEntry.size;
    let base = 0;
    for (const { first, count } of this.onode.forks[0]!.runs) {
      for (let index = 0; first !== HOLE && index < count; index++) {
        const { offset, length } = geometry.rangeOf(first + index);
        const bytes = attempt(report, 'onode index', () => readBytes(source, offset, length));
        if (offset + length > source.size) break;
        for (let slot = 0; bytes && slot < perBlock; slot++) {
          const number = base + index * perBlock + slot;
          const block = attempt(report, `index entry ${number}`, () => this.blockAt(bytes, slot * IndexEntry.size));
          if (block && number > 0) yield [number, block];
        }
      }
      base += count * perBlock;
    }
  }

  find(number: number): number | undefined {
    return this.blockAt(forkBytes(this.medium, this.onode.forks[0]!, number * IndexEntry.size, IndexEntry.size), 0);
  }

  timeOf(change: number): number | undefined {
    const at = (change % KEPT_CHANGES) * ChangeEntry.size;
    const entry = ChangeEntry.read(forkBytes(this.medium, this.onode.forks[1]!, at, ChangeEntry.size));
    return entry.change === change ? entry.time : undefined;
  }

  private blockAt(bytes: Buffer, at: number): number | undefined {
    return this.medium.geometry.decode(IndexEntry.fields.onode.get(bytes, at)).first || undefined;
  }
}

/** Every onode on the volume. A freed onode is zeroed, so all that are found are in use. */
export class Sweep implements Catalog {
  /** By number, the newest revision that can be read. */
  readonly newest = new Map<number, Onode>();
  /** By block, the number of each onode that is recognised, be it by one magic alone. */
  readonly seen = new Map<number, number>();
  readonly broken = new Set<number>();

  constructor(
    private readonly medium: Medium,
    progress: Progress = noProgress,
  ) {
    const { blockSize, blocks } = medium.geometry;
    const end = Math.min(medium.source.size, blocks * blockSize);
    for (let start = 0; start < end; start += STEP) {
      progress(start / blockSize, blocks, 'Looking for onodes');
      const chunk = readAvailable(medium.source, start, Math.min(STEP, end - start));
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

  /** Whether an onode that no later revision leads to is damaged, so that the newest one read may be out of date. */
  isDoubtful(number: number): boolean {
    const blocks = [...this.broken].filter((block) => this.seen.get(block) === number);
    const newest = this.newest.get(number);
    if (blocks.length === 0 || !newest) return blocks.length > 0;
    const chain = revisionsOf(this.medium, newest, 0, quiet);
    return blocks.some((block) => chain.every(({ previous }) => previous !== block));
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

/** The block after the zeros that start at the index. Blocks of zeros are never stored, so data before it was wiped. */
export function wipedEnd({ source, geometry }: Medium): number {
  const blank = Buffer.alloc(geometry.blockSize);
  let block = geometry.indexBlock;
  while (block < geometry.blocks && readAvailable(source, block * blank.length, blank.length).equals(blank)) block++;
  return block;
}

export function previousOf(medium: Medium, onode: Onode): Onode {
  const earlier = readOnode(medium, onode.previous, onode.number);
  if (earlier.revision < onode.revision && earlier.change < onode.since) return earlier;
  throw new DamageError(`the revision before ${onode.revision} is not older`, `onode ${onode.number}`);
}

export const hasPrevious = (onode: Onode, horizon: number): boolean => onode.previous !== 0 && onode.since > horizon;

/** `onode` and the revisions that are kept before it, newest first, as far as they can be read. */
export function revisionsOf(medium: Medium, onode: Onode, horizon: number, report: Report): Onode[] {
  const chain = [onode];
  attempt(report, `history of onode ${onode.number}`, () => {
    while (hasPrevious(chain.at(-1)!, horizon)) chain.push(previousOf(medium, chain.at(-1)!));
  });
  return chain;
}
