/* Turns what a driver finds in a file's block map into the file's extents. */

import type { Extent, Verifier } from '../api/extent';
import { refusingVerifier } from './checksums';

/** What a block map says about `count` blocks of a file, starting at the file's block `logical`. */
export type MappedBlocks = { logical: number; count: number } &
  /** They are stored from block `block` of the volume on. */
  (
    | { kind: 'data'; block: number }
    /** They are allocated there, but were never written, and read as zeros. */
    | { kind: 'unwritten'; block: number }
    | { kind: 'compressed'; offset: number; storedLength: number; decode(): Uint8Array }
    /** Damage hides where they are. */
    | { kind: 'lost'; reason: string }
    /** One index block maps them, and its mappings follow. `doubt` says why that block cannot be trusted, if so. */
    | { kind: 'subtree'; doubt?: string }
  );

export interface FileGeometry {
  size: number;
  blockSize: number;
  /** What the file's data must be read through. */
  verifier?: Verifier;
  /** Why none of the file's pointers can be trusted, as when its inode fails a checksum. */
  doubt?: string;
}

/** The pointers to the file's bytes before `end` may be wrong. */
interface Doubt {
  end: number;
  reason: string;
  verifier: Verifier;
}

type DataExtent = Extent & { kind: 'data' };

function doubtUntil(end: number, reason: string): Doubt {
  return { end, reason, verifier: refusingVerifier(reason) };
}

/** A hole is a missing pointer, so it is in doubt wherever the pointers are. */
function gap(start: number, end: number, doubt: Doubt | undefined): Extent {
  const length = end - start;
  return doubt && start < doubt.end
    ? { kind: 'unreadable', start, length, reason: doubt.reason }
    : { kind: 'hole', start, length };
}

/**
 * The extents of a file from 0 to its size. `mappings` must ascend. Gaps between them become holes, neighbouring data
 * blocks are joined, and where two mappings overlap the first one counts.
 */
export function* buildExtents(file: FileGeometry, mappings: Iterable<MappedBlocks>): Generator<Extent> {
  const { size, blockSize } = file;
  let doubt = file.doubt === undefined ? undefined : doubtUntil(Infinity, file.doubt);
  let position = 0;
  let pending: DataExtent | undefined;
  try {
    for (const mapping of mappings) {
      const mappedStart = mapping.logical * blockSize;
      const start = Math.max(position, mappedStart);
      if (start >= size) break;
      const end = mappedStart + mapping.count * blockSize;
      const length = Math.min(end, size) - start;
      if (length <= 0) continue;
      const offset = 'block' in mapping ? mapping.block * blockSize + (start - mappedStart) : 0;
      const verifier = doubt && start < doubt.end ? doubt.verifier : file.verifier;
      if (pending) {
        const adjoins = mapping.kind === 'data' && start === position && offset === pending.offset + pending.length;
        if (adjoins && verifier === pending.verifier) {
          pending.length += length;
          position += length;
          continue;
        }
        yield pending;
        pending = undefined;
      }
      if (start > position) yield gap(position, start, doubt);
      position = mapping.kind === 'subtree' ? start : start + length;
      if (mapping.kind === 'data') pending = { kind: 'data', start, length, offset, ...(verifier && { verifier }) };
      else if (mapping.kind === 'subtree') {
        if (mapping.doubt && end > (doubt?.end ?? 0)) doubt = doubtUntil(end, mapping.doubt);
      } else if (mapping.kind === 'lost') yield { kind: 'unreadable', start, length, reason: mapping.reason };
      else if (doubt && start < doubt.end) yield gap(start, position, doubt);
      else if (mapping.kind === 'unwritten') yield { kind: 'hole', start, length, offset };
      else {
        const { storedLength, decode } = mapping;
        yield { kind: 'compressed', start, length, offset: mapping.offset, storedLength, decode };
      }
    }
  } catch (error) {
    // The blocks that were mapped before the failure are still good.
    if (pending) yield pending;
    throw error;
  }
  if (pending) yield pending;
  if (position < size) yield gap(position, size, doubt);
}
