import { chmodSync, fchmodSync, fstatSync, futimesSync, lutimesSync } from 'node:fs';
import type { Stat, Timestamp } from '../../../shared/model';
import { note, type Report } from '../errors';
import { errorCode } from './host';

export type Attributes = Pick<Stat, 'mode' | 'mtime' | 'atime'>;

/** No setuid or setgid: what comes out of an image must not run with the rights of whoever exported it. */
const KEPT_BITS = 0o1777;

function wallClockSeconds(seconds: number): number {
  const wall = new Date(seconds * 1000);
  const day = [wall.getUTCFullYear(), wall.getUTCMonth(), wall.getUTCDate()] as const;
  return new Date(...day, wall.getUTCHours(), wall.getUTCMinutes(), wall.getUTCSeconds()).getTime() / 1000;
}

/**
 * A string, because Node takes a negative number for "now". Node then cuts the value towards zero to
 * whole microseconds, so a fraction aims at the middle of one, where rounding cannot tip it over.
 */
function hostTime({ seconds, nanoseconds, local }: Timestamp): string {
  const whole = local ? wallClockSeconds(seconds) : seconds;
  const microseconds = Math.floor(nanoseconds / 1000);
  return String(microseconds === 0 ? whole : whole + (microseconds + (whole < 0 ? -0.5 : 0.5)) / 1e6);
}

/** The mode to create a file with, so that it is never more open than it will be in the end. */
export function creationMode({ mode }: Attributes): number {
  return mode === undefined ? 0o666 : mode & 0o777;
}

/** Sets modes and times. A host that has no place for them costs a note, not the file. */
export class AttributeSetter {
  /** By mode: whether creating a file with it gives exactly it, which the umask decides. That saves a call a file. */
  private readonly exact = new Map<number, boolean>();
  private readonly noted = new Set<string>();

  constructor(
    private readonly destination: string,
    private readonly report?: Report,
  ) {}

  /** For a file that was opened with `creationMode`. */
  setOnFile(fd: number, attributes: Attributes): void {
    if (attributes.mode !== undefined) {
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
    this.setTimes(attributes, (atime, mtime) => lutimesSync(path, atime, mtime));
  }

  private setTimes({ mtime, atime }: Attributes, set: (atime: string, mtime: string) => void): void {
    if (mtime) this.tolerate('times', () => set(hostTime(atime ?? mtime), hostTime(mtime)));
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
