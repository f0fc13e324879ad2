import { attempt, type Report } from '../../../core/errors';
import { liveUnits, stateOf } from '../ifile';
import { BLOCK, SEGMENT, SEGMENT_BLOCKS, segmentOf } from '../layout';
import { partialEndingAt, partialsOf } from '../partial';
import type { SnapshotEntry, Usage } from '../records';
import { headAfter, type LogHead } from '../roll-forward';
import { readSnapshots, segmentsPinnedBy } from '../snapshots';
import { headOf, type LfsState } from '../state';
import type { LfsTree } from '../tree';
import { ageOf, liveFractionOf, type SegmentView } from '../write/cleaner/policies';

/** How many segments of the log the map traces back. A longer line would hide the map. */
const CHAIN_LENGTH = 12;

export interface Pin {
  snapshot: SnapshotEntry;
  segments: Set<number>;
}

/** Where the log stood after the sync that wrote a tree's ifile. */
function headAt(state: LfsState, tree: LfsTree): LogHead | undefined {
  if (tree === state.tree) return state.head;
  const { address } = tree.ifile.file;
  const partials = partialsOf(state.tree.blocks.source, state.superblock.s_volume_id, Math.floor(address / SEGMENT));
  const sync = partials.find(({ start, end, extension }) => {
    return extension.x_ifile_addr === address && start * BLOCK <= address && address < end * BLOCK;
  });
  return sync && headAfter(sync);
}

/** The volume-wide figures that the map needs, from one pass over the segments that were ever written. */
export class SegmentStats {
  /** Undefined at a point in history whose summary cannot be read. */
  readonly head: LogHead | undefined;
  /** The counter of the segment in which the last sync ended. The cleaner's window lies before it. */
  readonly syncCounter: number;
  readonly pins: Pin[];
  readonly next: number | undefined;
  readonly chain: number[] = [];
  /** The segments that the cleaner may choose. */
  readonly window: number[] = [];
  readonly view: SegmentView;
  oldest = 1;
  private readonly units: Uint16Array;

  constructor(
    readonly state: LfsState,
    readonly tree: LfsTree,
    readonly report: Report,
  ) {
    const { usage } = tree.ifile;
    const live = tree === state.tree;
    this.head = attempt(report, 'the log', () => headAt(state, tree));
    this.syncCounter = live
      ? headOf(state.superblock).counter
      : (this.head?.counter ?? usage.get(Math.floor(tree.ifile.file.address / SEGMENT)).su_counter);
    this.pins = (attempt(report, 'the snapshots', () => readSnapshots(state.tree)) ?? [])
      .filter(({ sn_serial }) => live || sn_serial <= (this.head?.serial ?? 0))
      .map((snapshot) => ({ snapshot, segments: new Set(segmentsPinnedBy(state.tree, snapshot, report)) }));
    this.next = attempt(report, 'the log', () => this.nextSegment());
    this.units = new Uint16Array(usage.count);
    this.view = {
      segmentCount: usage.count,
      liveFraction: (segment) => liveFractionOf(this.units[segment] ?? 0),
      age: (segment) => this.ageOf(usage.get(segment)),
    };
    attempt(report, 'the segment usage table', () => this.scanUsageTable());
  }

  get headSegment(): number | undefined {
    return this.head && segmentOf(this.head.block);
  }

  pinsOf(segment: number): Pin[] {
    return this.pins.filter(({ segments }) => segments.has(segment));
  }

  ageOf({ su_counter, su_written }: Usage): number {
    return ageOf(this.head?.counter ?? this.syncCounter, su_counter, su_written);
  }

  inWindow(segment: number, usage: Usage): boolean {
    return liveUnits(usage) > 0 && usage.su_counter < this.syncCounter && this.pinsOf(segment).length === 0;
  }

  private scanUsageTable(): void {
    const now = this.head?.counter ?? this.syncCounter;
    const recent = new Map<number, number>();
    for (const [segment, usage] of this.tree.ifile.touchedSegments()) {
      if (usage.su_counter === 0) continue;
      if (usage.su_counter > now - CHAIN_LENGTH) recent.set(usage.su_counter, segment);
      if (stateOf(usage) === 'empty') continue;
      this.units[segment] = liveUnits(usage);
      this.oldest = Math.max(this.oldest, this.ageOf(usage));
      if (this.inWindow(segment, usage)) this.window.push(segment);
    }
    if (this.headSegment !== undefined) recent.set(now, this.headSegment);
    // A missing counter means that its segment has been reused, so the chain ends there.
    for (let counter = now; recent.has(counter) && this.chain.length < CHAIN_LENGTH; counter--)
      this.chain.unshift(recent.get(counter)!);
  }

  /**
   * Returns the next segment that the last summary names. A head at the start of a segment is already in that segment.
   */
  private nextSegment(): number | undefined {
    const { head, state } = this;
    if (!head || head.block % SEGMENT_BLOCKS === 0) return undefined;
    return partialEndingAt(state.tree.blocks.source, head.block)?.summary.next_segment || undefined;
  }
}
