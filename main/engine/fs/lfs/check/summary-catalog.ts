import { crc32 } from '../../../core/checksum/crc32';
import { attempt, damage, note, type Report } from '../../../core/errors';
import { Lru } from '../../../core/lru';
import { quietly } from '../../../core/quietly';
import type { Source } from '../../../core/source';
import { SHARED_CHECKSUM } from '../../common/checksums';
import { BLOCK, INODE_SIZE, SEGMENT, SEGMENT_BLOCKS, segmentOf } from '../layout';
import {
  counterOf,
  dataChecksum,
  describedBlocks,
  hasFlag,
  inodeAddresses,
  partialEndingAt,
  readBody,
  scanPartials,
  type DescribedBlock,
  type PartialSegment,
} from '../partial';
import { Inode } from '../records';
import type { LfsState } from '../state';

const CACHED_SEGMENTS = 2048;

interface SegmentListing {
  partials: PartialSegment[];
  /** Whether the partial segments cover all of the segment that the log has written. */
  whole: boolean;
  /** What the finfos say of each block of the segment. It is filled in for a partial segment on first use. */
  described: (DescribedBlock | undefined)[];
  opened: Set<PartialSegment>;
}

/** The facts that are kept about each segment that holds live data. */
export interface SegmentOutline {
  counter: number;
  hasSync: boolean;
  previous: number;
  /** From the segment's last summary. Absent if the end of the segment is missing. */
  last?: { checksum: number; next: number };
}

/** What the summaries say about one block. If it is not `trusted`, its bytes may differ from what was written. */
export interface BlockDescription {
  trusted: boolean;
  partial?: PartialSegment;
  described?: DescribedBlock;
}

/** Reads and verifies the summaries of the segments that it is asked about, and reports each fault once. */
export class SummaryCatalog {
  readonly outlines = new Map<number, SegmentOutline>();
  /** Segments that cannot be trusted again until their live content has been moved out. */
  readonly faulty = new Set<number>();
  private readonly listings = new Lru<number, SegmentListing>(CACHED_SEGMENTS);
  /** Whether each partial segment passed verification, by its first block. */
  private readonly verified = new Map<number, boolean>();
  private readonly source: Source;

  constructor(
    private readonly state: LfsState,
    private readonly report: Report,
  ) {
    this.source = state.tree.blocks.source;
  }

  at(address: number): BlockDescription {
    const segment = segmentOf(address);
    const listing = this.listings.fetch(segment, () => this.list(segment));
    const partial = listing.partials.find(({ start, end }) => address >= start && address < end);
    if (!partial) return { trusted: listing.whole };
    if (!listing.opened.has(partial)) this.open(listing, partial);
    return {
      trusted: this.verified.get(partial.start)!,
      partial,
      described: listing.described[address % SEGMENT_BLOCKS],
    };
  }

  /** Returns the partial segments from a segment's latest use, except those past the log's head. */
  partialsIn(segment: number): Pick<SegmentListing, 'partials' | 'whole'> {
    const { head, superblock } = this.state;
    const first = segment * SEGMENT_BLOCKS;
    const limit = head.block > first && segmentOf(head.block) === segment ? head.block : first + SEGMENT_BLOCKS;
    const chain: PartialSegment[] = [];
    for (let end = limit; end > first; end = chain[0]!.start) {
      const partial = quietly(() => partialEndingAt(this.source, end));
      if (partial?.extension.x_volume_id !== superblock.s_volume_id) break;
      if (chain[0] && counterOf(chain[0]) !== counterOf(partial)) break;
      chain.unshift(partial);
    }
    const whole = chain[0]?.start === first;
    const found = whole ? chain : (quietly(() => [...scanPartials(this.source, superblock.s_volume_id, first)]) ?? []);
    const counter = Math.max(...found.map(counterOf));
    const current = (each: PartialSegment): boolean =>
      counterOf(each) === counter && each.end <= limit && !hasFlag(each, 'phantom');
    return { partials: found.filter(current), whole };
  }

  /** Among the segments seen so far, checks the links between those that follow each other in the log. */
  checkChain(): void {
    const byCounter = new Map([...this.outlines].map(([segment, { counter }]) => [counter, segment]));
    for (const [segment, { counter, last }] of this.outlines) {
      if (byCounter.get(counter) !== segment) this.fault(segment, `another segment has its counter, ${counter}`);
      const next = byCounter.get(counter + 1);
      if (next === undefined || !last || this.faulty.has(next)) continue;
      if (last.next !== next || this.outlines.get(next)!.previous !== last.checksum)
        this.fault(segment, `its last summary does not lead to segment ${next}, which follows it in the log`);
    }
  }

  private list(segment: number): SegmentListing {
    const { partials, whole } = this.partialsIn(segment);
    const last = partials.at(-1);
    if (!whole && !this.faulty.has(segment)) this.fault(segment, 'its chain of summaries is broken');
    if (last && !this.outlines.has(segment)) {
      const ends = last.end % SEGMENT_BLOCKS === 0;
      this.outlines.set(segment, {
        counter: counterOf(last),
        hasSync: partials.some((partial) => hasFlag(partial, 'sync')),
        previous: partials[0]!.extension.x_previous,
        last: ends ? { checksum: last.extension.x_checksum, next: last.summary.next_segment } : undefined,
      });
      if (whole && !partials.every((partial, index) => index === 0 || follows(partials[index - 1]!, partial)))
        this.fault(segment, 'its partial segments do not follow each other');
    }
    return { partials, whole, described: [], opened: new Set() };
  }

  private open(listing: SegmentListing, partial: PartialSegment): void {
    const segment = segmentOf(partial.start);
    const known = this.verified.get(partial.start);
    const faults: string[] = [];
    listing.opened.add(partial);
    attempt(
      ({ what }) => faults.push(`cannot be read (${what})`),
      `segment ${segment}`,
      () => {
        if (known === undefined) faults.push(...bodyFaults(partial, readBody(this.source, partial)));
        for (const each of describedBlocks(this.source, partial))
          listing.described[each.address % SEGMENT_BLOCKS] = each;
      },
    );
    if (known !== undefined) return;
    this.verified.set(partial.start, faults.length === 0);
    if (faults.length > 0)
      this.fault(segment, `the partial segment at block ${partial.start} ${faults[0]}`, partial.start * BLOCK);
    if (faults[0]?.endsWith('checksum'))
      this.report(note(SHARED_CHECKSUM, `the partial segment at block ${partial.start}`, partial.start * BLOCK));
  }

  private fault(segment: number, what: string, offset = segment * SEGMENT): void {
    this.faulty.add(segment);
    this.report(damage(what, `segment ${segment}`, offset));
  }
}

/** A repair skips a serial number, so serials need only ascend and may have gaps. */
function follows({ extension: before }: PartialSegment, { extension: after }: PartialSegment): boolean {
  return after.x_previous === before.x_checksum && after.x_serial > before.x_serial;
}

function bodyFaults(partial: PartialSegment, body: Buffer): string[] {
  if (dataChecksum(body) !== partial.summary.data_checksum) return ['has a bad data checksum'];
  if (crc32(body) !== partial.extension.x_body_checksum) return ['has a bad body checksum'];
  const numbers = inodeAddresses(partial).map((at) => Inode.fields.i_ino.get(body, at - partial.start * BLOCK));
  return new Set(numbers).size === numbers.length ? [] : ['holds one inode twice'];
}

export function holdsInodeAt({ summary }: PartialSegment, address: number): boolean {
  const index = (address - summary.inodes_block * BLOCK) / INODE_SIZE;
  return index >= 0 && index < summary.inodes_count;
}
