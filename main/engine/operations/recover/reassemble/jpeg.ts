/*
 * Puts a fragmented JPEG together. It decodes until the picture stops fitting the row above, and then tries other
 * blocks from the decoder's saved states around that place. The search for two fragments is Garfinkel's (2007), and the
 * sequential tests are those of Pal, Sencar and Memon (2008). Progressive pictures are not handled.
 */

import type { ByteRange } from '../../../../../shared/model';
import { endOf } from '../../../core/ranges';
import type { Source } from '../../../core/source';
import { jpeg } from '../../scan/carvers/jpeg';
import { ContinuityDecoder } from '../../scan/carvers/jpeg/continuity';
import { firstScan } from '../../scan/carvers/jpeg/picture';
import { SECTOR } from '../../scan/dispatch';
import { Reader } from '../../scan/reader';
import type { Reassembler, ReassemblyJob } from './api';
import { candidateBatches } from './jpeg-candidates';
import { SectorPath } from './jpeg-path';

const MAX_FRAGMENTS = 256;
/** A break is looked for within this many units, and this many sectors more, of where the rows stopped fitting. */
const BREAK_UNITS = 16;
const BREAK_SECTORS = 2;
/** The evidence that a fragment needs. A unit that fits gives about 1. The exact end of the picture is evidence too. */
const MIN_EVIDENCE = 16;
const MIN_EVIDENCE_AT_END = 3;
/** A join must have this much more evidence than any other join near it. */
const MIN_LEAD = 2;
/** How far the mean cost of the row after a join, and of any few units near it, may exceed that of the rows around. */
const MAX_ROW_EXCESS = 0.4;
const MAX_LOCAL_EXCESS = 1.1;
const LOCAL_UNITS = 6;

const BLANK = Buffer.alloc(SECTOR);

/** The first `steps` of the path, followed by a range of the device. */
interface Join {
  steps: number;
  next: ByteRange;
}

/** A quick test that rules out blank sectors, and most data of other types by its invalid markers. */
function mayBeCoded(sector: Buffer): boolean {
  for (let at = sector.indexOf(0xff); at >= 0; at = sector.indexOf(0xff, at + 1)) {
    const code = sector[at + 1] ?? 0;
    if (code === 0xd9) return true;
    if (code !== 0 && (code < 0xd0 || code > 0xd7)) return false;
  }
  return !sector.equals(BLANK);
}

/** The part of a range before the first byte that the file has used already. */
function unused({ offset, length }: ByteRange, used: readonly ByteRange[]): ByteRange {
  let end = offset + length;
  for (const each of used) if (endOf(each) > offset) end = Math.min(end, Math.max(offset, each.offset));
  return { offset, length: end - offset };
}

function joinedSource(source: Source, fragments: readonly ByteRange[]): Source {
  return {
    size: fragments.reduce((sum, { length }) => sum + length, 0),
    readInto(position, target) {
      let start = 0;
      for (const { offset, length } of fragments) {
        const [from, to] = [Math.max(start, position), Math.min(start + length, position + target.length)];
        if (from < to) source.readInto(offset + from - start, target.subarray(from - position, to - position));
        start += length;
      }
    },
  };
}

function availableAt(job: ReassemblyJob, offset: number): ByteRange {
  const [first] = job.available({ offset, length: Math.max(0, job.source.size - offset) });
  return first?.offset === offset ? first : { offset, length: 0 };
}

class FragmentSearch {
  constructor(
    private readonly job: ReassemblyJob,
    private readonly path: SectorPath,
  ) {}

  /** Extends the path from the start of a range to the end of the picture, depth first. */
  complete(range: ByteRange, fragments = 1): ByteRange[] | undefined {
    const { path } = this;
    const first = path.length;
    const fitsUntil = path.follow(range);
    if (path.isComplete) return this.confirmed(endOf(range));
    const breaks = this.breaksNear(fitsUntil, first);
    if (breaks.length === 0 || fragments === MAX_FRAGMENTS) return undefined;
    const kept = breaks.at(-1)!;
    const limit = path.costLimit(breaks[0]!);
    const tried = new Set<number>();
    for (const rough of this.promisingJoins(breaks, limit)) {
      const join = this.bestNear(rough, breaks, limit);
      if (!join || tried.has(join.next.offset)) continue;
      tried.add(join.next.offset);
      const branchStart = path.offsetAfter(join.steps);
      const branch = { offset: branchStart, length: path.offsetAfter(kept) - branchStart };
      path.truncate(join.steps);
      const layout = this.complete(join.next, fragments + 1);
      if (layout || path.exhausted) return layout;
      path.truncate(join.steps);
      path.follow(branch);
      if (path.length < kept) return undefined;
    }
    return undefined;
  }

  /** The counts of steps, in rising order, after which the fragment that began at step `first` may have ended. */
  private breaksNear(unit: number, first: number): number[] {
    const { path, job } = this;
    // The first row has no row above it, so a break in it shows only in the second.
    const earliest = unit < 2 * path.decoder.perRow ? 0 : unit - BREAK_UNITS;
    let last = path.length;
    while (last > first && path.unitAfter(last - 1) > unit + BREAK_UNITS) last--;
    const breaks: number[] = [];
    for (let steps = last, spare = BREAK_SECTORS; steps > first && (spare >= 0 || breaks.length === 0); steps--) {
      if (this.endsBlock(steps, job.blockSize)) breaks.unshift(steps);
      if (path.unitAfter(steps) <= earliest) spare--;
    }
    return breaks;
  }

  private endsBlock(steps: number, blockSize: number): boolean {
    return (this.path.offsetAfter(steps) - this.job.start) % blockSize === 0;
  }

  /** Yields the joins that pass a short trial. */
  private *promisingJoins(breaks: readonly number[], limit: number): Generator<Join> {
    const { path } = this;
    const used = path.fragments(breaks[0]);
    for (const { blockSize, starts } of candidateBatches(this.job, path.offsetAfter(breaks[0]!))) {
      // Going from the last break to the first, no trial overwrites what a later one needs.
      const suitable = breaks.filter((steps) => this.endsBlock(steps, blockSize)).reverse();
      if (suitable.length === 0) continue;
      if (!path.spend(starts.length * SECTOR)) return;
      const coded = starts.filter((start) => mayBeCoded(path.sectorAt(start.offset, endOf(start))));
      const passed = suitable.flatMap((steps) =>
        coded.flatMap((start) => {
          const join = { steps, next: unused(start, used) };
          const evidence = this.evidenceFor(join, limit, path.unitAfter(steps) + 3 * MIN_EVIDENCE);
          return evidence === undefined ? [] : [{ join, evidence }];
        }),
      );
      for (const { join } of passed.sort((a, b) => b.evidence - a.evidence)) yield join;
    }
  }

  /** Gives undefined if there is too little evidence, or if the range is only the old fragment going on. */
  private evidenceFor({ steps, next }: Join, limit: number, toUnit: number): number | undefined {
    const { path } = this;
    if (next.offset <= path.offsetAfter(steps) && next.offset >= path.offsetAfter(steps - 1)) return undefined;
    const { evidence, completes } = path.trial(steps, next, limit, Math.max(toUnit, 2 * path.decoder.perRow));
    return evidence >= (completes ? MIN_EVIDENCE_AT_END : MIN_EVIDENCE) ? evidence : undefined;
  }

  /**
   * A join that is a sector or two off can pass a short trial. This compares the joins around one over the same two rows,
   * and gives the best if it is clearly so.
   */
  private bestNear(rough: Join, breaks: readonly number[], limit: number): Join | undefined {
    const { path, job } = this;
    const [first, last] = [breaks[0]!, breaks.at(-1)!];
    const toUnit = path.unitAfter(last) + 2 * path.decoder.perRow;
    const reach = Math.ceil(((last - first + 1) * SECTOR) / job.blockSize);
    const ranked: { join: Join; evidence: number }[] = [];
    for (const steps of [...breaks].reverse()) {
      const before = path.evidenceOf(first, steps, limit);
      const used = path.fragments(steps);
      for (let shift = -reach; shift <= reach; shift++) {
        const offset = rough.next.offset + shift * job.blockSize;
        if (offset < 0) continue;
        const join = { steps, next: unused(availableAt(job, offset), used) };
        const after = this.evidenceFor(join, limit, toUnit);
        if (after !== undefined) ranked.push({ join, evidence: before + after });
      }
    }
    const [best, second] = ranked.sort((a, b) => b.evidence - a.evidence);
    return best && (!second || best.evidence - second.evidence >= MIN_LEAD) ? best.join : undefined;
  }

  /**
   * The layout of a path that is complete, if no join shows in the picture. The carver has the last word, and adds the
   * further pictures that the file lists, which may run up to `availableEnd`.
   */
  private confirmed(availableEnd: number): ByteRange[] | undefined {
    const { path, job } = this;
    if (!path.joins().every((steps) => this.isSeamless(steps))) return undefined;
    const earlier = path.fragments();
    const { offset } = earlier.pop()!;
    const finding = jpeg.examine(joinedSource(job.source, [...earlier, { offset, length: availableEnd - offset }]), 0);
    if (finding?.state !== 'intact' || finding.length !== (job.size ?? finding.length)) return undefined;
    return [...earlier, { offset, length: earlier.reduce((left, { length }) => left - length, finding.length) }];
  }

  /** Compares the units at a join with the rows before and after it, which are known only now. */
  private isSeamless(steps: number): boolean {
    const { path } = this;
    const { decoder } = path;
    const { perRow, units } = decoder;
    const mean = (from: number, to: number): number => decoder.meanCost(from, Math.min(to, units));
    const at = path.unitAfter(steps);
    const excess = (from: number, to: number): number => {
      const around = [mean(from - perRow, to - perRow), mean(from + 2 * perRow, to + 2 * perRow)];
      return mean(from, to) - Math.max(...around.filter((cost) => !Number.isNaN(cost)));
    };
    if (excess(at, at + perRow) > MAX_ROW_EXCESS) return false;
    for (let from = path.unitAfter(steps - 1); from < path.unitAfter(steps + 1); from++) {
      if (excess(from, from + LOCAL_UNITS) > MAX_LOCAL_EXCESS) return false;
    }
    return true;
  }
}

export const jpegReassembler: Reassembler = {
  types: ['jpeg'],
  reassemble(job) {
    const coding = firstScan(new Reader(job.source, job.start));
    if (!coding || !ContinuityDecoder.canDecode(coding)) return undefined;
    const dataStart = job.start + coding.from;
    const first = availableAt(job, job.start);
    if (endOf(first) < dataStart) return undefined;
    const search = new FragmentSearch(job, new SectorPath(job, new ContinuityDecoder(coding), dataStart));
    return search.complete({ offset: dataStart, length: endOf(first) - dataStart });
  },
};
