import { printable } from '../../../../../shared/text';
import { DamageError, StrataError } from '../../../core/errors';
import type { Progress } from '../../../core/progress';
import { bufferSource, type Source } from '../../../core/source';
import type { BlockStore } from '../../../io/blockstore/store';
import { readFork, type Fork, type Onode } from '../onode';
import { ForkHead, MAX_ONODE, MAX_SIZE, NO_VERSION } from '../records';
import { HOLE, slice, stored } from '../runs';
import { findZeroed, ZEROED } from '../zeroed';
import { ForkPatch } from './content';
import { RevisionWriter } from './revision-writer';

export interface FcfsOptions {
  /** Milliseconds since 1970. */
  now?: () => number;
}

export interface FcfsPutOptions {
  /** Milliseconds since 1970. */
  mtime?: number;
  noVersion?: boolean;
  progress?: Progress;
}

export interface FcfsStat {
  revision: number;
  /** The volume's change that wrote it. */
  change: number;
  useCount: number;
  noVersion: boolean;
  sparse: boolean;
  mtime: number;
  birthtime: number;
  /** The first has the empty name, and holds the object's data. */
  forks: { name: string; size: number }[];
}

const NOTHING = bufferSource(new Uint8Array());
const emptyFork = (name: string): Fork => ({ name, size: 0, runs: [] });

export function checkForkName(name: string): void {
  const room = ForkHead.fields.name.size;
  if (Buffer.byteLength(name) <= room && !/[/\0\p{Surrogate}]/u.test(name)) return;
  throw new StrataError(
    `"${printable(name)}" cannot name a fork: use up to ${room} bytes of text without "/"`,
    'EINVAL',
  );
}

function checkSize(size: number): void {
  if (size > MAX_SIZE) throw new StrataError('a fork holds at most 256 TiB', 'EFBIG');
  if (!Number.isInteger(size) || size < 0) throw new StrataError(`${size} is not a size or a position`, 'EINVAL');
}

function statOf({ revision, change, useCount, flags, mtime, birthtime, forks }: Onode): FcfsStat {
  return {
    ...{ revision, change, useCount, mtime, birthtime },
    noVersion: (flags & NO_VERSION) !== 0,
    sparse: forks.some(({ runs }) => runs.some(({ first }) => first === HOLE)),
    forks: forks.map(({ name, size }) => ({ name, size })),
  };
}

/** One object. Each call that changes it makes a revision. `fork` is the data fork if it is left out. */
export class FcfsObject {
  constructor(
    private readonly writer: RevisionWriter,
    readonly number: number,
  ) {}

  stat(): FcfsStat {
    return statOf(this.onode);
  }

  /** Returns the revisions that are kept, newest first. */
  revisions(): FcfsStat[] {
    return this.kept().map(statOf);
  }

  /** Returns the number of bytes read, which is less than asked for only at the end of the fork. */
  read(target: Uint8Array, position: number, fork = '', revision?: number): number {
    checkSize(position);
    const onode = revision === undefined ? this.onode : this.kept().find((each) => each.revision === revision);
    if (!onode) throw new StrataError(`revision ${revision} of object ${this.number} is not kept`, 'ENOENT');
    const found = this.fork(fork, onode);
    const count = Math.max(0, Math.min(target.length, found.size - position));
    const { device } = this.writer;
    const { blockSize } = device.geometry;
    const runs =
      count === 0 ? [] : slice(found.runs, Math.floor(position / blockSize), Math.ceil((position + count) / blockSize));
    const zeroedAt = findZeroed(device, stored(runs));
    if (zeroedAt !== undefined) throw new DamageError(ZEROED, `/${this.number}`, zeroedAt);
    readFork(device, found, position, target.subarray(0, count));
    return count;
  }

  write(bytes: Uint8Array, position: number, fork = ''): void {
    checkSize(position);
    checkSize(position + bytes.length);
    const old = this.fork(fork);
    if (bytes.length === 0) return;
    const size = Math.max(old.size, position + bytes.length);
    this.writer.revise(this.number, {
      patches: [new ForkPatch(this.writer.device, old, size, position, bufferSource(bytes))],
    });
  }

  truncate(size: number, fork = ''): void {
    checkSize(size);
    const old = this.fork(fork);
    if (size === old.size) return;
    const { device } = this.writer;
    const shrinks = size < old.size;
    // When a fork shrinks, its last block is rewritten with zeros past the end. When it grows, it only gains a hole.
    const position = shrinks ? size : size - (size % device.geometry.blockSize);
    this.writer.revise(this.number, { patches: [new ForkPatch(device, old, size, position, NOTHING)], shrinks });
  }

  createFork(name: string): void {
    this.checkNew(name);
    this.writer.revise(this.number, { forks: [...this.onode.forks, emptyFork(name)] });
  }

  renameFork(from: string, to: string): void {
    const old = this.further(from);
    this.checkNew(to);
    this.writer.revise(this.number, {
      forks: this.onode.forks.map((fork) => (fork === old ? { ...old, name: to } : fork)),
    });
  }

  removeFork(name: string): void {
    const old = this.further(name);
    this.writer.revise(this.number, { forks: this.onode.forks.filter((fork) => fork !== old), shrinks: true });
  }

  setNoVersion(noVersion: boolean): void {
    this.writer.revise(this.number, { flags: (this.onode.flags & ~NO_VERSION) | (noVersion ? NO_VERSION : 0) });
  }

  setTime(mtime: number): void {
    this.writer.revise(this.onode.number, { mtime: Math.floor(mtime) });
  }

  /** Increments the use count, and returns the new count. */
  retain(): number {
    const useCount = this.onode.useCount + 1;
    this.writer.revise(this.number, { useCount });
    return useCount;
  }

  /** Decrements the use count, and returns the new count. The object is deleted when that reaches 0. */
  release(): number {
    const useCount = this.onode.useCount - 1;
    if (useCount === 0) this.remove();
    else this.writer.revise(this.number, { useCount, shrinks: true });
    return useCount;
  }

  /** Deletes it, whatever its use count. */
  remove(): void {
    this.writer.revise(this.onode.number, { useCount: 0, forks: [emptyFork('')], shrinks: true });
  }

  private get onode(): Onode {
    const onode = this.writer.live(this.number);
    if (!onode) throw new StrataError(`there is no object ${this.number}`, 'ENOENT');
    return onode;
  }

  private kept(): Onode[] {
    const chain = this.writer.chains.get(this.onode.number)!;
    const deletion = chain.findIndex(({ useCount }) => useCount === 0);
    return deletion < 0 ? chain : chain.slice(0, deletion);
  }

  private fork(name: string, onode = this.onode): Fork {
    const fork = onode.forks.find((each) => each.name === name);
    if (!fork) throw new StrataError(`object ${this.number} has no fork "${printable(name)}"`, 'ENOENT');
    return fork;
  }

  private further(name: string): Fork {
    if (name === '') throw new StrataError('every object keeps its data fork', 'EINVAL');
    return this.fork(name);
  }

  private checkNew(name: string): void {
    checkForkName(name);
    if (!this.onode.forks.some((fork) => fork.name === name)) return;
    throw new StrataError(`object ${this.number} already has a fork "${printable(name)}"`, 'EEXIST');
  }
}

/** An FCFS volume, open for writing. The store is consistent after each call, but not during one. */
export class FcfsStore {
  private readonly writer: RevisionWriter;

  constructor(store: BlockStore, { now = Date.now }: FcfsOptions = {}) {
    this.writer = new RevisionWriter(store, now);
  }

  /** The number that `create` will use next. Numbers of deleted objects are not handed out again. */
  get nextNumber(): number {
    return this.writer.index.nextNumber;
  }

  list(): number[] {
    return [...this.writer.chains.keys()].filter((number) => this.has(number)).sort((a, b) => a - b);
  }

  has(number: number): boolean {
    return this.writer.live(number) !== undefined;
  }

  /** An empty object with a use count of 1. */
  create({ number = this.nextNumber, noVersion }: { number?: number; noVersion?: boolean } = {}): FcfsObject {
    if (this.has(number)) throw new StrataError(`object ${number} already exists`, 'EEXIST');
    return this.put(number, {}, { noVersion });
  }

  open(number: number): FcfsObject {
    if (!this.has(number)) throw new StrataError(`there is no object ${number}`, 'ENOENT');
    return new FcfsObject(this.writer, number);
  }

  /** Makes or replaces whole forks in one revision, and the object too if it is missing. */
  put(number: number, forks: Record<string, Source>, options: FcfsPutOptions = {}): FcfsObject {
    const { mtime, noVersion, progress } = options;
    if (!Number.isInteger(number) || number < 1 || number > MAX_ONODE) {
      throw new StrataError(`an onode number is from 1 to ${MAX_ONODE}, not ${number}; choose a free one`, 'EINVAL');
    }
    const patches = Object.entries(forks).map(([name, content]) => {
      checkForkName(name);
      checkSize(content.size);
      return new ForkPatch(this.writer.device, emptyFork(name), content.size, 0, content, progress);
    });
    const flags = noVersion === undefined ? undefined : noVersion ? NO_VERSION : 0;
    this.writer.revise(number, { patches, mtime: mtime === undefined ? undefined : Math.floor(mtime), flags });
    return this.open(number);
  }

  /** Returns the free space, including what giving up history would free. */
  freeBytes(): number {
    return this.writer.available * this.writer.device.geometry.blockSize;
  }

  /** Flushes the store. What was done since the last sync becomes one point in history. */
  sync(): void {
    this.writer.sync();
  }
}
