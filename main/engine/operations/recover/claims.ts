/* Which bytes of a device the results so far account for. All offsets count from the start of the device. */

import type { ByteRange, ByteRun } from '../../../../shared/model';
import { endOf, intersect } from '../../core/ranges';
import { storedRuns } from './layout';
import type { Overlay } from './overlay';
import { RangeMap, RangeSet } from './ranges';

export interface Claimant {
  size: number;
  path?: string;
  /** Set if a carver found exactly this file in these bytes. They then belong to no other version of it. */
  parsed?: boolean;
  /** Set if its volume knows the blocks to be unchanged. Other versions of the file may share them. */
  verified?: boolean;
}

/** `shift` is a byte's offset on the device less its offset in the file. */
type Claim = Claimant & { shift: number };

/** How sure it must be that bytes are another file's, for a search to leave them out. */
export type Certainty = 'certain' | 'likely' | 'possible';

/** Whether both files can really hold the same bytes, as two names or two versions of one file do. */
function canShare(holder: Claim, other: Claim): boolean {
  if (holder.shift !== other.shift) return false;
  return holder.size === other.size || holder.verified === true || (!holder.parsed && holder.path === other.path);
}

export class Claims {
  private readonly certain = new RangeMap<Claim>();
  /** The first byte of each file that is known to start there, though it is not whole. */
  private readonly headers = new RangeSet();
  /** Folders that are gone, and guessed files that are text throughout. */
  private readonly likely = new RangeSet();
  /** Guessed files that nothing speaks against. */
  private readonly possible = new RangeSet();
  /** Every file with a record that is not whole. */
  private readonly doubtful = new RangeSet();

  constructor(private readonly present: Overlay) {}

  isTaken(offset: number): boolean {
    return this.certain.has(offset);
  }

  isInDoubtfulFile(offset: number): boolean {
    return this.doubtful.has(offset);
  }

  take(runs: readonly ByteRun[], { size, path, parsed, verified }: Claimant): void {
    for (const run of storedRuns(runs)) {
      this.certain.add(run, { size, path, parsed, verified, shift: run.offset - run.start });
    }
  }

  addHeader(offset: number): void {
    this.headers.add({ offset, length: 1 });
  }

  add(kind: 'likely' | 'possible' | 'doubtful', runs: readonly ByteRun[]): void {
    for (const run of storedRuns(runs)) this[kind].add(run);
  }

  /** The parts of a file that another result holds. Their offsets count from the start of the file. */
  conflictsOf(runs: readonly ByteRun[], claimant: Claimant): ByteRange[] {
    return storedRuns(runs).flatMap((run) => {
      const shift = run.offset - run.start;
      return [...this.certain.overlapping(run)]
        .filter(({ value }) => !canShare(value, { ...claimant, shift }))
        .map((held) => intersect(held, run)!)
        .map(({ offset, length }) => ({ offset: offset - shift, length }));
    });
  }

  /** Whether another file starts inside this one. */
  holdsOtherHeader(runs: readonly ByteRun[]): boolean {
    return storedRuns(runs).some((run) =>
      [...this.headers.overlapping(run)].some(({ offset }) => run.start > 0 || offset > run.offset),
    );
  }

  /**
   * The parts of a range that may hold fragments of the file that begins at `start`. A block of which another file holds
   * any byte is left out.
   */
  *available(range: ByteRange, start: number, blockSize: number, certainty: Certainty): Generator<ByteRange> {
    const down = (offset: number): number => start + Math.floor((offset - start) / blockSize) * blockSize;
    const up = (offset: number): number => down(offset + blockSize - 1);
    const blocks = { offset: down(range.offset), length: up(endOf(range)) - down(range.offset) };
    const first = intersect(range, { offset: start, length: blockSize });
    let gaps = this.headers.subtractFrom(this.certain.subtractFrom(this.present.unallocated(blocks)));
    if (certainty !== 'certain') gaps = this.likely.subtractFrom(gaps);
    if (certainty === 'possible') gaps = this.possible.subtractFrom(gaps);
    // The file's own first block counts as a header, so it is put back in its place.
    let own = first;
    for (const gap of gaps) {
      let part = intersect(range, { offset: up(gap.offset), length: down(endOf(gap)) - up(gap.offset) });
      if (!part) continue;
      if (own && endOf(part) > own.offset) {
        if (part.offset > endOf(own)) yield own;
        else if (part.offset > own.offset) part = { offset: own.offset, length: endOf(part) - own.offset };
        own = undefined;
      }
      yield part;
    }
    if (own) yield own;
  }
}
