import { DamageError } from '../../../core/errors';
import { Lru } from '../../../core/lru';
import { quietly } from '../../../core/quietly';
import { checkRange, type Source } from '../../../core/source';
import { GONE } from '../../api/driver';
import { SHARED_CHECKSUM } from '../../common/checksums';
import { BLOCK, SEGMENT_BLOCKS, segmentOf } from '../layout';
import {
  bodyLength,
  chainedPartials,
  counterOf,
  hasFlag,
  isIntact,
  readBody,
  scanPartials,
  type PartialSegment,
} from '../partial';
import type { LfsState } from '../state';

const CACHED_SEGMENTS = 1024;
const CACHED_BODIES = 32;

function holds(partial: PartialSegment, offset: number): boolean {
  return offset >= partial.start * BLOCK && offset < partial.start * BLOCK + bodyLength(partial);
}

/**
 * Reads the log as it was when a given partial segment was written. A writer may outdate the cached summaries, which is
 * harmless: a body is returned only after it has matched its summary's checksum.
 */
export class LogArchive {
  private readonly chains = new Lru<number, PartialSegment[]>(CACHED_SEGMENTS);
  private readonly scans = new Lru<number, PartialSegment[]>(CACHED_SEGMENTS);
  private readonly bodies = new Lru<PartialSegment, Buffer>(CACHED_BODIES);
  private readonly corrupt = new WeakSet<PartialSegment>();

  private readonly disk: Source;
  private readonly volumeId: number;
  private segmentsByCounter?: Map<number, number>;

  constructor(
    private readonly state: Pick<LfsState, 'tree'> & { superblock: Pick<LfsState['superblock'], 's_volume_id'> },
  ) {
    this.disk = state.tree.blocks.source;
    this.volumeId = state.superblock.s_volume_id;
  }

  /** Returns the partial segments from a segment's latest use, or all that a scan finds if their chain is broken. */
  partials(segment: number): PartialSegment[] {
    const chain = this.chain(segment);
    return chain.length > 0 ? chain : this.scan(segment);
  }

  /** Returns all partial segments in a segment, including those of earlier uses that are not yet overwritten. */
  scan(segment: number): PartialSegment[] {
    return this.scans.fetch(segment, () => [...scanPartials(this.disk, this.volumeId, segment * SEGMENT_BLOCKS)]);
  }

  find(segment: number, serial: number): PartialSegment | undefined {
    const wanted = (partial: PartialSegment): boolean =>
      partial.extension.x_serial === serial && !hasFlag(partial, 'phantom');
    return quietly(() => this.partials(segment).find(wanted) ?? this.scan(segment).find(wanted));
  }

  /** Returns the partial segment that was written just before this one, if it is still on disk. */
  predecessor(partial: PartialSegment): PartialSegment | undefined {
    const { start, extension } = partial;
    this.segmentsByCounter ??= new Map(
      Array.from(this.state.tree.ifile.touchedSegments(), ([segment, usage]) => [usage.su_counter, segment]),
    );
    const segment = start % SEGMENT_BLOCKS ? segmentOf(start) : this.segmentsByCounter.get(counterOf(partial) - 1);
    const found = segment === undefined ? undefined : this.find(segment, extension.x_serial - 1);
    return found?.extension.x_checksum === extension.x_previous ? found : undefined;
  }

  /** Returns a partial segment's body, or undefined if it fails its checksum. */
  body(partial: PartialSegment): Buffer | undefined {
    if (this.corrupt.has(partial)) return undefined;
    const known = this.bodies.get(partial);
    if (known) return known;
    const body = readBody(this.disk, partial);
    if (!isIntact(partial, body)) return void this.corrupt.add(partial);
    this.bodies.set(partial, body);
    return body;
  }

  /**
   * Returns a partial segment's journal, or undefined if the body fails its checksum. It is a copy, so that the whole
   * body is not kept alive.
   */
  journal(partial: PartialSegment): Buffer | undefined {
    const length = partial.extension.x_journal_bytes;
    if (length === 0) return Buffer.alloc(0);
    const at = (partial.summary.journal_block - partial.start) * BLOCK;
    const body = this.body(partial);
    return body && Buffer.from(body.subarray(at, at + length));
  }

  /** Returns a source that reads only bytes which were written up to `serial` and still match their checksum. */
  sourceAt(serial: number): Source {
    return this.source((offset, target) => this.copy(serial, offset, target));
  }

  /**
   * Like `sourceAt`, but it trusts a complete chain of summaries, and does not verify the bodies that the chain lists.
   */
  unverifiedSourceAt(serial: number): Source {
    return this.source((offset, target) => {
      const end = offset + target.length - 1;
      const chain = this.chain(segmentOf(Math.floor(offset / BLOCK)));
      if (!chain.some((one) => one.extension.x_serial <= serial && holds(one, offset) && holds(one, end)))
        return this.copy(serial, offset, target);
      this.disk.readInto(offset, target);
      return target.length;
    });
  }

  private chain(segment: number): PartialSegment[] {
    return this.chains.fetch(segment, () => chainedPartials(this.disk, this.volumeId, segment) ?? []);
  }

  /** `fill` returns how many bytes it put at the start of its target. */
  private source(fill: (offset: number, target: Uint8Array) => number): Source {
    return {
      size: this.disk.size,
      readInto: (offset, target) => {
        checkRange(this.disk, offset, target.length);
        for (let done = 0; done < target.length;) done += fill(offset + done, target.subarray(done));
      },
    };
  }

  private copy(serial: number, offset: number, target: Uint8Array): number {
    const address = Math.floor(offset / BLOCK);
    for (const partial of this.candidates(segmentOf(address))) {
      const body = partial.extension.x_serial <= serial && holds(partial, offset) && this.body(partial);
      if (body) return body.copy(target, 0, offset - partial.start * BLOCK);
    }
    const corrupt = this.chain(segmentOf(address)).find(
      (one) => one.extension.x_serial <= serial && holds(one, offset),
    );
    // The cached chain may belong to a segment that a writer has since reused, which is not damage.
    const [first] = (corrupt && chainedPartials(this.disk, this.volumeId, segmentOf(address))) ?? [];
    const why =
      corrupt && first && counterOf(first) === counterOf(corrupt)
        ? ` as it was written: the partial segment at block ${corrupt.start} has a bad checksum (${SHARED_CHECKSUM})`
        : '';
    throw new DamageError(`block ${address} is ${GONE}${why}`, undefined, offset);
  }

  private *candidates(segment: number): Generator<PartialSegment> {
    yield* this.chain(segment);
    yield* this.scan(segment);
  }
}
