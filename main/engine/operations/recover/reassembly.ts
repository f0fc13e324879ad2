/*
 * Puts fragmented files together. It first rules out the blocks that other files hold, which is enough for a file that
 * was written into the gaps between them. Then it gives what is left to the reassemblers, which search.
 */

import type { ByteRange, ByteRun } from '../../../../shared/model';
import { quietly } from '../../core/quietly';
import { endOf, intersect } from '../../core/ranges';
import type { Source } from '../../core/source';
import { ContentSource } from '../../fs/api/content';
import { fileOfRuns } from './carved';
import type { Certainty } from './claims';
import type { RecoveryContext } from './context';
import { hasCheckedType, identify, type IdentifiedContent } from './identify';
import { joinFragments } from './layout';
import { reassemblers } from './reassemble';

const MiB = 1024 * 1024;
/** The search for one file may read or decode this much, plus `BUDGET_PER_BYTE` for each byte that the file is known to have. */
const FILE_BUDGET = 128 * MiB;
const BUDGET_PER_BYTE = 32;
/** All searches on a device may read or decode this much, plus the size of what is being recovered. */
const TOTAL_BUDGET = 1024 * MiB;
/** A file that was not solved is searched for again after others were, at most this many times in all. */
const MAX_SEARCH_ROUNDS = 3;
/** How much of the available space is offered to the carver of a file of unknown size. */
const MAX_UNSIZED = 256 * MiB;
const MAX_FRAGMENTS = 4096;
const CERTAINTIES: readonly Certainty[] = ['possible', 'likely', 'certain'];

export interface Reassembly {
  runs: Required<ByteRun>[];
  content: IdentifiedContent;
  /** False if the structure is whole, but nothing confirms the joins. */
  confirmed: boolean;
}

export interface BrokenFile {
  /** The type of its signature. */
  type: string;
  start: number;
  /** Its size, if a record gives it. */
  size?: number;
  /** How many bytes it is known to have. */
  length: number;
  blockSize: number;
  /** Where its fragments may lie. A writer that reaches the end of this area goes on at its start. */
  area: ByteRange;
}

export function canReassemble(type: string): boolean {
  return hasCheckedType(type) || reassemblers.some(({ types }) => types.includes(type));
}

const lengthOf = (runs: readonly ByteRange[]): number => runs.reduce((sum, { length }) => sum + length, 0);

/** The first `length` bytes of some ranges, or as many as there are. */
function firstBytes(ranges: Iterable<ByteRange>, length: number): Required<ByteRun>[] {
  const taken: ByteRange[] = [];
  let left = length;
  for (const range of ranges) {
    taken.push({ offset: range.offset, length: Math.min(range.length, left) });
    if ((left -= range.length) <= 0 || taken.length === MAX_FRAGMENTS) break;
  }
  return joinFragments(taken);
}

export class ReassemblyPass<File extends BrokenFile> {
  /** Set if the budget ran out before every file had been tried. */
  exhausted = false;
  private readonly unsolved: Set<File>;
  /** For each file, the layouts that its content has refuted. */
  private readonly refuted = new Map<File, Set<string>>();
  private readonly spent = new Map<File, number>();
  private budget: number;

  constructor(
    private readonly context: RecoveryContext,
    private readonly files: readonly File[],
    /** The number of bytes that are being recovered. */
    private readonly total: number,
  ) {
    this.unsolved = new Set(files);
    this.budget = TOTAL_BUDGET + total;
  }

  /** Yields each file that it solves, once it has claimed its bytes, and undefined wherever it can be paused. */
  *steps(): Generator<[File, Reassembly] | undefined> {
    for (let round = 0; round < MAX_SEARCH_ROUNDS; round++) {
      while (yield* this.tryEach((file) => (hasCheckedType(file.type) ? this.eliminate(file) : undefined)));
      if (!(yield* this.tryEach((file) => this.search(file)))) break;
    }
    while (yield* this.tryEach((file) => this.eliminate(file)));
  }

  /** Returns whether any file was solved. */
  private *tryEach(solve: (file: File) => Reassembly | undefined): Generator<[File, Reassembly] | undefined, boolean> {
    const { context, unsolved } = this;
    let solvedAny = false;
    for (const [index, file] of this.files.entries()) {
      if (!unsolved.has(file) || context.claims.isTaken(file.start)) continue;
      if (this.budget <= 0) return !(this.exhausted = true);
      context.done = Math.max(context.done, Math.floor((this.total * index) / this.files.length));
      context.tick();
      const reassembly = solve(file);
      if (reassembly) {
        unsolved.delete(file);
        context.claims.take(reassembly.runs, { size: lengthOf(reassembly.runs), parsed: true });
        solvedAny = true;
      }
      yield reassembly && [file, reassembly];
    }
    return solvedAny;
  }

  /** Takes the blocks from the file's start on that no other file holds. */
  private eliminate(file: File): Reassembly | undefined {
    const refuted = this.refuted.get(file) ?? new Set();
    this.refuted.set(file, refuted);
    for (const certainty of CERTAINTIES) {
      const runs = firstBytes(this.availableFrom(file, certainty), file.size ?? MAX_UNSIZED);
      if (runs.length < 2 || lengthOf(runs) < (file.size ?? 0)) continue;
      const layout = `${runs.length} ${runs.reduce((sum, { offset, length }) => sum + offset + length, 0)}`;
      if (refuted.has(layout)) continue;
      refuted.add(layout);
      const content = this.wholeContent(file, runs);
      if (!content || content.length !== (file.size ?? content.length)) continue;
      return { runs: firstBytes(runs, content.length), content, confirmed: hasCheckedType(file.type) };
    }
    return undefined;
  }

  private *availableFrom({ start, blockSize, area, size }: File, certainty: Certainty): Generator<ByteRange> {
    const { claims } = this.context;
    yield* claims.available({ offset: start, length: endOf(area) - start }, start, blockSize, certainty);
    if (size !== undefined)
      yield* claims.available({ ...area, length: start - area.offset }, start, blockSize, certainty);
  }

  private search(file: File): Reassembly | undefined {
    const { disk, claims, tick } = this.context;
    const { start, blockSize, size, area } = file;
    const spend = (bytes: number): boolean => {
      tick();
      const spent = (this.spent.get(file) ?? 0) + bytes;
      this.spent.set(file, spent);
      this.budget -= bytes;
      return spent < FILE_BUDGET + BUDGET_PER_BYTE * file.length && this.budget > 0;
    };
    const available = (range: ByteRange): Iterable<ByteRange> => {
      const inside = intersect(range, area);
      return inside ? claims.available(inside, start, blockSize, 'likely') : [];
    };
    for (const reassembler of reassemblers) {
      if (!reassembler.types.includes(file.type) || !spend(0)) continue;
      const job = { source: disk.source, start, blockSize, size, available, spend };
      const runs = joinFragments(quietly(() => reassembler.reassemble(job)) ?? []);
      const length = lengthOf(runs);
      if (length === 0 || length !== (size ?? length) || claims.conflictsOf(runs, { size: length }).length > 0)
        continue;
      const content = this.wholeContent(file, runs);
      if (content) return { runs, content, confirmed: true };
    }
    return undefined;
  }

  private wholeContent({ type }: File, runs: Required<ByteRun>[]): IdentifiedContent | undefined {
    const { disk, tick } = this.context;
    const file = new ContentSource(disk.source, fileOfRuns('', lengthOf(runs), runs));
    const counted: Source = {
      size: file.size,
      readInto: (offset, target) => {
        tick();
        this.budget -= target.length;
        file.readInto(offset, target);
      },
    };
    const content = identify(counted);
    return content?.state === 'intact' && content.signature.type === type ? content : undefined;
  }
}
