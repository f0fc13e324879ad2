import type { Signature } from '../../core/signature';
import type { Chunk } from '../../io/chunks';
import { magicFinder, sectorFinder, type Finder } from './kernel/find';

export const SECTOR = 512;

/** How far `Signature.opens` may look. */
const OPENING = 32;

/** A place that carries a signature's magic. */
export interface Candidate {
  start: number;
  signature: Signature;
}

/** A candidate as plain data, with the index of its signature. */
export interface Mark {
  start: number;
  index: number;
}

const keyAt = (bytes: Uint8Array, at: number): number => bytes[at]! | (bytes[at + 1]! << 8);

const firstSector = (offset: number, origin: number): number => (((origin - offset) % SECTOR) + SECTOR) % SECTOR;

/** Where a magic's key lies in it: past leading zeros, which would mark every blank sector. */
function leadOf({ magic }: Signature): number {
  let lead = 0;
  while (lead + 2 < magic.length && keyAt(magic, lead) === 0) lead++;
  return lead;
}

const placeInSector = (signature: Signature): number =>
  (signature.skew ?? 0) + signature.magicOffset + leadOf(signature);

function hasMagic(bytes: Uint8Array, keyPlace: number, signature: Signature): boolean {
  const { magic } = signature;
  const at = keyPlace - leadOf(signature);
  for (let index = 0; index < magic.length; index++) if (bytes[at + index] !== magic[index]) return false;
  return true;
}

/**
 * The first sector from `from` on where `pairs` marks the two bytes at one of the `places`, or else one at or past
 * `to`. This runs for every sector of a disk, so it stands apart from all that happens seldom.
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

/** Finds magics by a table on two of their bytes, the key, so that more signatures cost next to nothing. */
export class Dispatch {
  /** How far past a start its magic can reach. */
  readonly lookahead: number;
  /** For each pair of bytes, a bit for each place in a sector where it is a key. Every eighth shares a bit. */
  private readonly pairs = new Uint8Array(0x10000);
  /** For each key, the indexes of its signatures. */
  private readonly buckets = new Map<number, number[]>();
  private readonly places: Int32Array;
  private readonly unmarked: number[] = [];

  constructor(private readonly all: readonly Signature[]) {
    this.places = Int32Array.from(new Set(all.filter(({ opens }) => !opens).map(placeInSector)));
    all.forEach((signature, index) => {
      if (signature.opens) return void this.unmarked.push(index);
      const key = keyAt(signature.magic, leadOf(signature));
      this.pairs[key]! |= 1 << (this.places.indexOf(placeInSector(signature)) & 7);
      this.buckets.set(key, [...(this.buckets.get(key) ?? []), index]);
    });
    this.lookahead = Math.max(
      0,
      ...all.map(({ magic, magicOffset, opens, skew = 0 }) => (opens ? OPENING : skew + magicOffset + magic.length)),
    );
  }

  /** For `atEveryByte`, or else for `atSectors`. */
  finder(everyByte?: boolean): Finder | undefined {
    if (!everyByte) return sectorFinder(this.places, this.pairs);
    return magicFinder(this.all.filter(({ opens }) => !opens).map((each) => each.magic.subarray(leadOf(each))));
  }

  /** The marks that start a whole number of sectors from `origin`, in order. */
  atSectors(chunk: Chunk, origin: number, finder?: Finder): Mark[] {
    if (!finder) return this.atEachSector(chunk, origin);
    const { offset, bytes, own } = chunk;
    const first = firstSector(offset, origin);
    const found: Mark[] = [];
    for (const at of finder.places(bytes.subarray(first), own - first)) {
      this.inSector(chunk, first + at, found);
      for (const index of this.unmarked) {
        if (this.all[index]!.opens!(bytes, first + at)) found.push({ start: offset + first + at, index });
      }
    }
    return found.sort((a, b) => a.start - b.start);
  }

  private atEachSector(chunk: Chunk, origin: number): Mark[] {
    const { offset, bytes, own } = chunk;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const whole = Math.min(own, bytes.length - this.lookahead);
    const found: Mark[] = [];
    for (let start = firstSector(offset, origin); ; start += SECTOR) {
      start = nextMarked(view, start, whole, this.places, this.pairs);
      if (start >= own) break;
      this.inSector(chunk, start, found);
    }
    return this.withUnmarked(chunk, origin, found);
  }

  /** The marks that start at any byte, in order. A type with no magic still starts only at a sector. */
  atEveryByte(chunk: Chunk, origin: number, finder?: Finder): Mark[] {
    const { offset, bytes, own } = chunk;
    const found: Mark[] = [];
    for (const at of finder?.places(bytes, bytes.length - 1) ?? this.markedIn(bytes)) {
      for (const index of this.buckets.get(keyAt(bytes, at))!) {
        const signature = this.all[index]!;
        const start = at - signature.magicOffset - leadOf(signature);
        if (start >= 0 && start < own && hasMagic(bytes, at, signature)) found.push({ start: offset + start, index });
      }
    }
    return this.withUnmarked(chunk, origin, found);
  }

  private markedIn(bytes: Uint8Array): number[] {
    const { pairs } = this;
    const places: number[] = [];
    for (let at = 0, last = bytes.length - 1; at < last; at++) if (pairs[keyAt(bytes, at)] !== 0) places.push(at);
    return places;
  }

  private inSector({ offset, bytes }: Chunk, start: number, found: Mark[]): void {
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

  private withUnmarked({ offset, bytes, own }: Chunk, origin: number, found: Mark[]): Mark[] {
    for (const index of this.unmarked) {
      const signature = this.all[index]!;
      for (let start = firstSector(offset, origin) | 0; start < own; start += SECTOR) {
        if (signature.opens!(bytes, start)) found.push({ start: offset + start, index });
      }
    }
    return found.sort((a, b) => a.start - b.start);
  }
}
