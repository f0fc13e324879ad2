import type { Property, Timestamp } from '../../shared/model';
import { longTime } from '../ui/format';
import { asHex } from './glyphs';

/* The data inspector: the bytes at the cursor, read as each common type. */

export const DECODED_LENGTH = 32;
const NONE = '—';
/** The seconds from the Windows epoch (1601) to the Unix epoch (1970). */
const WINDOWS_EPOCH = 11_644_473_600n;
const YEAR_1 = -62_135_596_800;
const YEAR_10000 = 253_402_300_800;

type Decode = (view: DataView, little: boolean) => string | undefined;

function integer(unsigned: number | bigint, bits: number): string {
  const signed = BigInt.asIntN(bits, BigInt(unsigned));
  return signed < 0 ? `${unsigned} (${signed})` : String(unsigned);
}

function float(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value);
}

/** Returns the shortest decimal that rounds to this 32-bit float. */
function shortestFloat32(value: number): number {
  for (let digits = 1; digits <= 9 && value !== 0; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

function time(stamp: Timestamp): string | undefined {
  return stamp.seconds >= YEAR_1 && stamp.seconds < YEAR_10000 ? longTime(stamp) : undefined;
}

/** The time is in the low half and the date in the high half. */
function dosTime(value: number): string | undefined {
  const bits = (from: number, count: number): number => Math.floor(value / 2 ** from) % 2 ** count;
  const [month, day, hour, minute, second] = [bits(21, 4) - 1, bits(16, 5), bits(11, 5), bits(5, 6), bits(0, 5) * 2];
  const date = new Date(Date.UTC(1980 + bits(25, 7), month, day, hour, minute, second));
  if (date.getUTCMonth() !== month || hour > 23 || minute > 59 || second > 59) return undefined;
  return time({ seconds: date.getTime() / 1000, nanoseconds: 0, local: true });
}

function windowsTime(ticks: bigint): string | undefined {
  return time({ seconds: Number(ticks / 10_000_000n - WINDOWS_EPOCH), nanoseconds: 0 });
}

function guid(view: DataView, little: boolean): string {
  const group = (from: number, length: number, reversed = false): string => {
    const bytes = new Uint8Array(view.buffer.slice(from, from + length));
    return asHex(reversed ? bytes.reverse() : bytes).replaceAll(' ', '');
  };
  return [group(0, 4, little), group(4, 2, little), group(6, 2, little), group(8, 2), group(10, 6)].join('-');
}

/** Decodes text up to the first control character or invalid sequence. */
function text(view: DataView, encoding: string): string | undefined {
  const decoded = new TextDecoder(encoding, { ignoreBOM: true }).decode(view);
  return /^[^\p{Cc}\ufffd]{1,20}/u.exec(decoded)?.[0];
}

const TYPES: [label: string, size: number, decode: Decode][] = [
  ['Binary', 1, (view) => view.getUint8(0).toString(2).padStart(8, '0')],
  ['8-bit', 1, (view) => integer(view.getUint8(0), 8)],
  ['16-bit', 2, (view, little) => integer(view.getUint16(0, little), 16)],
  ['32-bit', 4, (view, little) => integer(view.getUint32(0, little), 32)],
  ['64-bit', 8, (view, little) => integer(view.getBigUint64(0, little), 64)],
  ['Float', 4, (view, little) => float(shortestFloat32(view.getFloat32(0, little)))],
  ['Double', 8, (view, little) => float(view.getFloat64(0, little))],
  ['Unix 32', 4, (view, little) => time({ seconds: view.getInt32(0, little), nanoseconds: 0 })],
  ['Unix 64', 8, (view, little) => time({ seconds: Number(view.getBigInt64(0, little)), nanoseconds: 0 })],
  ['DOS time', 4, (view, little) => dosTime(view.getUint32(0, little))],
  ['FILETIME', 8, (view, little) => windowsTime(view.getBigUint64(0, little))],
  ['GUID', 16, guid],
  ['UTF-8', 1, (view) => text(view, 'utf-8')],
  ['UTF-16', 2, (view, little) => text(view, little ? 'utf-16le' : 'utf-16be')],
];

/** A type that would need a cell that is missing, pending or unreadable has no value. */
export function decodeAll(cells: readonly number[], little: boolean): Property[] {
  const gap = cells.findIndex((cell) => cell < 0);
  const view = new DataView(Uint8Array.from(gap < 0 ? cells : cells.slice(0, gap)).buffer);
  return TYPES.map(([label, size, decode]) => ({
    label,
    value: (view.byteLength >= size ? decode(view, little) : undefined) ?? NONE,
  }));
}
