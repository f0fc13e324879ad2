import { DamageError } from '../../core/errors';
import { Lru } from '../../core/lru';
import type { Source } from '../../core/source';
import type { Pack } from './checkpoint';
import { BLOCK, hasBit, NATS_PER_BLOCK, readBlock, SEGMENT_BLOCKS, SITS_PER_BLOCK } from './layout';
import { NatEntry, SitEntry, Summary, type Superblock } from './records';

export interface SegmentUsage {
  valid: number;
  log: number;
  map: Buffer;
  /** Seconds that the volume had been mounted, in all, when the segment last changed. */
  mtime: number;
}

/** The node address table, segment information table and segment summaries, as one checkpoint has them. */
export class Tables {
  readonly nodeCount: number;
  readonly mainEnd: number;
  private readonly blocks = new Lru<number, Buffer>(256);

  constructor(
    readonly source: Source,
    readonly sb: Superblock,
    readonly pack: Pack,
  ) {
    this.nodeCount = (sb.segment_count_nat >>> 1) * SEGMENT_BLOCKS * NATS_PER_BLOCK;
    this.mainEnd = this.segmentStart(sb.segment_count_main);
  }

  inMain(address: number): boolean {
    return address >= this.sb.main_blkaddr && address < this.mainEnd;
  }

  segmentStart(segment: number): number {
    return this.sb.main_blkaddr + segment * SEGMENT_BLOCKS;
  }

  /** The segment of a block in the main area, and its place there. */
  locate(address: number): [segment: number, block: number] {
    const within = address - this.sb.main_blkaddr;
    return [Math.floor(within / SEGMENT_BLOCKS), within % SEGMENT_BLOCKS];
  }

  /** The two copies of the NAT alternate by segment. */
  natBlock(index: number): number {
    const copy = hasBit(this.pack.natBitmap, index) ? SEGMENT_BLOCKS : 0;
    return this.sb.nat_blkaddr + 2 * index - (index % SEGMENT_BLOCKS) + copy;
  }

  /** The two copies of the SIT are the halves of its area. */
  sitBlock(index: number): number {
    const copy = hasBit(this.pack.sitBitmap, index) ? (this.sb.segment_count_sit >>> 1) * SEGMENT_BLOCKS : 0;
    return this.sb.sit_blkaddr + index + copy;
  }

  natOffset(nid: number): number {
    if (nid >= this.nodeCount) throw new DamageError('it lies past the end of the NAT', `node ${nid}`);
    const within = (nid % NATS_PER_BLOCK) * NatEntry.size;
    return this.pack.natJournal.get(nid) ?? this.natBlock(Math.floor(nid / NATS_PER_BLOCK)) * BLOCK + within;
  }

  sitOffset(segment: number): number {
    const within = (segment % SITS_PER_BLOCK) * SitEntry.size;
    return this.pack.sitJournal.get(segment) ?? this.sitBlock(Math.floor(segment / SITS_PER_BLOCK)) * BLOCK + within;
  }

  summaryOffset(segment: number, block: number): number | undefined {
    const head = this.pack.headAt(segment);
    if (head) return this.pack.summaryOffset(head, block);
    if (segment >= this.sb.segment_count_ssa * SEGMENT_BLOCKS) return undefined;
    return (this.sb.ssa_blkaddr + segment) * BLOCK + block * Summary.size;
  }

  nat(nid: number): NatEntry {
    return NatEntry.read(this.from(this.natOffset(nid)));
  }

  usage(segment: number): SegmentUsage {
    const { vblocks, valid_map, mtime } = SitEntry.read(this.from(this.sitOffset(segment)));
    return { valid: vblocks & 1023, log: vblocks >>> 10, map: valid_map, mtime };
  }

  isValid(address: number): boolean {
    const [segment, block] = this.locate(address);
    return hasBit(this.usage(segment).map, block);
  }

  summary(segment: number, block: number): Summary | undefined {
    const offset = this.summaryOffset(segment, block);
    return offset === undefined ? undefined : Summary.read(this.from(offset));
  }

  private from(offset: number): Buffer {
    const bytes = this.blocks.fetch(Math.floor(offset / BLOCK), (address) => readBlock(this.source, address));
    return bytes.subarray(offset % BLOCK);
  }
}
