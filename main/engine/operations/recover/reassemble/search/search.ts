/*
 * Walks a file part by part. Where a part is not sound, it looks for the part's end in other blocks, nearest first, and
 * then for the one or two joins that make the part sound. A file may have any number of joins in all.
 */

import type { ByteRange } from '../../../../../../shared/model';
import type { ReassemblyJob } from '../api';
import { CrcJoins } from './crc-joins';
import { shiftsWithin, type Ending, type PartFormat, type Reach } from './format';
import { Layout } from './layout';
import { BudgetExhausted, SearchSpace } from './space';

const FIRST_REACH = 1024 * 1024;
/** The last bytes of a part may match by chance, so a join may lie this far before the part that fails. */
const CHANCE_MATCH = 16;
const LARGEST_CLUSTER = 128 * 1024;

export interface Assembly {
  file: Layout;
  size: number;
}

/** Ever wider reaches. Allocators mostly move forwards, so the search looks less far back. */
export function* reaches({ job }: SearchSpace): Generator<Reach> {
  for (let near = 0, far = FIRST_REACH; near / 4 < job.source.size; near = far, far *= 4) {
    yield { from: near, to: far };
    yield { from: -far / 4, to: -near / 4 };
  }
}

/** Finds the joins in one part. */
class PartSearch {
  private readonly space: SearchSpace;
  private readonly firstJoin: number;

  constructor(
    private readonly format: PartFormat,
    private readonly file: Layout,
    private readonly at: number,
  ) {
    this.space = file.space;
    this.firstJoin = this.space.boundaryFrom(Math.max(1, at));
  }

  run(): Layout | undefined {
    for (const reach of reaches(this.space)) {
      const endings: Ending[] = [];
      for (const ending of this.format.endings(this.file, this.at, reach)) {
        const layouts = this.withOneJoin(ending);
        const found = this.firstSound(layouts);
        // Without a checksum, several joins may pass the part's checks, and then none of them is confirmed.
        if (found && ending.maxLayouts === 0 && this.firstSound(layouts)) return undefined;
        if (found) return this.isAmbiguous(found) ? undefined : found;
        endings.push(ending);
      }
      const found = this.firstSound(this.withJoinInHeader(reach)) ?? this.firstSound(this.withTwoJoins(endings));
      if (found) return this.isAmbiguous(found) ? undefined : found;
    }
    return undefined;
  }

  /** The next layout in which the part is sound. A further call goes on from there. */
  private firstSound(layouts: Iterator<Layout>): Layout | undefined {
    for (let next = layouts.next(); !next.done; next = layouts.next()) {
      if (this.format.verify(next.value, this.at) !== undefined) return next.value;
    }
    return undefined;
  }

  /** Whether the format doubts the last join, or the part is as sound, with other bytes, if that join moves a block. */
  private isAmbiguous(found: Layout): boolean {
    const { blockSize } = this.space;
    const { from, shift } = found;
    const end = this.format.verify(found, this.at)!;
    if (this.format.doubtsJoin?.(found, this.at, end)) return true;
    const rivals = [found.withoutLastJoin().joined(from + blockSize, shift)];
    if (from - blockSize >= this.firstJoin) rivals.push(found.joined(from - blockSize, shift));
    return rivals.some((rival) => {
      const block = Math.min(from, rival.from);
      const length = Math.min(blockSize, end - block);
      if (length <= 0 || rival.read(block, length).equals(found.read(block, length))) return false;
      return this.format.verify(rival, this.at) !== undefined;
    });
  }

  private *withJoinInHeader(reach: Reach): Generator<Layout> {
    const { file, at, space } = this;
    const end = at + this.format.headerLength(file, at);
    if (end === at) return;
    const earliest = Math.max(1, at - CHANCE_MATCH);
    for (let join = space.boundaryFrom(end) - space.blockSize; join >= earliest; join -= space.blockSize) {
      const verified = file.read(join, Math.max(0, at - join));
      for (const shift of shiftsWithin(file, join, reach)) {
        if (join >= at || space.read(join + shift, verified.length).equals(verified)) yield file.joined(join, shift);
      }
    }
  }

  private *withOneJoin({ shift, end, brokenBy = end, checksum }: Ending): Generator<Layout> {
    const { file, space } = this;
    if (checksum) yield* new CrcJoins(file, checksum, shift).single();
    const latest = space.boundaryFrom(Math.min(end, brokenBy + 1)) - space.blockSize;
    for (let join = latest; join >= this.firstJoin; join -= space.blockSize) {
      if (!checksum || join <= checksum.from || join >= checksum.to) yield file.joined(join, shift);
    }
  }

  /**
   * Tries a middle fragment that lies between the other two. The real cluster size may be a multiple of the block size,
   * and large clusters leave few layouts to try, so they come first.
   */
  private *withTwoJoins(endings: Ending[]): Generator<Layout> {
    const { file, space } = this;
    const hopeful = endings.filter(({ shift, maxLayouts }) => maxLayouts > 0 && shift > file.shift);
    const sums = hopeful.map(({ checksum, shift }) => checksum && new CrcJoins(file, checksum, shift));
    const doublings = Math.max(0, Math.floor(Math.log2(LARGEST_CLUSTER / space.blockSize)));
    for (let grain = space.blockSize * 2 ** doublings; grain >= space.blockSize; grain /= 2) {
      const first = Math.ceil(this.firstJoin / grain) * grain;
      for (const [index, { shift, end, brokenBy = end, maxLayouts }] of hopeful.entries()) {
        const layouts = (((end - first) / grain) ** 2 / 2) * Math.ceil((shift - file.shift) / grain);
        if (layouts > maxLayouts || first + grain >= end || !this.isAligned(end - 1, shift, grain)) continue;
        for (let middle = file.shift + space.blockSize; middle < shift; middle += space.blockSize) {
          const crcJoins = sums[index];
          if (crcJoins) {
            if (this.isAnyAligned(first, end, middle, grain)) yield* crcJoins.double(middle, grain);
            continue;
          }
          for (let join = first; join <= brokenBy && join + grain < end; join += grain) {
            if (!this.isAligned(join, middle, grain)) continue;
            const started = file.joined(join, middle);
            for (let next = join + grain; next < end; next += grain) yield started.joined(next, shift);
          }
        }
      }
    }
  }

  /** Whether this shift puts the file's offset `at` where clusters of `grain` bytes would allow. */
  private isAligned(at: number, shift: number, grain: number): boolean {
    this.space.spend(0);
    const [place] = this.space.locate(at + shift, 1);
    return place !== undefined && (place.offset - this.space.job.start - at) % grain === 0;
  }

  private isAnyAligned(from: number, to: number, shift: number, grain: number): boolean {
    for (let at = from; at < to; at += grain) if (this.isAligned(at, shift, grain)) return true;
    return false;
  }
}

/** Follows the parts from `start` to the file's end. */
export function assemble(format: PartFormat, file: Layout, start: number): Assembly | undefined {
  for (let at = start; ;) {
    let end = format.verify(file, at);
    if (end === undefined) {
      const repaired = new PartSearch(format, file, at).run();
      if (!repaired) return undefined;
      file = repaired;
      end = format.verify(file, at)!;
    }
    if (format.accept(file, at, end)) return { file, size: end };
    at = end;
  }
}

/** Runs a search within the job's budget, and gives the fragments of what it finds. */
export function runSearch(job: ReassemblyJob, search: (file: Layout) => Assembly | undefined): ByteRange[] | undefined {
  try {
    const found = search(new Layout(new SearchSpace(job)));
    return found && found.size === (job.size ?? found.size) ? found.file.fragments(found.size) : undefined;
  } catch (error) {
    if (error instanceof BudgetExhausted) return undefined;
    throw error;
  }
}
