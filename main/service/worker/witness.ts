import { closeSync, constants, fstatSync, openSync, statSync, type BigIntStats } from 'node:fs';
import { basename } from 'node:path';
import { printable } from '../../../shared/text';
import { StrataError } from '../../engine/errors';
import { identityOf, stampOf } from '../identity';
import { CHANGED, type ImageSpec } from '../protocol';

/** Hosts move a file's time in ticks, and a second write within one tick would leave no trace. */
const TICK_MS = 12;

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

/** Knows whether an image has been written since a moment. It follows the file, even if that is moved. */
export class Witness {
  stamp = '';
  private readonly fd: number | undefined;

  /** Whoever opens the image next words the reason why it cannot be opened. */
  constructor(private readonly spec: ImageSpec) {
    const { path, identity } = spec;
    const stats = statOf(path);
    if (stats && identityOf(path, stats) !== identity) {
      throw new StrataError(`"${printable(path)}" is no longer the file that was opened; open it again`, 'ESTALE');
    }
    this.fd = stats?.isFile() ? tryOpen(path) : undefined;
    this.reset();
  }

  get changed(): boolean {
    return this.fd !== undefined && stampOf(fstatSync(this.fd, { bigint: true })) !== this.stamp;
  }

  /** Makes now the moment. */
  reset(): void {
    if (this.fd === undefined) return;
    const stats = fstatSync(this.fd, { bigint: true });
    const age = Date.now() - Number(stats.mtimeMs);
    if (Math.abs(age) < TICK_MS) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, TICK_MS - age);
    this.stamp = stampOf(stats);
  }

  /** Throws unless the image is still in the state that `stamp` names. */
  check(stamp = this.stamp): void {
    if (stamp === this.stamp && !this.changed) return;
    const name = printable(basename(this.spec.path));
    const advice = 'so what was read may mix old and new; try again when that has ended';
    throw new StrataError(`another program wrote to ${name} meanwhile, ${advice}`, CHANGED);
  }

  close(): void {
    if (this.fd !== undefined) closeSync(this.fd);
  }
}
