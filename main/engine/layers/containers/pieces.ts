import { DamageError } from '../../core/errors';
import { lastAtOrBefore } from '../../core/ranges';
import { checkRange, type Source } from '../../core/source';

export interface Piece {
  length: number;
  /** `offset` counts from the start of the piece, and `position` is the same place in the whole. */
  read(offset: number, target: Uint8Array, position: number): void;
}

/** Joins pieces end to end into one source. */
export function joinPieces(pieces: readonly Piece[]): Source {
  let size = 0;
  const starts = pieces.map(({ length }) => (size += length) - length);
  const startOf = (index: number): number => starts[index]!;
  return {
    size,
    readInto(offset: number, target: Uint8Array): void {
      checkRange(this, offset, target.length);
      for (let done = 0, index = lastAtOrBefore(starts.length, startOf, offset); done < target.length; index++) {
        const piece = pieces[index]!;
        const within = offset + done - starts[index]!;
        const count = Math.min(target.length - done, piece.length - within);
        if (count > 0) piece.read(within, target.subarray(done, done + count), offset + done);
        done += count;
      }
    },
  };
}

/** A piece for bytes that the container has lost. Reading it throws a DamageError. */
export function lostPiece(length: number, reason: string): Piece {
  return {
    length,
    read: (_offset, _target, position) => {
      throw new DamageError(reason, undefined, position);
    },
  };
}
