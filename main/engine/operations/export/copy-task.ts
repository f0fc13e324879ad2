/* The copying that any thread can do. It only tells whether it went well: what did not is done again by the owner. */

import { createHash } from 'node:crypto';
import { readSync } from 'node:fs';
import { readBuffer } from '../../core/buffer';
import { Lru } from '../../core/lru';
import type { SourceSpec } from '../../core/source';
import { finish } from '../../core/steps';
import type { Task } from '../../core/threads/tasks';
import type { Checksum } from '../../fs/api/extent';
import { ChecksumReader } from '../../fs/common/checksums';
import { tryReopen, type ReopenedSource } from '../../graph/open-source';
import { discardFile, writeAt } from '../../io/host';
import { AttributeSetter } from './attributes';
import { writeNewFile } from './new-file';

/** Files that each lie in one run of the image, to be created in one folder. */
export interface SmallFiles {
  /** Ends with the separator. */
  folder: string;
  names: string[];
  /** `FIGURES` for each file: offset, size, mode, atime and mtime, the last three being NaN if unknown. */
  figures: number[];
  /** For each file, the checksum that must be verified before it is written. */
  checksums: (Checksum | undefined)[];
}

export const FIGURES = 5;

/** `length` bytes at `offset` of the image, for `start` of a file. */
export interface Run {
  start: number;
  offset: number;
  length: number;
  /** It must be verified before the run is written. Its offset counts from the start of the image too. */
  checksum?: Checksum;
}

/** Part of a file that the owner has open. Threads share their descriptors. */
export interface Stretch {
  file: number;
  runs: Run[];
}

export type CopyTask = SmallFiles | Stretch;

/** For each file: false if it failed, or else its SHA-256, which is empty if none was asked for. */
export type Outcomes = (string | false)[];

export interface CopyTaskSetup {
  /** What the offsets of tasks count in: the descriptor of a raw image, or else the description of the volume's bytes. */
  image: number | SourceSpec;
  hashing: boolean;
  /** Shared: see `SIGNAL`. */
  signals: BigInt64Array;
}

export const SIGNAL = { stop: 0, bytesCopied: 1, count: 2 } as const;

/** Small enough to stay in the processor's cache between the read and the write. */
const STEP = 256 * 1024;
export const MAX_SMALL = 1024 * 1024;
/** Reading past a gap of this size costs less than another call. */
const MAX_GAP = 16 * 1024;
const REMEMBERED_CHECKSUMS = 4096;

export class CopyTaskRunner {
  private readonly buffer = readBuffer(MAX_SMALL);
  private attributes = this.newSetter();
  private attributesFailed = false;
  private reopened?: { source?: ReopenedSource };
  private readonly checksumReader = new ChecksumReader((offset, target) => this.readInto(offset, target));
  /** Whether each checksum that this thread has verified holds, by its offset. */
  private readonly verdicts = new Lru<number, boolean>(REMEMBERED_CHECKSUMS);

  constructor(private readonly setup: CopyTaskSetup) {}

  /** Yields between reads. */
  run(task: CopyTask): Generator<void, Outcomes> {
    return 'names' in task ? this.writeSmall(task) : this.copyStretch(task);
  }

  /** Opens this thread's own reader of an image that is not raw. The first read does so too. */
  open(): ReopenedSource | undefined {
    const { image } = this.setup;
    return (this.reopened ??= { source: typeof image === 'number' ? undefined : tryReopen(image) }).source;
  }

  close(): void {
    this.reopened?.source?.close();
  }

  private readInto(offset: number, target: Uint8Array): void {
    const { image } = this.setup;
    if (typeof image !== 'number') {
      const source = this.open();
      if (!source) throw new Error('The image cannot be opened again.');
      source.readInto(offset, target);
    } else if (readSync(image, target, 0, target.length, offset) < target.length) {
      throw new Error('The image is short.');
    }
  }

  private *writeSmall(task: SmallFiles): Generator<void, Outcomes> {
    const { names, figures, checksums } = task;
    const outcomes: Outcomes = [];
    while (outcomes.length < names.length && !this.stopped) {
      const from = figures[outcomes.length * FIGURES]!;
      const { count, length } = neighbours(figures, outcomes.length * FIGURES);
      const intact = checksums.slice(outcomes.length, outcomes.length + count).map((each) => this.passes(each));
      const content = this.read(from, length);
      let bytes = 0;
      for (const passed of intact) {
        bytes += figures[outcomes.length * FIGURES + 1]!;
        outcomes.push(passed && content !== undefined && this.writeOne(task, outcomes.length, content, from));
      }
      yield this.count(bytes);
    }
    return outcomes;
  }

  private writeOne(
    { folder, names, figures }: SmallFiles,
    index: number,
    content: Buffer,
    from: number,
  ): string | false {
    const at = index * FIGURES;
    const path = folder + names[index]!;
    const bytes = new Uint8Array(content.buffer, content.byteOffset + figures[at]! - from, figures[at + 1]);
    const attributes = { mode: figures[at + 2]!, atime: figures[at + 3]!, mtime: figures[at + 4]! };
    try {
      writeNewFile(path, bytes, attributes, this.attributes);
    } catch {
      return false;
    }
    if (!this.attributesFailed) return this.setup.hashing ? createHash('sha256').update(bytes).digest('hex') : '';
    // The owner meets the same failure, and notes it in its turn.
    discardFile(path);
    this.attributesFailed = false;
    this.attributes = this.newSetter();
    return false;
  }

  private *copyStretch({ file, runs }: Stretch): Generator<void, Outcomes> {
    const hash = this.setup.hashing ? createHash('sha256') : undefined;
    for (const { start, offset, length, checksum } of runs) {
      if (this.stopped || !this.passes(checksum)) return [false];
      for (let done = 0; done < length; done += STEP) {
        const bytes = this.read(offset + done, Math.min(STEP, length - done));
        if (this.stopped || !bytes) return [false];
        try {
          writeAt(file, bytes, start + done);
        } catch {
          return [false];
        }
        hash?.update(bytes);
        yield this.count(bytes.length);
      }
    }
    return [hash?.digest('hex') ?? ''];
  }

  private passes(checksum: Checksum | undefined): boolean {
    try {
      return !checksum || this.verdicts.fetch(checksum.offset, () => this.checksumReader.matches(checksum));
    } catch {
      return false;
    }
  }

  /** The bytes last until the next read or verification. */
  private read(offset: number, length: number): Buffer | undefined {
    const verified = this.checksumReader.verifiedBytes(offset, length);
    if (verified) return verified;
    try {
      const bytes = this.buffer.subarray(0, length);
      this.readInto(offset, bytes);
      return bytes;
    } catch {
      return undefined;
    }
  }

  private get stopped(): boolean {
    return Atomics.load(this.setup.signals, SIGNAL.stop) !== 0n;
  }

  private count(bytes: number): void {
    Atomics.add(this.setup.signals, SIGNAL.bytesCopied, BigInt(bytes));
  }

  private newSetter(): AttributeSetter {
    return new AttributeSetter('', () => void (this.attributesFailed = true));
  }
}

/** How many files, from the one whose figures are at `first`, one read can fetch, and its length. */
function neighbours(figures: readonly number[], first: number): { count: number; length: number } {
  const from = figures[first]!;
  let length = figures[first + 1]!;
  let count = 1;
  for (let at = first + FIGURES; at < figures.length; at += FIGURES, count++) {
    const start = figures[at]! - from;
    const end = start + figures[at + 1]!;
    if (start < 0 || start > length + MAX_GAP || end > STEP) break;
    length = Math.max(length, end);
  }
  return { count, length };
}

export function start(setup: CopyTaskSetup): Task<CopyTask, Outcomes> {
  const runner = new CopyTaskRunner(setup);
  runner.open();
  return { answer: (task) => finish(runner.run(task)), close: () => runner.close() };
}
