import type { Signature } from '../../core/signature';
import type { Chunk } from '../../io/chunks';
import { magicFinder, sectorFinder, type Finder } from './kernel/find';

export const SECTOR = 512;

/** The number of bytes that `Signature.opens` may read. */
const OPENS_LOOKAHEAD = 32;

/** An offset at which a signature's magic was found. */
export interface Candidate {
  start: number;
  signature: Signature;
}

/** A candidate as plain data, with the index of its signature. */
export interface MagicMatch {
  start: number;
  index: number;
}

const keyAt = (bytes: Uint8Array, at: number): number => bytes[at]! | (bytes[at + 1]! << 8);

const firstSector = (offset: number, origin: number): number => (((origin - offset) % SECTOR) + SECTOR) % SECTOR;

/**
 * The offset of the key within a magic. The key comes after any leading zeros, which would match every blank sector.
 */
function keyOffsetOf({ magic }: Signature): number {
  let offset = 0;
  while (offset + 2 < magic.length && keyAt(magic, offset) === 0) offset++;
  return offset;
}

const placeInSector = (signature: Signature): number =>
  (signature.skew ?? 0) + signature.magicOffset + keyOffsetOf(signature);

function hasMagic(bytes: Uint8Array, keyPlace: number, signature: Signature): boolean {
  const { magic } = signature;
  const at = keyPlace - keyOffsetOf(signature);
  for (let index = 0; index < magic.length; index++) if (bytes[at + index] !== magic[index]) return false;
  return true;
}

/**
 * Returns the first sector at or after `from` that has a key at one of the `places`, according to `pairs`. If there is
 * none, the result is at or past `to`. This loop runs for every sector of a disk, so it is kept apart from the rare
 * work.
 */
function nextMarked(view: DataView, from: number, to: number, places: Int32Array, pairs: Uint8Array): number {
  let start = from;
  for (; start < to; start += SECTOR) {
    let marked = 0;
    for (let index = 0; index < places.length; index++) {
      marked |= pairs[view.getUint16(start + places[index]!, true)]! & (1 << (index & 7));
    }
    if (marked !== 0) break;
  }
  return start;
}

/**
 * Finds magics through a table indexed by two of their bytes, called the key, so that further signatures cost almost
 * nothing.
 */
export class MagicTable {
  /** How far past the start of a candidate its magic can extend. */
  readonly lookahead: number;
  /**
   * For each pair of bytes, one bit for each offset in a sector at which that pair is a key. Every eighth offset shares
   * the same bit.
   */
  private readonly pairs = new Uint8Array(0x10000);
  /** For each key, the indexes of its signatures. */
  private readonly buckets = new Map<number, number[]>();
  private readonly places: Int32Array;
  private readonly withoutMagic: number[] = [];

  constructor(private readonly all: readonly Signature[]) {
    this.places = Int32Array.from(new Set(all.filter(({ opens }) => !opens).map(placeInSector)));
    all.forEach((signature, index) => {
      if (signature.opens) return void this.withoutMagic.push(index);
      const key = keyAt(signature.magic, keyOffsetOf(signature));
      this.pairs[key]! |= 1 << (this.places.indexOf(placeInSector(signature)) & 7);
      this.buckets.set(key, [...(this.buckets.get(key) ?? []), index]);
    });
    this.lookahead = Math.max(
      0,
      ...all.map(({ magic, magicOffset, opens, skew = 0 }) =>
        opens ? OPENS_LOOKAHEAD : skew + magicOffset + magic.length,
      ),
    );
  }

  /** Returns the SIMD prefilter for `atEveryByte` if `everyByte` is set, and otherwise the one for `atSectors`. */
  finder(everyByte?: boolean): Finder | undefined {
    if (!everyByte) return sectorFinder(this.places, this.pairs);
    return magicFinder(this.all.filter(({ opens }) => !opens).map((each) => each.magic.subarray(keyOffsetOf(each))));
  }

  /** Returns the matches that start a whole number of sectors from `origin`, in order. */
  atSectors(chunk: Chunk, origin: number, finder?: Finder): MagicMatch[] {
    if (!finder) return this.atEachSector(chunk, origin);
    const { offset, bytes, own } = chunk;
    const first = firstSector(offset, origin);
    const found: MagicMatch[] = [];
    for (const at of finder.places(bytes.subarray(first), own - first)) {
      this.inSector(chunk, first + at, found);
      for (const index of this.withoutMagic) {
        if (this.all[index]!.opens!(bytes, first + at)) found.push({ start: offset + first + at, index });
      }
    }
    return found.sort((a, b) => a.start - b.start);
  }

  private atEachSector(chunk: Chunk, origin: number): MagicMatch[] {
    const { offset, bytes, own } = chunk;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const whole = Math.min(own, bytes.length - this.lookahead);
    const found: MagicMatch[] = [];
    for (let start = firstSector(offset, origin); ; start += SECTOR) {
      start = nextMarked(view, start, whole, this.places, this.pairs);
      if (start >= own) break;
      this.inSector(chunk, start, found);
    }
    return this.addWithoutMagic(chunk, origin, found);
  }

  /**
   * Returns the matches that start at any byte, in order. A type without a magic still starts only at a sector
   * boundary.
   */
  atEveryByte(chunk: Chunk, origin: number, finder?: Finder): MagicMatch[] {
    const { offset, bytes, own } = chunk;
    const found: MagicMatch[] = [];
    for (const at of finder?.places(bytes, bytes.length - 1) ?? this.markedIn(bytes)) {
      for (const index of this.buckets.get(keyAt(bytes, at))!) {
        const signature = this.all[index]!;
        const start = at - signature.magicOffset - keyOffsetOf(signature);
        if (start >= 0 && start < own && hasMagic(bytes, at, signature)) found.push({ start: offset + start, index });
      }
    }
    return this.addWithoutMagic(chunk, origin, found);
  }

  private markedIn(bytes: Uint8Array): number[] {
    const { pairs } = this;
    const places: number[] = [];
    for (let at = 0, last = bytes.length - 1; at < last; at++) if (pairs[keyAt(bytes, at)] !== 0) places.push(at);
    return places;
  }

  private inSector({ offset, bytes }: Chunk, start: number, found: MagicMatch[]): void {
    for (let each = 0; each < this.places.length; each++) {
      const place = this.places[each]!;
      const key = start + place + 1 < bytes.length ? keyAt(bytes, start + place) : -1;
      if (key < 0 || (this.pairs[key]! & (1 << (each & 7))) === 0) continue;
      for (const index of this.buckets.get(key)!) {
        const signature = this.all[index]!;
        if (placeInSector(signature) !== place || !hasMagic(bytes, start + place, signature)) continue;
        found.push({ start: offset + start + (signature.skew ?? 0), index });
      }
    }
  }

  private addWithoutMagic({ offset, bytes, own }: Chunk, origin: number, found: MagicMatch[]): MagicMatch[] {
    for (const index of this.withoutMagic) {
      const signature = this.all[index]!;
      for (let start = firstSector(offset, origin) | 0; start < own; start += SECTOR) {
        if (signature.opens!(bytes, start)) found.push({ start: offset + start, index });
      }
    }
    return found.sort((a, b) => a.start - b.start);
  }
}
