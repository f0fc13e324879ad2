import { closeSync, constants, fstatSync, openSync, statSync, type BigIntStats } from 'node:fs';
import { printable } from '../../../shared/text';
import { originName } from '../../engine/disk/origin';
import { StrataError } from '../../engine/errors';
import { identityOf, stampOf, STAMP_SEPARATOR } from '../identity';
import { CHANGED, type ImageSpec } from '../protocol';

/** Hosts move a file's time in ticks, and a second write within one tick would leave no trace. */
const TICK_MS = process.platform === 'win32' ? 20 : 12;

function statOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}

function tryOpen(path: string): number | undefined {
  try {
    return openSync(path, constants.O_RDONLY);
  } catch {
    return undefined;
  }
}

/** Undefined for a device, and for a file that cannot be opened: whoever opens the image next words the reason. */
function watch({ path, identity }: ImageSpec['files'][number]): number | undefined {
  const stats = statOf(path);
  if (identityOf(path, stats) !== identity) {
    if (!stats) throw new StrataError(`"${printable(path)}" has been moved or deleted; put it back to go on`, 'ENOENT');
    throw new StrataError(`"${printable(path)}" is no longer the file that was opened; open it again`, 'ESTALE');
  }
  return stats?.isFile() ? tryOpen(path) : undefined;
}

const joinStamps = (all: (BigIntStats | undefined)[]): string =>
  all.map((stats) => stats && stampOf(stats)).join(STAMP_SEPARATOR);

/** Knows whether an image has been written since a moment. It follows its files, even if they are moved. */
export class Witness {
  stamp = '';
  private readonly fds: (number | undefined)[] = [];

  constructor(private readonly spec: ImageSpec) {
    try {
      for (const file of spec.files) this.fds.push(watch(file));
    } catch (error) {
      this.close();
      throw error;
    }
    this.reset();
  }

  get changed(): boolean {
    return joinStamps(this.stats()) !== this.stamp;
  }

  /** Makes now the moment. */
  reset(): void {
    const all = this.stats();
    for (const stats of all) {
      const age = stats ? Date.now() - Number(stats.mtimeMs) : Infinity;
      if (Math.abs(age) < TICK_MS) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, TICK_MS - age);
    }
    this.stamp = joinStamps(all);
  }

  /** Throws unless the image is still in the state that `stamp` names. */
  check(stamp = this.stamp): void {
    if (stamp === this.stamp && !this.changed) return;
    const name = printable(originName(this.spec.origin));
    const advice = 'so what was read may mix old and new; try again when that has ended';
    throw new StrataError(`another program wrote to ${name} meanwhile, ${advice}`, CHANGED);
  }

  close(): void {
    for (const fd of this.fds) if (fd !== undefined) closeSync(fd);
  }

  private stats(): (BigIntStats | undefined)[] {
    return this.fds.map((fd) => (fd === undefined ? undefined : fstatSync(fd, { bigint: true })));
  }
}
