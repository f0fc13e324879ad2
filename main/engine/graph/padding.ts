import { readBuffer } from '../core/buffer';
import { StrataError } from '../core/errors';
import type { Signature } from '../core/signature';
import { sliceSource, type Source } from '../core/source';
import type { Driver } from '../fs/api/driver';
import { CHUNK, tryRead } from '../io/chunks';
import { driversFor, identify, type Match, type ProbeOptions } from './probe';

/* Finds volumes that no table lists. Every limit is fixed, so the search costs the same on any size of disk. */

const SECTOR = 512;
const MIB = 1024 * 1024;
/** A signature's magic lies within this many bytes of the start of its structure. */
const MAGIC_REACH = 4096;
const FIRST_WINDOW = 32 * MIB;
/** Enough for the alignment gap and the EBR between two partitions. */
const NEXT_WINDOW = 4 * MIB;
const MAX_VOLUMES = 16;
const MAX_CANDIDATES = 1024;
/**
 * The most sectors to try that only look like the start of a format without a magic. They must not use up
 * MAX_CANDIDATES.
 */
const MAX_LOOKALIKES = 64;
const ENTRIES_TRIED = 16;

/** How far into a volume formats keep their first structure. */
const LEADS = [65536, 32768, 4096, 1024, 0];

function carries(bytes: Buffer, start: number, { magic, magicOffset }: Signature): boolean {
  for (let at = 0; at < magic.length; at++) if (bytes[start + magicOffset + at] !== magic[at]) return false;
  return true;
}

/** The sectors of a chunk that carry one of these magics. */
function carriers(bytes: Buffer, signatures: readonly Signature[]): Set<number> {
  const found = new Set<number>();
  for (const signature of signatures) {
    const { magicOffset } = signature;
    const [first, end] = [signature.magic[0], Math.min(CHUNK, bytes.length - magicOffset)];
    for (let at = 0; at < end; at += SECTOR) {
      if (bytes[at + magicOffset] === first && carries(bytes, at, signature)) found.add(at);
    }
  }
  return found;
}

function lookalikesIn(bytes: Buffer, tests: readonly NonNullable<Driver['mayStart']>[], most: number): number[] {
  const found: number[] = [];
  for (let at = 0; at < Math.min(CHUNK, bytes.length) && found.length < most; at += SECTOR) {
    if (tests.some((test) => test(bytes, at))) found.push(at);
  }
  return found;
}

/** The sectors where a volume would start, if a magic in the window were its first, or if it has none. */
function* candidates(source: Source, from: number, window: number, drivers: readonly Driver[]): Generator<number> {
  const signatures = drivers.flatMap((driver) => driver.signatures);
  const tests = drivers.flatMap(({ mayStart }) => mayStart ?? []);
  const buffer = readBuffer(CHUNK + MAGIC_REACH);
  let lookalikes = 0;
  for (let base = from; base < Math.min(source.size, from + window); base += CHUNK) {
    const bytes = buffer.subarray(0, source.size - base);
    if (tryRead(source, base, bytes)) continue;
    const marked = carriers(bytes, signatures);
    const alike = lookalikesIn(bytes, tests, MAX_LOOKALIKES - lookalikes);
    lookalikes += alike.length;
    for (const at of [...new Set([...marked, ...alike])].sort((a, b) => a - b)) {
      if (alike.includes(at)) yield base + at;
      if (marked.has(at)) yield* LEADS.map((lead) => base + at - lead).filter((offset) => offset >= from);
    }
  }
}

/**
 * A spare boot sector or superblock passes a probe too, and would give wrong bytes as the start of a
 * volume. So the root must read without damage, and a volume that overruns the image must show files.
 */
function isRealVolume(source: Source, { driver, size }: Match, { codepage }: ProbeOptions): boolean {
  let faults = 0;
  let entries = 0;
  try {
    const { root } = driver.mount(source, {
      codepage,
      report: ({ severity }) => void (faults += Number(severity === 'damage')),
    });
    // A short dump is damage, but says nothing against the place.
    if (size > source.size) faults = 0;
    for (const child of root.children()) {
      child.stat();
      if (++entries === ENTRIES_TRIED) break;
    }
  } catch (error) {
    if (error instanceof StrataError) return false;
    throw error;
  }
  return faults === 0 && (entries > 0 || size <= source.size);
}

interface Find {
  offset: number;
  size: number;
}

function firstVolume(disk: Source, from: number, window: number, options: ProbeOptions): Find | undefined {
  const tried = new Set<number>();
  for (const offset of candidates(disk, from, window, driversFor(options))) {
    if (tried.has(offset)) continue;
    if (tried.add(offset).size > MAX_CANDIDATES) break;
    const source = sliceSource(disk, offset);
    const match = identify(source, options);
    if (match && isRealVolume(source, match, options)) return { offset, size: match.size };
  }
  return undefined;
}

/** The offsets of a volume near the start of the disk, and of each that closely follows the one before. */
export function searchVolumes(disk: Source, options: ProbeOptions): number[] {
  const offsets: number[] = [];
  let found = firstVolume(disk, SECTOR, FIRST_WINDOW, options);
  while (found && offsets.push(found.offset) < MAX_VOLUMES) {
    const end = found.offset + Math.max(1, Math.ceil(found.size / SECTOR)) * SECTOR;
    found = firstVolume(disk, end, NEXT_WINDOW, options);
  }
  return offsets;
}
