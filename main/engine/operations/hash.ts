import { createHash } from 'node:crypto';
import type { ByteRange, Property } from '../../../shared/model';
import { plural } from '../../../shared/text';
import { readBuffer } from '../core/buffer';
import { damage, DamageError, type Report } from '../core/errors';
import { noProgress, type Progress } from '../core/progress';
import { endOf } from '../core/ranges';
import type { Source } from '../core/source';
import { ContentSource } from '../fs/api/content';
import { FillerError } from '../io/sources/filler';

export interface Digests {
  md5: string;
  sha1: string;
  sha256: string;
}

const CHUNK = 1024 * 1024;
const SECTOR = 512;
/** Further ranges are counted, but not listed. */
const MAX_RANGES = 10_000;
const RANGES_SHOWN = 20;
const LABELS = { md5: 'MD5', sha1: 'SHA-1', sha256: 'SHA-256' } as const;

export interface BadRange extends ByteRange {
  reason: string;
}

/**
 * Collects the sectors whose true bytes are not available, and merges adjacent ones. Offsets count from the start of
 * what was hashed.
 */
export class BadSectors {
  readonly ranges: BadRange[] = [];
  bytes = 0;
  /** Whether there are more ranges than are listed. */
  truncated = false;

  add(offset: number, length: number, reason: string): void {
    this.bytes += length;
    const last = this.ranges.at(-1);
    if (last && endOf(last) === offset) last.length += length;
    else if (this.ranges.length < MAX_RANGES) this.ranges.push({ offset, length, reason });
    else this.truncated = true;
  }
}

export interface HashResult {
  /** If any sector is `unreadable`, these are not the true digests of the source. */
  digests: Digests;
  /** The sectors that could not be read. They were hashed as zeros. */
  unreadable: BadSectors;
  /**
   * The sectors that the imaging tool could not acquire. They were hashed as the filler that the image holds, just as
   * they were for its stored hashes.
   */
  notAcquired: BadSectors;
}

function digestsOf(size: number, progress: Progress, read: (offset: number, chunk: Uint8Array) => void): Digests {
  const [md5, sha1, sha256] = [createHash('md5'), createHash('sha1'), createHash('sha256')];
  const buffer = readBuffer(Math.min(CHUNK, size));
  for (let done = 0; done < size; done += CHUNK) {
    progress(done, size);
    const chunk = buffer.subarray(0, Math.min(CHUNK, size - done));
    read(done, chunk);
    for (const hash of [md5, sha1, sha256]) hash.update(chunk);
  }
  progress(size, size);
  return { md5: md5.digest('hex'), sha1: sha1.digest('hex'), sha256: sha256.digest('hex') };
}

function readOrDamage(source: Source, offset: number, target: Uint8Array): DamageError | undefined {
  try {
    source.readInto(offset, target);
    return undefined;
  } catch (error) {
    if (error instanceof DamageError) return error;
    throw error;
  }
}

/** A missing part of an image fails for millions of sectors, and a stack trace is most of the cost of each failure. */
function withoutStackTraces(run: () => void): void {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 0;
  try {
    run();
  } finally {
    Error.stackTraceLimit = limit;
  }
}

/** Hashes every byte in one pass, and goes on past those that cannot be read. */
export function hashPastDamage(source: Source, progress: Progress = noProgress): HashResult {
  const [unreadable, notAcquired] = [new BadSectors(), new BadSectors()];
  const readBySector = (start: number, chunk: Uint8Array): void => {
    for (let at = 0; at < chunk.length; at += SECTOR) {
      const sector = chunk.subarray(at, at + SECTOR).fill(0);
      const error = readOrDamage(source, start + at, sector);
      if (!error) continue;
      progress(start + at, source.size);
      const isFiller = error instanceof FillerError;
      if (!isFiller) sector.fill(0);
      (isFiller ? notAcquired : unreadable).add(start + at, sector.length, error.message);
    }
  };
  let lastGood: number | undefined;
  const digests = digestsOf(source.size, progress, (offset, chunk) => {
    if (!readOrDamage(source, offset, chunk)) return void (lastGood = offset);
    // If the last good chunk now fails too, the whole source has failed, as an unplugged drive does, and this read
    // throws.
    if (lastGood !== undefined) source.readInto(lastGood, chunk);
    lastGood = undefined;
    withoutStackTraces(() => readBySector(offset, chunk));
  });
  return { digests, unreadable, notAcquired };
}

/**
 * Hashes every byte in one pass. If any cannot be read there is no true answer, so it throws DamageError. An E01's
 * filler is hashed as a part of its disk, so that the result can be compared with the stored hashes.
 */
export function hashSource(source: Source, progress: Progress = noProgress): Digests {
  return digestsOf(source.size, progress, (offset, chunk) => {
    const error = readOrDamage(source, offset, chunk);
    if (!error) return;
    if (!(error instanceof FillerError) || source instanceof ContentSource) throw error;
    for (let at = 0; at < chunk.length; at += SECTOR) {
      const fault = readOrDamage(source, offset + at, chunk.subarray(at, at + SECTOR));
      if (fault && !(fault instanceof FillerError)) throw fault;
    }
  });
}

export function sectorsOf({ offset, length }: ByteRange): { firstSector: number; lastSector: number } {
  return { firstSector: Math.floor(offset / SECTOR), lastSector: Math.floor((offset + length - 1) / SECTOR) };
}

function describeSectors(range: ByteRange): string {
  const { firstSector, lastSector } = sectorsOf(range);
  return firstSector === lastSector ? String(firstSector) : `${firstSector}-${lastSector}`;
}

/** Reports each bad range as damage. `base` is where the hashed bytes start on the disk, if they lie in one run. */
export function reportBadSectors({ unreadable, notAcquired }: HashResult, report: Report, base?: number): void {
  for (const range of [...unreadable.ranges, ...notAcquired.ranges]) {
    const offset = base === undefined ? undefined : base + range.offset;
    report(damage(range.reason, `sectors ${describeSectors(range)}`, offset));
  }
}

/** Says why there is no true hash, or gives undefined if there is one. */
export function hashFailure({ unreadable: { bytes } }: HashResult): string | undefined {
  return bytes === 0 ? undefined : `${plural(bytes, 'byte')} could not be read, so there is no true hash`;
}

export interface StoredCheck {
  algorithm: 'md5' | 'sha1';
  stored: string;
  matches: boolean;
}

/** Compares the digests of a whole disk with those that its container stores. Each mismatch is reported as damage. */
export function checkStored(result: HashResult, hashes: Partial<Digests>, report: Report): StoredCheck[] {
  return (['md5', 'sha1'] as const).flatMap((algorithm) => {
    const [stored, computed] = [hashes[algorithm], result.digests[algorithm]];
    if (stored === undefined) return [];
    const matches = stored === computed;
    if (!matches && result.unreadable.bytes === 0)
      report(damage(`the disk’s ${LABELS[algorithm]} is ${computed}, not ${stored}`, 'stored hash'));
    return [{ algorithm, stored, matches }];
  });
}

function sectorRows(label: string, { ranges, bytes, truncated }: BadSectors): Property[] {
  if (bytes === 0) return [];
  const listed = ranges.slice(0, RANGES_SHOWN).map(describeSectors).join(', ');
  const more = truncated || ranges.length > RANGES_SHOWN ? ' and more' : '';
  return [{ label, value: `${listed}${more} (${plural(Math.ceil(bytes / SECTOR), 'sector')} of ${SECTOR} bytes)` }];
}

/** The rows that the command line and the window show. A digest's label says what stood in for bad sectors. */
export function describeHash({ digests, unreadable, notAcquired }: HashResult, checks: StoredCheck[]): Property[] {
  const mark = unreadable.bytes > 0 ? ' (zero-filled)' : notAcquired.bytes > 0 ? ' (with filler)' : '';
  return [
    ...sectorRows('Unreadable sectors', unreadable),
    ...sectorRows('Sectors not acquired', notAcquired),
    ...(['md5', 'sha1', 'sha256'] as const).map((name) => ({ label: LABELS[name] + mark, value: digests[name] })),
    ...checks.map(({ algorithm, stored, matches }) => ({
      label: `Stored ${LABELS[algorithm]}`,
      value: `${stored} (${matches ? 'matches' : 'does not match'})`,
    })),
  ];
}
