import type { Blocks } from '../blocks';
import { BLOCK, PAYLOAD_BLOCKS, SEGMENT, SEGMENT_BLOCKS, segmentOf } from '../layout';
import { parseTrailer, TRAILER } from '../partial';
import { Extension, PARTIAL, type Inode } from '../records';
import type { LogHead } from '../roll-forward';
import type { LfsDevice } from './device';
import { PartialSegmentBuilder, phantomTrailer, type BlockItem, type TrailerFields } from './draft';
import type { Segments } from './segments';

/** If fewer blocks than this would be left in a segment, they are added to the partial segment before them. */
const MIN_PARTIAL = 4;

interface Closed {
  draft: PartialSegmentBuilder;
  end: number;
  counter: number;
  next: number;
  flags: number;
  ifileAddress: number;
}

export interface LogParts {
  device: LfsDevice;
  blocks: Blocks;
  segments: Segments;
  volumeId: number;
  now(): number;
}

function endOfSegment(address: number): number {
  return (segmentOf(address) + 1) * SEGMENT_BLOCKS;
}

/**
 * Builds segments (section 5.3 of the specification). Items get their addresses as they are added, and reach the disk
 * with `writeOut`.
 */
export class Log {
  /** Segments whose write failed, and whose content is still to be moved. */
  readonly failed = new Set<number>();
  segmentsWritten = 0;
  private draft: PartialSegmentBuilder | undefined;
  private readonly closed: Closed[] = [];
  private readonly buffer = Buffer.allocUnsafeSlow(SEGMENT);

  constructor(
    private readonly parts: LogParts,
    readonly head: LogHead,
  ) {}

  /**
   * How many blocks fit before a segment must be reclaimed. The last free segment is not counted, since a summary must
   * name it as the next.
   */
  get room(): number {
    const rest = endOfSegment(this.head.block) - this.head.block - MIN_PARTIAL;
    return (this.parts.segments.freeCount - 1) * (PAYLOAD_BLOCKS - 2) + rest;
  }

  /** Adds journal lines. They come first in a commit, so that no line is written later than what it describes. */
  addJournal(lines: Buffer): void {
    for (let rest = lines; rest.length > 0;) {
      const draft = this.draftWith((open) => open.size() + 1);
      draft.journal = rest.subarray(0, (endOfSegment(draft.start) - draft.start - 1) * BLOCK);
      rest = rest.subarray(draft.journal.length);
    }
  }

  addBlock(item: BlockItem, written: number): number {
    const address = this.draftWith((open) => open.size(1, open.finfoCost(item))).addBlock(item);
    this.parts.segments.add(segmentOf(address), 1, 0, written);
    return address;
  }

  /** Makes room for one inode, and returns the segment that it will go to. */
  roomForInode(): number {
    return segmentOf(this.draftWith((open) => open.size(0, 0, 1)).start);
  }

  addInode(inode: Inode): number {
    this.parts.segments.add(this.roomForInode(), 0, 1);
    return this.draft!.addInode(inode);
  }

  /** Ends the partial segment, and with `wholeSegment` the physical one too. */
  close(flags: number, wholeSegment = false, ifileAddress = 0): void {
    const { head } = this;
    const { segments } = this.parts;
    const draft = this.draftWith((open) => open.size());
    const last = endOfSegment(draft.start);
    const end = wholeSegment || last - draft.start - draft.size() < MIN_PARTIAL ? last : draft.start + draft.size();
    const { counter } = head;
    this.draft = undefined;
    if (end === last) this.leaveSegment();
    else head.block = end;
    const next = end === last ? segmentOf(head.block) : segments.peek();
    this.closed.push({ draft, end, counter, next, flags, ifileAddress });
  }

  /** Moves the log's head to a new segment. */
  leaveSegment(): void {
    this.head.block = this.parts.segments.take() * SEGMENT_BLOCKS;
    this.head.counter++;
    this.segmentsWritten++;
  }

  /** Writes the closed partial segments. It leaves them unflushed. */
  writeOut(): void {
    for (const closed of this.closed.splice(0)) {
      // Flush before a sync. An intact sync must prove that everything before it is on disk, or History could show a
      // state that never existed.
      if (closed.flags & PARTIAL.sync) this.parts.device.flush();
      if (this.failed.size > 0) closed.flags &= ~PARTIAL.sync;
      if (!this.write(closed)) this.failed.add(segmentOf(closed.draft.start));
    }
  }

  private draftWith(size: (draft: PartialSegmentBuilder) => number): PartialSegmentBuilder {
    if (this.draft && this.draft.start + size(this.draft) > endOfSegment(this.draft.start)) this.close(0, true);
    if (!this.draft) {
      const { block, counter } = this.head;
      if (block % SEGMENT_BLOCKS === 0) this.parts.segments.activate(segmentOf(block), counter);
      this.draft = new PartialSegmentBuilder(block);
    }
    return this.draft;
  }

  private write({ draft, end, counter, next, flags, ifileAddress }: Closed): boolean {
    const { head, buffer } = this;
    const { device, blocks, volumeId, now } = this.parts;
    const time = now();
    const stamp: TrailerFields = {
      next_segment: next,
      segment_counter: counter + 1,
      create_time: Math.floor(time / 1000) >>> 0,
      flags,
      x_milliseconds: Math.floor(time) % 1000,
      x_volume_id: volumeId,
      x_previous: head.previous,
      x_serial: ++head.serial,
      x_sync: flags & PARTIAL.sync ? ++head.sync : head.sync + 1,
      x_ifile_addr: ifileAddress,
    };
    const trailer = draft.encode(buffer, end, stamp);
    head.previous = Extension.fields.x_checksum.get(trailer);
    const partial = blocks.verifier && parseTrailer(trailer, end);
    if (partial) blocks.verifier?.willWrite(partial);
    for (let address = draft.start; address < end; address++) {
      const item = draft.blocks[address - draft.start];
      blocks.replace(address, item?.keep ? item.bytes : undefined);
    }
    const body = buffer.subarray(0, draft.size() * BLOCK);
    const padded = draft.start + draft.size() < end;
    if (!padded) trailer.copy(body, body.length - TRAILER);
    const written = device.write(draft.start * BLOCK, body);
    const last = endOfSegment(draft.start);
    if (!padded && end === last) return written;
    const lastBlock = Buffer.alloc(BLOCK);
    (padded ? trailer : phantomTrailer(end, last, stamp)).copy(lastBlock, BLOCK - TRAILER);
    return device.write((last - 1) * BLOCK, lastBlock) && written;
  }
}
