import { crc32 } from '../../../../core/checksum/crc32';
import { inflate, inflateBlock } from '../../../../core/codec/inflate';
import { Input, TruncatedError } from '../../../../core/codec/stream';
import { DamageError } from '../../../../core/errors';
import { quietly } from '../../../../core/quietly';
import { bufferSource } from '../../../../core/source';
import type { Reader } from '../../reader';

/* Local file headers and data descriptors, after sections 4.3.7 to 4.3.9 of PKWARE's APPNOTE. */

export const LOCAL_HEADER = Buffer.from('PK\x03\x04');
const DESCRIPTOR = 'PK\x07\x08';
const PK = Buffer.from('PK');
const HEADER_SIZE = 30;
const [ENCRYPTED, HAS_DESCRIPTOR] = [1, 8];
const [STORED, DEFLATED] = [0, 8];
const IN_ZIP64 = 0xffffffff;

/** Inflating is done in memory, so larger members go unchecked. */
export const MAX_INFLATED = 32 * 1024 * 1024;
/** The search for a descriptor checks after each step that it is still in the member. */
const STEP = 256 * 1024;
/** Nothing shows where stored or encrypted data was cut off, and a search must not run on through the whole disk. */
const MAX_BLIND_SEARCH = 2 ** 32;

interface Sizes {
  crc: number;
  storedSize: number;
  size: number;
}

export interface Member extends Sizes {
  name: string;
  method: number;
  encrypted: boolean;
  dataAt: number;
  /** After its data and descriptor. Undefined if no descriptor was found. */
  end?: number;
}

export const readU64 = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));

export function zip64Sizes(extra: Buffer): Omit<Sizes, 'crc'> | undefined {
  for (let at = 0; at + 20 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) === 1) return { size: readU64(extra, at + 4), storedSize: readU64(extra, at + 12) };
  }
  return undefined;
}

/**
 * The data descriptor at `at`, if its size matches the distance from `dataAt`. Its sizes have 4 bytes or 8, and what
 * follows it shows which.
 */
function descriptorAt(
  reader: Reader,
  at: number,
  dataAt: number,
  marked: boolean,
): (Sizes & { end: number }) | undefined {
  const fieldsAt = marked ? at + DESCRIPTOR.length : at;
  const fields = at < dataAt ? Buffer.alloc(0) : reader.peek(fieldsAt, 22);
  const storedSize = at - dataAt;
  const follows = (size: number): boolean => fields.subarray(size, size + 2).equals(PK);
  const narrow = fields.length >= 12 && fields.readUInt32LE(4) === storedSize;
  const wide = fields.length >= 20 && readU64(fields, 4) === storedSize && follows(20) && !follows(12);
  if (wide) return { crc: fields.readUInt32LE(0), storedSize, size: readU64(fields, 12), end: fieldsAt + 20 };
  if (!narrow || !(marked || follows(12))) return undefined;
  return { crc: fields.readUInt32LE(0), storedSize, size: fields.readUInt32LE(8), end: fieldsAt + 12 };
}

/** Whether the first `length` bytes could be the start of a longer deflate stream. */
function deflateGoesOn(reader: Reader, dataAt: number, length: number): boolean {
  // No block is this long, and the header of a block is not all zeros.
  if (reader.peek(dataAt + length - STEP / 2, STEP / 2).every((byte) => byte === 0)) return false;
  if (length > MAX_INFLATED || !Number.isInteger(Math.log2(length / STEP) / 2)) return true;
  const input = new Input(bufferSource(reader.peek(dataAt, length)));
  const sink = {
    length: 0,
    good: 0,
    write(bytes: Uint8Array): void {
      // The stream is valid up to the limit, and is not decoded further.
      if ((sink.length += bytes.length) > MAX_INFLATED) throw new TruncatedError();
    },
  };
  try {
    inflate(input, sink);
    // A stream that has just ended may have its descriptor in the next step.
    return input.position > length - 64;
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return error instanceof TruncatedError;
  }
}

/** A descriptor starts with its own signature, or else lies just before the next header's. */
function findDescriptor(reader: Reader, { dataAt, method, encrypted }: Member): (Sizes & { end: number }) | undefined {
  const goesOn = (length: number): boolean =>
    method === DEFLATED && !encrypted ? deflateGoesOn(reader, dataAt, length) : length < MAX_BLIND_SEARCH;
  for (let from = dataAt; reader.window(from).length > 0; from += STEP) {
    if (from > dataAt && !goesOn(from - dataAt)) break;
    for (let at = reader.find(PK, from, from + STEP); at >= 0; at = reader.find(PK, at + 2, from + STEP)) {
      const signature = reader.text(at, 4);
      const unmarked = (size: number): ReturnType<typeof descriptorAt> =>
        descriptorAt(reader, at - size, dataAt, false);
      const isHeader = signature === 'PK\x03\x04' || signature === 'PK\x01\x02';
      const found =
        signature === DESCRIPTOR ? descriptorAt(reader, at, dataAt, true) : isHeader && (unmarked(12) ?? unmarked(20));
      if (found) return found;
    }
  }
  return undefined;
}

/** The member whose local header is at `at`, if that header is plausible. */
export function memberAt(reader: Reader, at: number): Member | undefined {
  const header = reader.bytes(at, HEADER_SIZE);
  if (header.length < HEADER_SIZE || !header.subarray(0, 4).equals(LOCAL_HEADER)) return undefined;
  const [flags, method] = [header.readUInt16LE(6), header.readUInt16LE(8)];
  const [nameLength, extraLength] = [header.readUInt16LE(26), header.readUInt16LE(28)];
  const knownMethod = method <= 20 || (method >= 93 && method <= 99);
  if (header[4]! > 100 || !knownMethod || nameLength === 0 || nameLength > 4096) return undefined;
  const name = reader.text(at + HEADER_SIZE, nameLength);
  if (name.length < nameLength || name.includes('\0')) return undefined;
  const dataAt = at + HEADER_SIZE + nameLength + extraLength;
  const sizes = { crc: header.readUInt32LE(14), storedSize: header.readUInt32LE(18), size: header.readUInt32LE(22) };
  const wide = sizes.storedSize === IN_ZIP64 && zip64Sizes(reader.bytes(dataAt - extraLength, extraLength));
  const member = { name, method, encrypted: (flags & ENCRYPTED) !== 0, dataAt, ...sizes, ...wide };
  if (flags & HAS_DESCRIPTOR) return { ...member, ...findDescriptor(reader, member) };
  return { ...member, end: dataAt + member.storedSize };
}

/** Checks a member's CRC. `room` is how much may be inflated for it. */
export function verify(reader: Reader, member: Member, room: number): 'good' | 'bad' | 'unchecked' {
  const { method, encrypted, dataAt, storedSize, size, crc } = member;
  if (encrypted) return 'unchecked';
  if (method === STORED || storedSize === 0) return reader.crc(dataAt, storedSize) === crc ? 'good' : 'bad';
  if (method !== DEFLATED || size > room || Math.max(size, storedSize) > MAX_INFLATED) return 'unchecked';
  const stored = reader.bytes(dataAt, storedSize);
  const content = quietly(() => inflateBlock(stored, size, 'none').bytes);
  return content?.length === size && crc32(content) === crc ? 'good' : 'bad';
}
