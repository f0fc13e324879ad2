import { formatCount } from '../../../../../shared/text';
import { collect, corrupt, Input, type Sink } from '../../../core/codec/stream';
import { DamageError, problemOf } from '../../../core/errors';
import { Lru } from '../../../core/lru';
import { quietly } from '../../../core/quietly';
import { sliceSource, type Source } from '../../../core/source';
import type { ContainerContext, Unwrapped } from '../container';
import { joinPieces, type Piece } from '../pieces';
import { packedDetails } from './unpack';

/** A read of one byte decodes a whole part, so a file with larger ones is better unpacked. */
export const MAX_PART = 32 * 1024 * 1024;
export const MAX_PARTS = 1 << 20;
const CACHE_BYTES = 4 * MAX_PART;

/** A stretch of the file that decodes alone. */
export interface Part {
  offset: number;
  stored: number;
  size: number;
  decode(input: Input, sink: Sink): void;
}

/** `start` is where its bytes lie on the disk. */
function decodePart(file: Source, { offset, stored, size, decode }: Part, start: number): Buffer | DamageError {
  const input = new Input(sliceSource(file, offset, stored));
  try {
    const bytes = collect(size, (sink) => decode(input, sink));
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
    largest: number,
    private readonly damaged: (error: DamageError) => void,
  ) {
    this.held = new Lru(Math.min(1024, Math.floor(CACHE_BYTES / largest)));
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
      this.held.set(part, (bytes = decodePart(this.file, part, start)));
      if (bytes instanceof DamageError) this.damaged(bytes);
    }
    if (bytes instanceof DamageError) throw bytes;
    return bytes;
  }
}

/** Reads `file` in place, if `list` finds several parts in it and all are small. */
export function seek(file: Source, context: ContainerContext, name: string, list: () => Part[]): Unwrapped | undefined {
  // Where the index is damaged, unpacking from the front finds out how much is good.
  const parts = (quietly(list) ?? []).filter(({ size }) => size > 0);
  const largest = parts.reduce((most, { size }) => Math.max(most, size), 0);
  if (parts.length < 2 || largest > MAX_PART) return undefined;
  const cache = new PartCache(file, largest, (error) => context.report(problemOf(error, name)));
  const source = joinPieces(parts.map((part) => cache.piece(part)));
  return { source, details: packedDetails(file, `in place, in ${formatCount(parts.length)} parts`) };
}
