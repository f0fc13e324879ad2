import { checkRange, type Source } from '../../core/source';

export const SECTOR = 512;
export const MIB = 1024 * 1024;

/** A range of a disk that is stored contiguously in `source`. */
export interface Run {
  source: Source;
  offset: number;
  length: number;
}

/** Gives the run that starts at `position`. It may be shorter or longer than `wanted`, but not empty. */
export type Locate = (position: number, wanted: number) => Run;

export const ZEROS: Source = {
  size: Number.MAX_SAFE_INTEGER,
  readInto: (_offset, target): void => void target.fill(0),
};

/** A disk whose blocks are found through tables. Runs that follow each other are read in one call. */
export function mappedSource(size: number, locate: Locate): Source {
  return {
    size,
    readInto(offset: number, target: Uint8Array): void {
      checkRange(this, offset, target.length);
      let pending: Run | undefined;
      let start = 0;
      for (let done = 0; done < target.length;) {
        const run = locate(offset + done, target.length - done);
        if (!pending || run.source !== pending.source || run.offset !== pending.offset + done - start) {
          pending?.source.readInto(pending.offset, target.subarray(start, done));
          pending = run;
          start = done;
        }
        done += run.length;
      }
      pending?.source.readInto(pending.offset, target.subarray(start));
    },
  };
}

/**
 * The bytes of a block that a disk does not store: the parent's, or zeros. A disk may have been grown past its parent's
 * end.
 */
export function inherited(parent: Source | undefined, position: number, length: number): Run {
  return parent && position < parent.size
    ? { source: parent, offset: position, length: Math.min(length, parent.size - position) }
    : { source: ZEROS, offset: position, length };
}

export function isPowerOfTwo(value: number, min: number, max: number): boolean {
  return value >= min && value <= max && Number.isInteger(Math.log2(value));
}
