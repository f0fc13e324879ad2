/* The System Use Sharing Protocol (SUSP): tagged entries after a record's name, which may continue in other areas. */

import type { ByteRange } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import { readBytes, type Source } from '../../core/source';
import { areaStart, type LocatedRecord } from './directory';
import { CE, SECTOR, SP, UseHead } from './records';
import { XA_SIZE } from './xa';

/** Limits for one record. Names and links need only a few areas and entries; extended attributes can need more. */
const MAX_AREAS = 256;
const MAX_ENTRIES = 4096;
const MAX_BYTES = 1024 * 1024;
const SP_CHECK = 0xbeef;

export interface SystemUseEntry extends ByteRange {
  tag: string;
  bytes: Buffer;
}

export interface SystemUse {
  entries: SystemUseEntry[];
  continuations: ByteRange[];
  /** Why the entries end early. */
  fault?: DamageError;
}

/**
 * Reads the SP entry of the root's own record, and returns where the entries start in that record and in all others.
 * Returns undefined without SUSP.
 */
export function detectSusp(root: LocatedRecord): { own: number; others: number } | undefined {
  for (const own of [0, XA_SIZE]) {
    const area = root.bytes.subarray(areaStart(root) + own);
    if (area.length < SP.size) return undefined;
    const { signature, check, skip } = SP.read(area);
    if (signature === 'SP' && check === SP_CHECK) return { own, others: skip || own };
  }
  return undefined;
}

/** Adds an area's entries to `entries`, and returns its CE entry if it has one. */
function readArea(area: Buffer, offset: number, entries: SystemUseEntry[]): SystemUseEntry | undefined {
  let next: SystemUseEntry | undefined;
  for (let at = 0; at + UseHead.size <= area.length && area[at] !== 0;) {
    const length = area[at + UseHead.fields.length.offset]!;
    if (length < UseHead.size || at + length > area.length) {
      throw new DamageError('a system use entry has a bad length', undefined, offset + at);
    }
    if (entries.length === MAX_ENTRIES) throw new DamageError('its system use entries never end', undefined, offset);
    const bytes = area.subarray(at, at + length);
    const entry = { tag: bytes.toString('latin1', 0, 2), offset: offset + at, length, bytes };
    entries.push(entry);
    if (entry.tag === 'ST') break;
    if (entry.tag === 'CE') next = entry;
    at += length;
  }
  return next;
}

export function readSystemUse(source: Source, blockSize: number, located: LocatedRecord, skip: number): SystemUse {
  const use: SystemUse = { entries: [], continuations: [] };
  const start = areaStart(located) + skip;
  try {
    let next = readArea(located.bytes.subarray(start), located.offset + start, use.entries);
    for (let total = 0; next;) {
      const { block, offset: within, size: length } = CE.read(next.bytes);
      const offset = block * blockSize + within;
      if (length > 32 * SECTOR) throw new DamageError('a continuation area has a bad length', undefined, next.offset);
      if (
        (total += length) > MAX_BYTES ||
        use.continuations.length >= MAX_AREAS ||
        use.continuations.some((area) => area.offset === offset)
      ) {
        throw new DamageError('its continuation areas never end', undefined, next.offset);
      }
      const area = readBytes(source, offset, length);
      use.continuations.push({ offset, length });
      next = readArea(area, offset, use.entries);
    }
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    use.fault = error;
  }
  return use;
}
