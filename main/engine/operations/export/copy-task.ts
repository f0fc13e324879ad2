/*
 * The copying that any thread can do. It reports only success or failure, and the parent thread repeats whatever
 * failed.
 */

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

/** Files that are each stored in one range of the image, and are to be created in one folder. */
export interface SmallFiles {
  /** The path ends with a separator. */
  folder: string;
  names: string[];
  /**
   * `FIELDS_PER_FILE` numbers for each file: offset, size, mode, atime and mtime. The last three are NaN if unknown.
   */
  fields: number[];
  /** For each file, the checksum that must be verified before it is written. */
  checksums: (Checksum | undefined)[];
}

export const FIELDS_PER_FILE = 5;

/** The `length` bytes at `offset` in the image, which belong at `start` in a file. */
export interface CopyRange {
  start: number;
  offset: number;
  length: number;
  /** It must be verified before the range is written. Its offset also counts from the start of the image. */
  checksum?: Checksum;
}

/** A part of a file that the parent thread has opened. All threads of a process share file descriptors. */
export interface FilePart {
  file: number;
  runs: CopyRange[];
}

export type CopyTask = SmallFiles | FilePart;

/** For each file: false if it failed, or else its SHA-256, which is empty if none was asked for. */
export type CopyOutcomes = (string | false)[];

export interface CopyTaskSetup {
  /** What the offsets of tasks count in: the descriptor of a raw image, or else the description of the volume's bytes. */
  image: number | SourceSpec;
  hashing: boolean;
  /** Shared memory, indexed by `SIGNAL`. */
  signals: BigInt64Array;
}

export const SIGNAL = { stop: 0, bytesCopied: 1, count: 2 } as const;

/** The size of one read. It is small enough to stay in the processor's cache until it is written. */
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
  run(task: CopyTask): Generator<void, CopyOutcomes> {
    return 'names' in task ? this.writeSmall(task) : this.copyPart(task);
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

  private *writeSmall(task: SmallFiles): Generator<void, CopyOutcomes> {
    const { names, fields, checksums } = task;
    const outcomes: CopyOutcomes = [];
    while (outcomes.length < names.length && !this.stopped) {
      const from = fields[outcomes.length * FIELDS_PER_FILE]!;
      const { count, length } = neighbours(fields, outcomes.length * FIELDS_PER_FILE);
      const intact = checksums.slice(outcomes.length, outcomes.length + count).map((each) => this.passes(each));
      const content = this.read(from, length);
      let bytes = 0;
      for (const passed of intact) {
        bytes += fields[outcomes.length * FIELDS_PER_FILE + 1]!;
        outcomes.push(passed && content !== undefined && this.writeOne(task, outcomes.length, content, from));
      }
      yield this.count(bytes);
    }
    return outcomes;
  }

  private writeOne(
    { folder, names, fields }: SmallFiles,
    index: number,
    content: Buffer,
    from: number,
  ): string | false {
    const at = index * FIELDS_PER_FILE;
    const path = folder + names[index]!;
    const bytes = new Uint8Array(content.buffer, content.byteOffset + fields[at]! - from, fields[at + 1]);
    const attributes = { mode: fields[at + 2]!, atime: fields[at + 3]!, mtime: fields[at + 4]! };
    try {
      writeNewFile(path, bytes, attributes, this.attributes);
    } catch {
      return false;
    }
    if (!this.attributesFailed) return this.setup.hashing ? createHash('sha256').update(bytes).digest('hex') : '';
    // The parent thread will meet the same failure, and report it in order.
    discardFile(path);
    this.attributesFailed = false;
    this.attributes = this.newSetter();
    return false;
  }

  private *copyPart({ file, runs }: FilePart): Generator<void, CopyOutcomes> {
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

  /** The bytes are valid until the next read or verification. */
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

/**
 * Returns how many files one read can fetch, starting with the file whose fields are at `first`, and the length of that
 * read.
 */
function neighbours(fields: readonly number[], first: number): { count: number; length: number } {
  const from = fields[first]!;
  let length = fields[first + 1]!;
  let count = 1;
  for (let at = first + FIELDS_PER_FILE; at < fields.length; at += FIELDS_PER_FILE, count++) {
    const start = fields[at]! - from;
    const end = start + fields[at + 1]!;
    if (start < 0 || start > length + MAX_GAP || end > STEP) break;
    length = Math.max(length, end);
  }
  return { count, length };
}

export function start(setup: CopyTaskSetup): Task<CopyTask, CopyOutcomes> {
  const runner = new CopyTaskRunner(setup);
  runner.open();
  return { answer: (task) => finish(runner.run(task)), close: () => runner.close() };
}
