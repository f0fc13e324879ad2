import { createHash } from 'node:crypto';
import { formatHex } from '../../../../shared/text';
import { crc32 } from '../checksum/crc32';
import { bufferSource } from '../source';
import { Crc64 } from './crc64';
import { decodeLzma2 } from './lzma';
import { corrupt, Input, UnsupportedError, type Sink } from './stream';

/** A stream's header and its footer are both this long. */
export const XZ_HEADER_SIZE = 12;
const LZMA2 = 0x21;
/** None, CRC-32, CRC-64 and SHA-256. */
const CHECK_KINDS = [0, 1, 4, 10];
const DELTA = 3;
/** The processors of the branch (BCJ) filters, whose ids follow that of the delta filter. */
const BRANCHES = ['x86', 'PowerPC', 'IA-64', 'ARM', 'ARM Thumb', 'SPARC', 'ARM64', 'RISC-V'];

export const startsXz = (head: Buffer): boolean => head.toString('latin1', 0, 6) === '\xfd7zXZ\0';

interface Check {
  update(bytes: Uint8Array): unknown;
  digest(): Buffer;
}

function newCheck(kind: number): Check {
  if (kind === 0) return { update: () => undefined, digest: () => Buffer.alloc(0) };
  if (kind === 4) return new Crc64();
  if (kind === 10) return createHash('sha256');
  const sum = Buffer.alloc(4);
  return { update: (bytes) => sum.writeInt32LE(crc32(bytes, sum.readUInt32LE()) | 0), digest: () => sum };
}

function verify(bytes: Buffer, stored: Buffer, what: string): void {
  if (crc32(bytes) >>> 0 !== stored.readUInt32LE()) corrupt(`the checksum of ${what} does not match`);
}

function readVarint(input: Input): number {
  for (let value = 0, scale = 1; scale < 2 ** 63; scale *= 128) {
    const byte = input.byte();
    value += (byte & 127) * scale;
    if (byte < 128) return value;
  }
  return corrupt('a number is too long');
}

/** Gives the kind of the blocks' checksums. */
export function readStreamHeader(input: Input): number {
  const header = input.take(XZ_HEADER_SIZE);
  if (!startsXz(header)) corrupt('no xz stream starts here');
  verify(header.subarray(6, 8), header.subarray(8), 'its header');
  const kind = header.readUInt16BE(6);
  if (CHECK_KINDS.includes(kind)) return kind;
  throw new UnsupportedError(kind < 16 ? `xz checksum ${kind}` : `the xz flags ${formatHex(kind)}`);
}

/** Returns the length of the index that precedes the footer. */
export function readStreamFooter(input: Input): number {
  const footer = input.take(XZ_HEADER_SIZE);
  verify(footer.subarray(4, 10), footer, 'its footer');
  return (footer.readUInt32LE(4) + 1) * 4;
}

/** Calls `each` with every block's stored length, including padding, and its decoded size. */
export function readIndex(input: Input, each: (stored: number, size: number) => void): void {
  const start = input.position;
  if (input.byte() !== 0) corrupt('a bad index');
  for (let count = readVarint(input); count > 0; count--) each(Math.ceil(readVarint(input) / 4) * 4, readVarint(input));
  const length = Math.ceil((input.position - start) / 4) * 4;
  input.position = start;
  verify(input.take(length), input.take(4), 'its index');
}

function filterName(id: number): string {
  const processor = BRANCHES[id - DELTA - 1];
  return id === DELTA ? 'delta' : processor ? `BCJ for ${processor}` : formatHex(id);
}

/** Gives the size of the dictionary. */
export function readBlockHeader(input: Input): number {
  const header = input.take(Math.max(1, input.peek(1)[0] ?? 0) * 4);
  verify(header, input.take(4), 'a block header');
  const fields = new Input(bufferSource(header), 1);
  const flags = fields.byte();
  if (flags & 0x3c) throw new UnsupportedError(`the xz block flags ${formatHex(flags & 0x3c)}`);
  for (const size of [0x40, 0x80]) if (flags & size) readVarint(fields);
  const filter = readVarint(fields);
  if (filter !== LZMA2) throw new UnsupportedError(`the xz filter ${filterName(filter)}`);
  const [length, scale] = [fields.byte(), fields.byte()];
  fields.skipPadding();
  if (flags & 3 || length !== 1 || scale > 40 || fields.left > 0)
    throw new UnsupportedError('unknown options of LZMA2');
  return (2 + (scale & 1)) * 2 ** ((scale >> 1) + 11);
}

export function decodeBlock(input: Input, checkKind: number, sink: Sink): void {
  const { position } = input;
  const start = sink.length;
  const check = newCheck(checkKind);
  decodeLzma2(input, readBlockHeader(input), (bytes, proved) => {
    const unbroken = proved && sink.good === sink.length;
    check.update(bytes);
    sink.write(bytes);
    if (unbroken) sink.good = sink.length;
  });
  input.skip((position - input.position) & 3);
  const digest = check.digest();
  const matches = digest.equals(input.take(digest.length));
  sink.good = matches ? sink.length : start;
  if (!matches) corrupt('the checksum of a block does not match');
}

export function decodeXzStream(input: Input, sink: Sink): void {
  const checkKind = readStreamHeader(input);
  let listed = sink.length;
  while (input.peek(1)[0] !== 0) decodeBlock(input, checkKind, sink);
  readIndex(input, (_, size) => (listed += size));
  if (listed !== sink.length) corrupt('its index does not match its blocks');
  readStreamFooter(input);
}

/** Decodes streams for as long as one follows. */
export function decodeXz(input: Input, sink: Sink): void {
  while (startsXz(input.peek(6))) {
    decodeXzStream(input, sink);
    input.skipPadding(4);
  }
}
