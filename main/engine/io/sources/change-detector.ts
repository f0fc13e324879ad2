import { closeSync, constants, fstatSync, openSync, statSync, type BigIntStats } from 'node:fs';

/** Hosts update a file's mtime in ticks of about this length, so a second write within one tick does not change it. */
const TICK_MS = process.platform === 'win32' ? 20 : 12;
/** Further files are watched by path, so that an image of many parts does not use up the descriptors. */
const MAX_OPEN = 32;

/** Separates the stamps of an image's host files in the stamp of the whole image. */
export const STAMP_SEPARATOR = '|';

/**
 * A string that changes when a file is written. A block device's times say nothing of its content, so its stamp never
 * changes.
 */
export function stampOf(stats: BigIntStats): string {
  return stats.isFile() ? `${stats.size}:${stats.mtimeNs}` : '';
}

export function tryStat(file: string | number): BigIntStats | undefined {
  try {
    return typeof file === 'number' ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true });
  } catch {
    return undefined;
  }
}

export function sleep(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

function tryOpen(path: string): number | undefined {
  try {
    return openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
  } catch {
    return undefined;
  }
}

function waitForTick(stats: BigIntStats | undefined): void {
  const age = stats ? Date.now() - Number(stats.mtimeMs) : Infinity;
  if (Math.abs(age) < TICK_MS) sleep(TICK_MS - age);
}

interface Watched {
  path: string;
  fd?: number;
  /** Undefined for a device, and for a file that is not there. */
  before?: BigIntStats;
}

/** A host file that has been written, as it was and as it is. */
export interface FileChange {
  path: string;
  before: BigIntStats;
  after: BigIntStats;
}

function currentStats({ path, fd, before }: Watched): BigIntStats | undefined {
  if (!before) return undefined;
  const stats = tryStat(fd ?? path);
  // Another file that has taken the path is not the one that is being read.
  return stats?.ino === before.ino ? stats : before;
}

/** Tells whether host files have been written since a baseline was recorded, by their sizes and modification times. */
export class ChangeDetector {
  /** The stamp of all the files at the baseline. */
  stamp = '';
  private readonly files: Watched[] = [];

  constructor(paths: readonly string[] = []) {
    for (const path of paths) this.watch(path);
  }

  get changed(): boolean {
    return ChangeDetector.join(this.files.map(currentStats)) !== this.stamp;
  }

  /** Adds a file as it is now, and gives its state. */
  watch(path: string): BigIntStats | undefined {
    const stats = tryStat(path);
    const before = stats?.isFile() ? stats : undefined;
    const fd = before && this.files.length < MAX_OPEN ? tryOpen(path) : undefined;
    this.stamp += (this.files.length > 0 ? STAMP_SEPARATOR : '') + ChangeDetector.join([before]);
    this.files.push({ path, fd, before });
    waitForTick(before);
    return before;
  }

  changes(): FileChange[] {
    return this.files.flatMap((file) => {
      const { path, before } = file;
      const after = currentStats(file);
      return before && after && stampOf(before) !== stampOf(after) ? [{ path, before, after }] : [];
    });
  }

  /** Records the files' sizes and mtimes as the baseline. */
  reset(): void {
    for (const file of this.files) waitForTick((file.before = currentStats(file)));
    this.stamp = ChangeDetector.join(this.files.map(({ before }) => before));
  }

  close(): void {
    for (const file of this.files) {
      if (file.fd !== undefined) closeSync(file.fd);
      file.fd = undefined;
    }
  }

  private static join(all: (BigIntStats | undefined)[]): string {
    return all.map((stats) => stats && stampOf(stats)).join(STAMP_SEPARATOR);
  }
}
