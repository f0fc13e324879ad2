import { formatCount } from '../../../../../shared/text';
import { collect, corrupt, Input, type Sink } from '../../../core/codec/stream';
import { DamageError, problemOf } from '../../../core/errors';
import { Lru } from '../../../core/lru';
import { quietly } from '../../../core/quietly';
import { sliceSource, type Source } from '../../../core/source';
import { cacheBudget } from '../../../core/threads/budget';
import { keepToOneThread, openingStep } from '../../../core/threads/opening-record';
import type { ContainerContext, Unwrapped } from '../container';
import { joinPieces, type Piece } from '../pieces';
import { packedDetails } from './unpack';

/** Reading one byte decodes a whole part, so a file with larger parts is unpacked to a temporary file instead. */
export const MAX_PART = 32 * 1024 * 1024;
export const MAX_PARTS = 1 << 20;
const CACHE_BYTES = 4 * MAX_PART;
/**
 * The limits for reading on several threads. Neighbouring threads would both decode a larger part, and each thread
 * holds a copy of the index.
 */
const SHAREABLE = { partSize: 1024 * 1024, parts: 1 << 16, cacheBytes: MAX_PART };

/** A range of the file that can be decoded by itself. It is plain data, so threads share one index. */
export interface Part {
  offset: number;
  stored: number;
  size: number;
  /** For xz, the type of the part's checksum. For zstd, the part's checksum from the seek table, if any. */
  check?: number;
  /** Why the part cannot be read, if the index already shows that. */
  fault?: string;
}

/** How the parts of one format are found and decoded. */
export interface PartIndex {
  list(file: Source): Part[];
  decode(input: Input, sink: Sink, part: Part): void;
}

/** Decodes one part. `start` is the disk offset of its decoded bytes. */
function decodePart(file: Source, index: PartIndex, part: Part, start: number): Buffer | DamageError {
  const { offset, stored, size, fault } = part;
  const input = new Input(sliceSource(file, offset, stored));
  try {
    if (fault) corrupt(fault);
    const bytes = collect(size, (sink) => index.decode(input, sink, part));
    return input.left === 0 ? bytes : corrupt('a part ends early');
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return new DamageError(`${error.what}; ${formatCount(size)} bytes at ${start} cannot be read`, undefined, start);
  }
}

class PartCache {
  private readonly held: Lru<Part, Buffer | DamageError>;

  constructor(
    private readonly file: Source,
    private readonly index: PartIndex,
    capacity: number,
    private readonly damaged: (error: DamageError) => void,
  ) {
    this.held = new Lru(capacity);
  }

  piece(part: Part): Piece {
    return {
      length: part.size,
      read: (offset, target, position) => void this.bytesOf(part, position - offset).copy(target, 0, offset),
    };
  }

  private bytesOf(part: Part, start: number): Buffer {
    let bytes = this.held.get(part);
    if (!bytes) {
      this.held.set(part, (bytes = decodePart(this.file, this.index, part, start)));
      if (bytes instanceof DamageError) this.damaged(bytes);
    }
    if (bytes instanceof DamageError) throw bytes;
    return bytes;
  }
}

/** Reads `file` in place, if `index` finds several parts in it and all are small. */
export function seek(file: Source, context: ContainerContext, name: string, index: PartIndex): Unwrapped | undefined {
  // If the index is damaged, the file is unpacked from its start instead, which shows how much of it is readable.
  const parts = openingStep(`index ${file.size} ${context.name}`, () => {
    const listed = (quietly(() => index.list(file)) ?? []).filter(({ size }) => size > 0);
    return listed.some(({ size }) => size > MAX_PART) ? [] : listed;
  });
  const largest = parts.reduce((most, { size }) => Math.max(most, size), 0);
  if (parts.length < 2) return undefined;
  const isShareable = largest <= SHAREABLE.partSize && parts.length <= SHAREABLE.parts;
  if (!isShareable) keepToOneThread();
  const cacheBytes = isShareable ? cacheBudget(SHAREABLE.cacheBytes) : CACHE_BYTES;
  const capacity = Math.min(1024, Math.floor(cacheBytes / largest));
  const cache = new PartCache(file, index, capacity, (error) => context.report(problemOf(error, name)));
  const source = joinPieces(parts.map((part) => cache.piece(part)));
  return { source, details: packedDetails(file, `in place, in ${formatCount(parts.length)} parts`) };
}
