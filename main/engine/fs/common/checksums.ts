/* Verifying CRC-32s that each cover many blocks, as those of a log-structured file system do. */

import type { ByteRange } from '../../../../shared/model';
import { readBuffer } from '../../core/buffer';
import { crc32 } from '../../core/checksum/crc32';
import { DamageError } from '../../core/errors';
import { endOf } from '../../core/ranges';
import type { Source } from '../../core/source';
import type { Checksum, Verifier } from '../api/extent';

/** The most of a checksum's bytes that are read at once. */
const CHUNK = 1024 * 1024;

function covers(range: ByteRange, offset: number, length: number): boolean {
  return offset >= range.offset && offset + length <= endOf(range);
}

/** Computes checksums, and keeps the bytes of the last one so that they need not be read a second time. */
export class ChecksumReader {
  private buffer?: Buffer;
  private held?: ByteRange;

  constructor(private readonly read: (offset: number, target: Uint8Array) => void) {}

  matches(checksum: Checksum): boolean {
    const buffer = (this.buffer ??= readBuffer(CHUNK));
    this.forget();
    let sum = checksum.initial;
    for (let done = 0; done < checksum.length; done += CHUNK) {
      const bytes = buffer.subarray(0, Math.min(CHUNK, checksum.length - done));
      this.read(checksum.offset + done, bytes);
      sum = crc32(bytes, sum);
    }
    if (sum === checksum.expected && checksum.length <= CHUNK) this.held = checksum;
    return sum === checksum.expected;
  }

  /** These bytes, if they were the last to be verified. They last until the next call of `matches`. */
  verifiedBytes(offset: number, length: number): Buffer | undefined {
    const { held, buffer } = this;
    if (!held || !covers(held, offset, length)) return undefined;
    return buffer!.subarray(offset - held.offset, offset - held.offset + length);
  }

  forget(): void {
    this.held = undefined;
  }
}

/** Verifies each checksum of a volume once, when a byte that it covers is first wanted. */
export abstract class LogVerifier implements Verifier {
  protected readonly reader: ChecksumReader;
  private readonly unreadable = new WeakSet<Checksum>();

  /** Whether the user's staged edits change a range. Its checksum then fails, but the bytes are what the user wants. */
  isPatched: (range: ByteRange) => boolean = () => false;

  constructor(protected readonly source: Source) {
    this.reader = new ChecksumReader((offset, target) => source.readInto(offset, target));
  }

  /** The checksums that may cover a byte, the likeliest first. A crash can leave more than one. */
  protected abstract candidates(offset: number): Iterable<Checksum>;

  /** What a checksum covers, such as "the log at block 4". */
  protected abstract nameOf(checksum: Checksum): string;

  /** Undefined if a byte is as it was written. Otherwise it says where the byte is, in words that follow "lies in". */
  faultAt(offset: number): string | undefined {
    const checksum = this.verifiedAt(offset);
    return checksum?.intact ? undefined : this.describe(checksum);
  }

  readInto(offset: number, target: Uint8Array): void {
    for (let done = 0; done < target.length;) {
      const at = offset + done;
      const checksum = this.verifiedAt(at);
      if (!checksum?.intact) throw new DamageError(mayBeWrong('data', this.describe(checksum)), undefined, at);
      const part = target.subarray(done, done + endOf(checksum) - at);
      const held = this.reader.verifiedBytes(at, part.length);
      if (held) part.set(held);
      else this.source.readInto(at, part);
      done += part.length;
    }
  }

  checksumOf(offset: number, length: number, verifyNow: boolean): Checksum | undefined {
    for (const checksum of this.candidates(offset)) {
      if (verifyNow) checksum.intact ??= this.matches(checksum);
      if (checksum.intact !== false && covers(checksum, offset, length)) return checksum;
    }
    return undefined;
  }

  /** Returns an intact checksum that covers the byte. If there is none, returns one that fails. */
  private verifiedAt(offset: number): Checksum | undefined {
    let failed: Checksum | undefined;
    for (const checksum of this.candidates(offset)) {
      if ((checksum.intact ??= this.matches(checksum))) return checksum;
      failed ??= checksum;
    }
    return failed;
  }

  private matches(checksum: Checksum): boolean {
    try {
      return this.reader.matches(checksum) || this.isPatched(checksum);
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      this.unreadable.add(checksum);
      return false;
    }
  }

  private describe(checksum: Checksum | undefined): string {
    if (!checksum) return 'a part of the log whose summary, and with it the checksum, is lost';
    if (this.unreadable.has(checksum)) return `${this.nameOf(checksum)}, which cannot be read whole to verify it`;
    return `${this.nameOf(checksum)}, which has a bad checksum (${SHARED_CHECKSUM})`;
  }
}

export const SHARED_CHECKSUM = 'one checksum covers all the files there, so it cannot tell which of them changed';

/** `part` is the part of a file that is in doubt, and `fault` comes from `faultAt`. */
export function mayBeWrong(part: string, fault: string): string {
  return `its ${part} may be wrong: it lies in ${fault}`;
}

export function doubtfulName(folder: string): string {
  return `its name may be wrong, since the entries of ${folder} failed their checksum`;
}

/** For data whose place cannot be trusted. The extent still shows on the map, but reading it fails. */
export function refusingVerifier(reason: string): Verifier {
  return {
    readInto(offset: number): void {
      throw new DamageError(reason, undefined, offset);
    },
    checksumOf: () => undefined,
  };
}
