import type { Chunk } from './chunks';
import type { Signature } from './signature';

export const SECTOR = 512;

/** How far `Signature.opens` may look. */
const OPENING = 32;

/** A place that carries a signature's magic. */
export interface Candidate {
  start: number;
  signature: Signature;
}

const keyAt = (bytes: Uint8Array, at: number): number => bytes[at]! | (bytes[at + 1]! << 8);

const firstSector = (offset: number, origin: number): number => (((origin - offset) % SECTOR) + SECTOR) % SECTOR;

const placeInSector = ({ magicOffset, skew = 0 }: Signature): number => skew + magicOffset;

function hasMagic(bytes: Uint8Array, at: number, magic: Uint8Array): boolean {
  for (let index = 2; index < magic.length; index++) if (bytes[at + index] !== magic[index]) return false;
  return true;
}

/** Finds magics by a table on their first two bytes, so that more signatures cost next to nothing. */
export class Dispatch {
  /** How far past a start its magic can reach. */
  readonly lookahead: number;
  /** For each pair of bytes, an index into `buckets`. The first bucket is empty. */
  private readonly table = new Uint16Array(0x10000);
  private readonly buckets: Signature[][] = [[]];
  private readonly magicOffsets: number[];
  private readonly unmarked: Signature[];

  constructor(all: readonly Signature[]) {
    const signatures = all.filter(({ opens }) => !opens);
    this.unmarked = all.filter(({ opens }) => opens);
    for (const signature of signatures) {
      const key = keyAt(signature.magic, 0);
      this.table[key] ||= this.buckets.push([]) - 1;
      this.buckets[this.table[key]]!.push(signature);
    }
    this.magicOffsets = [...new Set(signatures.map(placeInSector))];
    this.lookahead = Math.max(
      0,
      ...all.map(({ magic, magicOffset, opens, skew = 0 }) => (opens ? OPENING : skew + magicOffset + magic.length)),
    );
  }

  /** The candidates that start a whole number of sectors from `origin`, in order. */
  atSectors({ offset, bytes, own }: Chunk, origin: number): Candidate[] {
    const { table, buckets, magicOffsets, unmarked } = this;
    const found: Candidate[] = [];
    for (let start = firstSector(offset, origin); start < own; start += SECTOR) {
      for (const magicOffset of magicOffsets) {
        const at = start + magicOffset;
        const bucket = at + 1 < bytes.length ? table[keyAt(bytes, at)]! : 0;
        if (bucket === 0) continue;
        for (const signature of buckets[bucket]!) {
          if (placeInSector(signature) !== magicOffset || !hasMagic(bytes, at, signature.magic)) continue;
          found.push({ start: offset + start + (signature.skew ?? 0), signature });
        }
      }
      for (const signature of unmarked)
        if (signature.opens!(bytes, start)) found.push({ start: offset + start, signature });
    }
    return found.sort((a, b) => a.start - b.start);
  }

  /** The candidates that start at any byte, in order. A type with no magic still starts only at a sector. */
  atEveryByte({ offset, bytes, own }: Chunk, origin: number): Candidate[] {
    const { table, buckets } = this;
    const found: Candidate[] = [];
    for (let at = 0, last = bytes.length - 1; at < last; at++) {
      const bucket = table[keyAt(bytes, at)]!;
      if (bucket === 0) continue;
      for (const signature of buckets[bucket]!) {
        const start = at - signature.magicOffset;
        if (start < 0 || start >= own || !hasMagic(bytes, at, signature.magic)) continue;
        found.push({ start: offset + start, signature });
      }
    }
    for (const signature of this.unmarked) {
      for (let start = firstSector(offset, origin); start < own; start += SECTOR) {
        if (signature.opens!(bytes, start)) found.push({ start: offset + start, signature });
      }
    }
    return found.sort((a, b) => a.start - b.start);
  }
}
