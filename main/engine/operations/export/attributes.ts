import { chmodSync, fchmodSync, fstatSync, futimesSync, lutimesSync, type TimeLike } from 'node:fs';
import type { Stat, Timestamp } from '../../../../shared/model';
import { note, type Report } from '../../core/errors';
import { errorCode } from '../../io/host';

export type Attributes = Pick<Stat, 'mode' | 'mtime' | 'atime'>;

/** No setuid or setgid: what comes out of an image must not run with the rights of whoever exported it. */
const KEPT_BITS = 0o1777;

function wallClockSeconds(seconds: number): number {
  const wall = new Date(seconds * 1000);
  const day = [wall.getUTCFullYear(), wall.getUTCMonth(), wall.getUTCDate()] as const;
  return new Date(...day, wall.getUTCHours(), wall.getUTCMinutes(), wall.getUTCSeconds()).getTime() / 1000;
}

/** Beyond this many seconds, a double cannot tell one microsecond from the next. */
const MICROSECOND_RANGE = 2 ** 33;

/**
 * Node takes a time as a double, which most fractions miss slightly. Node 18 and 20 then cut it towards zero to whole
 * microseconds, while Node 24 keeps it as it is. The nearest double that does not fall short suits them all.
 */
function hostTime({ seconds, nanoseconds, local }: Timestamp): number {
  const whole = local ? wallClockSeconds(seconds) : seconds;
  const microseconds = Math.floor(nanoseconds / 1000);
  const nearest = whole + microseconds / 1e6;
  if (microseconds === 0 || Math.abs(whole) >= MICROSECOND_RANGE) return nearest;
  const wantedNanoseconds = (whole < 0 ? 1e6 - microseconds : microseconds) * 1000;
  let time = nearest;
  // Adding a little over half of the relative precision gives the next double away from zero.
  while (Math.abs(time % 1) * 1e9 < wantedNanoseconds) time += time * Number.EPSILON * 0.51;
  return time;
}

/** Node takes a negative number for "now", but not a negative string. */
function timeArgument(seconds: number): number | string {
  return seconds >= 0 ? seconds : String(seconds);
}

/**
 * Attributes in the form that the host's calls take, which is also cheap to pass between threads. An unknown value is
 * NaN.
 */
export interface HostAttributes {
  mode: number;
  atime: number;
  mtime: number;
}

export function hostAttributes({ mode = NaN, mtime, atime = mtime }: Attributes): HostAttributes {
  return { mode, atime: atime ? hostTime(atime) : NaN, mtime: mtime ? hostTime(mtime) : NaN };
}

/** Sets modes and times. If the host cannot store them, that is noted, and the file is still written. */
export class AttributeSetter {
  /**
   * For each mode, whether a file that is created with it gets exactly that mode under the umask. If so, no chmod is
   * needed.
   */
  private readonly exact = new Map<number, boolean>();
  private readonly noted = new Set<string>();

  constructor(
    private readonly destination: string,
    private readonly report?: Report,
  ) {}

  /** Sets the attributes of a file that `openNewFile` made. */
  setOnFile(fd: number, attributes: HostAttributes): void {
    if (!Number.isNaN(attributes.mode)) {
      const mode = attributes.mode & KEPT_BITS;
      if (!this.exact.has(mode)) this.exact.set(mode, (fstatSync(fd).mode & 0o7777) === mode);
      if (!this.exact.get(mode)) this.tolerate('modes', () => fchmodSync(fd, mode));
    }
    this.setTimes(attributes, (atime, mtime) => futimesSync(fd, atime, mtime));
  }

  setOnFolder(path: string, attributes: Attributes): void {
    const { mode } = attributes;
    this.setOnLink(path, attributes);
    if (mode !== undefined) this.tolerate('modes', () => chmodSync(path, mode & KEPT_BITS));
  }

  setOnLink(path: string, attributes: Attributes): void {
    this.setTimes(hostAttributes(attributes), (atime, mtime) => lutimesSync(path, atime, mtime));
  }

  private setTimes({ mtime, atime }: HostAttributes, set: (atime: TimeLike, mtime: TimeLike) => void): void {
    if (!Number.isNaN(mtime)) this.tolerate('times', () => set(timeArgument(atime), timeArgument(mtime)));
  }

  private tolerate(what: string, set: () => void): void {
    try {
      set();
    } catch (error) {
      if (this.noted.has(what)) return;
      this.noted.add(what);
      this.report?.(note(`some ${what} could not be kept here (${errorCode(error)})`, this.destination));
    }
  }
}
