/* An onode in memory, and its encoding: a head, then each fork with its runs, overflowing into continuation blocks. */

import { DamageError } from '../../core/errors';
import { readBytes, type Source } from '../../core/source';
import type { FcfsGeometry } from './geometry';
import {
  BlockRun,
  conditionOf,
  ForkHead,
  IS_SPARSE,
  MAX_ONODE,
  MAX_SIZE,
  MORE_MAGICS,
  MoreHead,
  NO_VERSION,
  ONODE_MAGICS,
  OnodeHead,
  seal,
  Tail,
  VERSION,
} from './records';
import { countOf, HOLE, single, stored, type Run } from './runs';

/** The limit for a plausible counter. It is far above any real value, and low enough that incrementing stays exact. */
const MAX_COUNT = 2 ** 52;

export interface Fork {
  /** Empty for the first fork, which holds the object's data. */
  name: string;
  size: number;
  runs: Run[];
}

export interface Onode {
  number: number;
  revision: number;
  flags: number;
  /** 0 marks the revision that deleted the object. */
  useCount: number;
  /** The change that wrote this revision. */
  change: number;
  /** The change that ended the revision at `previous`, or that made the object. */
  since: number;
  /** The volume's oldest kept point in history when this revision was written. */
  horizon: number;
  previous: number;
  mtime: number;
  birthtime: number;
  forks: Fork[];
  /** Its own block, and then its continuation blocks. */
  blocks: number[];
  /** Damage that did not stop it from being read. */
  fault?: string;
}

export interface VolumeSource {
  source: Source;
  geometry: FcfsGeometry;
}

/** Every block that a revision needs. */
export function blocksOf({ blocks, forks }: Onode): Run[] {
  return [...blocks.map(single), ...forks.flatMap(({ runs }) => stored(runs))];
}

/** Assigns offsets to forks and runs within an onode's blocks, so that none straddles two blocks. */
export class OnodeCursor {
  page = 0;
  private end = OnodeHead.size;

  constructor(private readonly blockSize: number) {}

  take(size: number): number {
    if (this.end + size > this.blockSize - Tail.size) {
      this.page++;
      this.end = MoreHead.size;
    }
    this.end += size;
    return this.end - size;
  }
}

export function pagesFor(forks: readonly Fork[], blockSize: number): number {
  const cursor = new OnodeCursor(blockSize);
  for (const { runs } of forks) {
    cursor.take(ForkHead.size);
    runs.forEach(() => cursor.take(BlockRun.size));
  }
  return cursor.page + 1;
}

function sizeOf(forks: readonly Fork[]): number {
  return forks.reduce((sum, { runs }) => sum + ForkHead.size + runs.length * BlockRun.size, OnodeHead.size + Tail.size);
}

/** One buffer for each of `onode.blocks`. */
export function encodeOnode(geometry: FcfsGeometry, onode: Onode): Buffer[] {
  const { number, blocks, forks, change, since, horizon, previous, mtime, birthtime } = onode;
  const pages = blocks.map(() => Buffer.alloc(geometry.blockSize));
  const cursor = new OnodeCursor(geometry.blockSize);
  for (const { name, size, runs } of forks) {
    const at = cursor.take(ForkHead.size);
    ForkHead.write(pages[cursor.page]!, at, { name, size, run_count: runs.length });
    for (const run of runs) {
      const runAt = cursor.take(BlockRun.size);
      BlockRun.write(pages[cursor.page]!, runAt, geometry.encode(run));
    }
  }
  const sparse = forks.some(({ runs }) => runs.some(({ first }) => first === HOLE));
  OnodeHead.write(pages[0]!, 0, {
    ...geometry.shape,
    ...{ change, since, horizon, previous, mtime, birthtime },
    onode_num: number,
    onode_revision: onode.revision,
    flags: (onode.flags & ~IS_SPARSE) | (sparse ? IS_SPARSE : 0),
    use_count: onode.useCount,
    onode_size: sizeOf(forks),
    forknr: forks.length,
    block: blocks[0],
    version: VERSION,
  });
  return pages.map((page, index) => {
    const next = blocks[index + 1];
    if (next) (index === 0 ? OnodeHead : MoreHead).fields.more.set(page, 0, geometry.encode(single(next)));
    Tail.write(page, page.length - Tail.size, { onode_num: number, block: blocks[index] });
    return seal(page, index === 0 ? ONODE_MAGICS : MORE_MAGICS);
  });
}

class OnodeReader {
  readonly blocks: number[] = [];
  fault: string | undefined;
  page: Buffer;
  private readonly cursor: OnodeCursor;
  private readonly seen = new Set<number>();

  constructor(
    private readonly medium: VolumeSource,
    block: number,
    private readonly number: number,
  ) {
    this.cursor = new OnodeCursor(medium.geometry.blockSize);
    this.page = this.load(block);
  }

  fail(what: string): never {
    const offset = this.medium.geometry.rangeOf(this.blocks.at(-1)!).offset;
    throw new DamageError(what, `onode ${this.number}`, offset);
  }

  fork(): Fork {
    const { geometry } = this.medium;
    const at = this.take(ForkHead.size);
    const { name, size, run_count } = ForkHead.read(this.page, at);
    const runs: Run[] = [];
    while (runs.length < run_count) {
      const runAt = this.take(BlockRun.size);
      runs.push(geometry.decode(BlockRun.read(this.page, runAt)));
    }
    const fits = size <= MAX_SIZE && countOf(runs) === Math.ceil(size / geometry.blockSize);
    if (!fits) this.fail('a fork’s runs do not add up to its size');
    return { name, size, runs };
  }

  private take(size: number): number {
    const at = this.cursor.take(size);
    if (this.cursor.page < this.blocks.length) return at;
    const head = this.blocks.length === 1 ? OnodeHead : MoreHead;
    const { first } = this.medium.geometry.decode(head.fields.more.get(this.page));
    if (first === HOLE || this.seen.has(first)) this.fail('its continuation blocks end early');
    this.page = this.load(first);
    return at;
  }

  private load(block: number): Buffer {
    const { source, geometry } = this.medium;
    const isFirst = this.blocks.push(block) === 1;
    this.seen.add(block);
    const part = isFirst ? '' : `in continuation block ${block}, `;
    const page = readBytes(source, block * geometry.blockSize, geometry.blockSize);
    const condition = conditionOf(page, isFirst ? ONODE_MAGICS : MORE_MAGICS);
    if (!condition) this.fail(`it is overwritten: block ${block} has neither of its magics`);
    if (!condition.sound) this.fail(part + condition.fault!);
    const tail = Tail.read(page, page.length - Tail.size);
    if (tail.onode_num !== this.number || tail.block !== block) this.fail(`block ${block} holds another onode`);
    this.fault ??= condition.fault && part + condition.fault;
    return page;
  }
}

/** Describes the version or flags of a valid onode, if this release would misread them. */
export function unsupportedFeature({ version, flags }: { version: number; flags: number }): string | undefined {
  if (version !== VERSION) return `version ${version}`;
  return flags > (NO_VERSION | IS_SPARSE) ? `the flags 0x${flags.toString(16)}` : undefined;
}

export function readOnode(medium: VolumeSource, block: number, number: number): Onode {
  const reader = new OnodeReader(medium, block, number);
  const head = OnodeHead.read(reader.page);
  const { onode_revision: revision, flags, use_count: useCount, change, since, horizon, previous } = head;
  if (head.volume_id !== medium.geometry.shape.volume_id) reader.fail('it belongs to another volume');
  const unknown = unsupportedFeature(head);
  if (unknown) reader.fail(`it has ${unknown}; a newer Strata may know it`);
  if (![revision, change, since, horizon].every((count) => count < MAX_COUNT)) reader.fail('its counters are absurd');
  if (head.onode_num !== number || number > MAX_ONODE) reader.fail('its number is wrong');
  if (head.forknr === 0) reader.fail('it has no forks');
  const forks: Fork[] = [];
  while (forks.length < head.forknr) forks.push(reader.fork());
  if (new Set(forks.map(({ name }) => name)).size < forks.length || forks[0]!.name !== '') {
    reader.fail('its forks are misnamed');
  }
  if (head.onode_size !== sizeOf(forks)) reader.fail('onode_size disagrees with its forks');
  const { blocks, fault } = reader;
  const times = { mtime: head.mtime, birthtime: head.birthtime };
  return { number, revision, flags, useCount, change, since, horizon, previous, ...times, forks, blocks, fault };
}

/** Fills `target` from `position` in a fork, with zeros for holes and past its last block. */
export function readFork({ source, geometry }: VolumeSource, fork: Fork, position: number, target: Uint8Array): void {
  target.fill(0);
  let start = 0;
  for (const run of fork.runs) {
    if (start >= position + target.length) break;
    const { offset, length } = geometry.rangeOf(run);
    const [from, to] = [Math.max(start, position), Math.min(start + length, position + target.length)];
    if (to > from && run.first !== HOLE) {
      source.readInto(offset + from - start, target.subarray(from - position, to - position));
    }
    start += length;
  }
}

export function forkBytes(medium: VolumeSource, fork: Fork, position: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  readFork(medium, fork, position, bytes);
  return bytes;
}
