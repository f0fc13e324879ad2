/* Reads and verifies the two copies of a LUKS2 header. */

import { createHash } from 'node:crypto';
import { HASH_SIZES } from '../../core/crypto/kdf';
import { quietly } from '../../core/quietly';
import { readBytes, type Source } from '../../core/source';
import type { Parsed } from '../../core/struct';
import { JsonObject } from './json';
import { HEADER_SIZES, magicAt, PRIMARY_MAGIC, SECONDARY_MAGIC } from './magic';
import { Luks2Header } from './records';

export interface HeaderCopy {
  name: 'primary' | 'secondary';
  offset: number;
  /** The binary header and, if its size is valid, the JSON area. */
  bytes: Buffer;
  header: Parsed<typeof Luks2Header>;
  /** The checksum that it ought to have. */
  checksum?: Buffer;
  /** Set if the JSON can be parsed, even under a wrong checksum. */
  metadata?: JsonObject;
  /** Why it cannot be used, as a phrase that follows its name. */
  fault?: string;
}

/** The JSON text, without the zeros that fill its area. */
export function jsonBytes({ bytes }: Pick<HeaderCopy, 'bytes'>): Buffer {
  const end = bytes.indexOf(0, Luks2Header.size);
  return bytes.subarray(Luks2Header.size, end < 0 ? bytes.length : end);
}

/** The checksum covers the binary header and the JSON area, with zeros in place of itself. */
export function checksumOf(bytes: Buffer, hash: string): Buffer {
  const { offset, size } = Luks2Header.fields.csum;
  const [before, after] = [bytes.subarray(0, offset), bytes.subarray(offset + size)];
  return createHash(hash).update(before).update(Buffer.alloc(size)).update(after).digest();
}

function parse(bytes: Buffer): JsonObject | undefined {
  try {
    return new JsonObject(JSON.parse(jsonBytes({ bytes }).toString()));
  } catch {
    return undefined;
  }
}

function readCopy(source: Source, offset: number): HeaderCopy | undefined {
  const name = offset === 0 ? 'primary' : 'secondary';
  if (magicAt(source, offset) !== (offset === 0 ? PRIMARY_MAGIC : SECONDARY_MAGIC)) return undefined;
  const binary = quietly(() => readBytes(source, offset, Luks2Header.size));
  if (!binary) return undefined;
  const header = Luks2Header.read(binary);
  const copy = { name, offset, bytes: binary, header } as const;
  if (header.version !== 2) return { ...copy, fault: `has the unknown version ${header.version}` };
  if (header.hdr_offset !== offset) return { ...copy, fault: 'gives a wrong offset for itself' };
  if (!HEADER_SIZES.includes(header.hdr_size)) return { ...copy, fault: 'has an invalid size' };
  const bytes = quietly(() => readBytes(source, offset, header.hdr_size));
  if (!bytes) return { ...copy, fault: 'is cut short' };
  const whole = { ...copy, bytes, metadata: parse(bytes) };
  if (!HASH_SIZES.has(header.csum_alg)) return { ...whole, fault: `has the unknown checksum "${header.csum_alg}"` };
  const checksum = checksumOf(bytes, header.csum_alg);
  if (!checksum.equals(header.csum.subarray(0, checksum.length)))
    return { ...whole, checksum, fault: 'has a wrong checksum' };
  return { ...whole, checksum, ...(!whole.metadata && { fault: 'holds no valid JSON' }) };
}

/** The copies that have their magic, the primary first. */
export function readCopies(source: Source): HeaderCopy[] {
  const primary = readCopy(source, 0);
  const offsets = primary && !primary.fault ? [primary.header.hdr_size] : HEADER_SIZES;
  // One that gives another offset belongs to a volume that starts further in.
  const found = offsets.flatMap((offset) => readCopy(source, offset) ?? []);
  const own = found.filter(({ offset, header }) => primary ?? header.hdr_offset === offset);
  const secondary = own.find(({ fault }) => !fault) ?? own[0];
  return [primary, secondary].filter((copy) => copy !== undefined);
}
