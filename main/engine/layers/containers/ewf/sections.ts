/* A segment file is a short header and a chain of sections. */

import { formatCount } from '../../../../../shared/text';
import { adler32 } from '../../../core/checksum/adler32';
import { DamageError } from '../../../core/errors';
import { readBytes, type Source } from '../../../core/source';
import { peek } from '../../../io/sources/peek';

export const SIGNATURE = 'EVF\t\r\n\xff\0';
const FILE_HEADER = 13;
const DESCRIPTOR = 76;
/**
 * The most sections in one segment. Writers make three for each table of at least 16,375 chunks, so this allows over 40
 * TiB.
 */
const MAX_SECTIONS = 2 ** 18;

export interface Section {
  type: string;
  /** Where the section's body lies in the segment file. */
  at: number;
  length: number;
}

/** Whether the first `length` bytes are followed by their Adler-32. */
export function hasValidChecksum(bytes: Buffer, length = bytes.length - 4): boolean {
  return length >= 0 && bytes.length >= length + 4 && adler32(bytes.subarray(0, length)) === bytes.readUInt32LE(length);
}

/** Undefined if it is no segment file. */
export function segmentNumber(file: Source): number | undefined {
  const header = peek(file, 0, FILE_HEADER);
  return header.length === FILE_HEADER && header.toString('latin1', 0, 8) === SIGNATURE
    ? header.readUInt16LE(9)
    : undefined;
}

/**
 * The sections of a segment file, of which the last is "next" or "done". It throws a DamageError where the chain
 * breaks.
 */
export function* sectionsOf(file: Source): Generator<Section> {
  for (let offset = FILE_HEADER, count = 1; ; count++) {
    if (count > MAX_SECTIONS) throw new DamageError(`has more than ${formatCount(MAX_SECTIONS)} sections`);
    const at = offset + DESCRIPTOR;
    if (at > file.size) throw new DamageError('is cut short');
    const bytes = readBytes(file, offset, DESCRIPTOR);
    const type = bytes.toString('latin1', 0, 16).split('\0')[0]!;
    const next = Number(bytes.readBigUInt64LE(16));
    const last = type === 'next' || type === 'done';
    if (!hasValidChecksum(bytes) || (!last && next < at))
      throw new DamageError(`has a damaged section at its byte ${offset}`);
    yield { type, at, length: last ? 0 : next - at };
    if (last) return;
    offset = next;
  }
}

/** Extensions run from E01 to E99, EAA to EZZ, and FAA on to ZZZ. `letter` is the first one's, in its case. */
export function segmentExtension(letter: string, number: number): string {
  if (number < 100) return letter + String(number).padStart(2, '0');
  const a = letter === letter.toLowerCase() ? 0x61 : 0x41;
  const rank = number - 100;
  return String.fromCharCode(
    letter.charCodeAt(0) + Math.floor(rank / 676),
    a + (Math.floor(rank / 26) % 26),
    a + (rank % 26),
  );
}
