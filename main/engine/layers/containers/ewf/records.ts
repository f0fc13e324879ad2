/* The small sections: geometry, case notes, digests and the errors of the acquisition. */

import type { Property } from '../../../../../shared/model';
import { printable } from '../../../../../shared/text';
import { inflateBlock } from '../../../core/codec/inflate';
import { DamageError } from '../../../core/errors';
import type { Unwrapped } from '../container';
import { hasValidChecksum } from './sections';

export type Hashes = NonNullable<Unwrapped['storedHashes']>;

export interface Geometry {
  chunkSize: number;
  sectorSize: number;
  size: number;
  /** The id that all segments of one acquisition share. In old formats it is zeros or missing. */
  set: string;
  /** SMART's tables have no checksum of their entries. */
  smart: boolean;
}

const [SMART_VOLUME, VOLUME] = [94, 1052];
const MAX_CHUNK = 32 * 1024 * 1024;
const MAX_NOTES = 1024 * 1024;
const NOTES = {
  c: 'Case number',
  n: 'Evidence number',
  a: 'Description',
  e: 'CandidateValidator',
  t: 'Notes',
  md: 'Model',
  sn: 'Serial number',
  m: 'Acquired',
  av: 'Acquired with version',
};

function checkSeal(bytes: Buffer, length: number): void {
  if (!hasValidChecksum(bytes, length)) throw new DamageError('its checksum is wrong');
}

export function parseGeometry(bytes: Buffer): Geometry {
  const smart = bytes.length < VOLUME;
  checkSeal(bytes, (smart ? SMART_VOLUME : VOLUME) - 4);
  const sectorSize = bytes.readUInt32LE(12);
  const chunkSize = bytes.readUInt32LE(8) * sectorSize;
  const size = (smart ? bytes.readUInt32LE(16) : Number(bytes.readBigUInt64LE(16))) * sectorSize;
  if (chunkSize === 0 || chunkSize > MAX_CHUNK || !Number.isSafeInteger(size))
    throw new DamageError('its sizes are impossible');
  return { chunkSize, sectorSize, size, smart, set: smart ? '' : bytes.toString('hex', 64, 80) };
}

/** A digest that was not taken is stored as zeros. */
export function parseHashes(type: 'hash' | 'digest', bytes: Buffer): Hashes {
  checkSeal(bytes, type === 'hash' ? 32 : 76);
  const [md5, sha1] = [bytes.toString('hex', 0, 16), type === 'digest' ? bytes.toString('hex', 16, 36) : ''];
  return { ...(/[^0]/.test(md5) && { md5 }), ...(/[^0]/.test(sha1) && { sha1 }) };
}

/** The runs of sectors that the drive could not read. */
export function* parseErrors(bytes: Buffer): Generator<{ first: number; count: number }> {
  checkSeal(bytes, 516);
  const [entries, length] = [bytes.subarray(520), bytes.readUInt32LE(0)];
  if (length > 0) checkSeal(entries, length * 8);
  for (let at = 0; at < length * 8; at += 8)
    yield { first: entries.readUInt32LE(at), count: entries.readUInt32LE(at + 4) };
}

/** Seconds since 1970, or the six numbers of a local time. */
function formatAcquired(value: string): string {
  if (/^\d{1,11}$/.test(value))
    return `${new Date(Number(value) * 1000).toISOString().slice(0, 19).replace('T', ' ')} UTC`;
  const numbers = value.split(' ').map((number) => number.padStart(2, '0'));
  return numbers.length === 6 ? `${numbers.slice(0, 3).join('-')} ${numbers.slice(3).join(':')}` : value;
}

/** Parses the case notes. Their third line has keys and their fourth has values, both separated by tabs. */
export function parseNotes(type: 'header' | 'header2', bytes: Buffer): Property[] {
  const text = inflateBlock(bytes, MAX_NOTES, 'zlib').bytes;
  const lines = text.toString(type === 'header' ? 'latin1' : 'utf16le').split(/\r?\n/);
  const [keys = [], values = []] = lines.slice(2, 4).map((line) => line.split('\t'));
  return Object.entries(NOTES).flatMap(([key, label]) => {
    const value = values[keys.indexOf(key)]?.trim();
    return value ? [{ label, value: printable(key === 'm' ? formatAcquired(value) : value) }] : [];
  });
}
