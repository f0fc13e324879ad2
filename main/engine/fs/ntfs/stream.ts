import type { ByteRange } from '../../../../shared/model';
import { DamageError, type Report } from '../../core/errors';
import { intersect, itemsIn, lastAtOrBefore } from '../../core/ranges';
import { readBytes, type Source } from '../../core/source';
import type { Geometry } from './boot';
import type { LocatedBytes } from './located-bytes';
import { attributeLabel, type Attribute } from './record';
import { decodeRuns } from './runs';

/** What is needed to read attributes. It can be known without a boot sector. */
export interface StreamContext {
  source: Source;
  geometry: Pick<Geometry, 'clusterSize' | 'clusters' | 'recordSize'>;
  report: Report;
}

/** What everything on one volume shares. */
export interface VolumeContext extends StreamContext {
  geometry: Geometry;
}

/** A run in bytes: `length` from `start` in the attribute, stored at `offset` unless it is sparse. */
export interface StreamSpan {
  start: number;
  length: number;
  offset?: number;
}

interface Mapping {
  spans: StreamSpan[];
  end: number;
  /** How many of the mapped bytes have clusters. */
  held: number;
  /** Why nothing past `end` is mapped. */
  reason: string;
}

/** The whole value of an attribute, from all its pieces. As a source it gives the stored bytes, undecoded. */
export class Stream implements Source {
  readonly first: Attribute;
  readonly size: number;
  readonly initialized: number;
  private mapped: Mapping | undefined;

  constructor(
    readonly device: StreamContext,
    private readonly pieces: Attribute[],
  ) {
    pieces.sort((a, b) => (a.mapping?.lowest_vcn ?? 0) - (b.mapping?.lowest_vcn ?? 0));
    this.first = pieces[0]!;
    const { mapping, value, record } = this.first;
    this.size = mapping?.data_size ?? value!.bytes.length;
    this.initialized = Math.min(this.size, mapping?.initialized_size ?? Infinity);
    if (mapping && (mapping.lowest_vcn !== 0 || !Number.isSafeInteger(this.size))) {
      throw new DamageError(`the size of ${attributeLabel(this.first)} is lost`, record.label, this.first.offsetOf(0));
    }
  }

  get mapping(): Mapping {
    return (this.mapped ??= this.map());
  }

  /** The spans from byte `start` to `end`, cut to fit. Throws DamageError on reaching bytes that no run maps. */
  *spans(start: number, end: number): Generator<StreamSpan> {
    const { spans, reason } = this.mapping;
    let index = lastAtOrBefore(spans.length, (each) => spans[each]!.start, start);
    for (let at = start; at < end; index++) {
      const span = spans[index];
      if (!span || at >= span.start + span.length) throw new DamageError(reason, this.first.record.label);
      const length = Math.min(end, span.start + span.length) - at;
      yield { start: at, length, offset: span.offset === undefined ? undefined : span.offset + at - span.start };
      at += length;
    }
  }

  /** The clusters that it holds from byte `from` on. */
  *stored(from = 0): Generator<ByteRange & StreamSpan> {
    for (const { start, length, offset } of this.spans(from, this.mapping.end)) {
      if (offset !== undefined) yield { start, length, offset };
    }
  }

  /** The number of items of `size` bytes that the stream holds. A sparse run adds none, however long it is. */
  countOf(size: number): number {
    return Math.floor(Math.min(this.initialized, this.mapping.held) / size);
  }

  /**
   * Treats the stream as a table of `count` items of `size` bytes, and lists those that are stored in `range` of the
   * volume.
   */
  *itemsIn(range: ByteRange, size: number, count: number): Generator<number> {
    for (const span of this.stored()) {
      const part = intersect(span, range);
      if (part) yield* itemsIn(part, span.offset - span.start, size, count);
    }
  }

  offsetOf(position: number): number {
    if (this.first.value) return this.first.value.offsetOf(position);
    const [span] = this.spans(position, position + 1);
    if (span?.offset === undefined) throw new DamageError('it lies in a sparse run', this.first.record.label);
    return span.offset;
  }

  readInto(position: number, target: Uint8Array): void {
    const { value } = this.first;
    if (value) return target.set(value.bytes.subarray(position, position + target.length));
    const end = Math.max(position, Math.min(position + target.length, this.initialized));
    target.fill(0, end - position);
    for (const { start, length, offset } of this.spans(position, end)) {
      const part = target.subarray(start - position, start - position + length);
      if (offset === undefined) part.fill(0);
      else this.device.source.readInto(offset, part);
    }
  }

  read(position: number, length: number): LocatedBytes {
    return { bytes: readBytes(this, position, length), offsetOf: (at) => this.offsetOf(position + at) };
  }

  /** All of a value that the format limits to `most` bytes. */
  whole(most: number): LocatedBytes {
    if (this.size <= most) return this.read(0, this.size);
    throw new DamageError(`${attributeLabel(this.first)} claims ${this.size} bytes`, this.first.record.label);
  }

  private map(): Mapping {
    const { clusterSize, clusters } = this.device.geometry;
    const mapping: Mapping = { spans: [], end: 0, held: 0, reason: 'its runs end before its data does' };
    try {
      for (const piece of this.pieces) {
        for (const { vcn, count, lcn } of decodeRuns(piece, clusters)) {
          if (vcn * clusterSize !== mapping.end) throw new DamageError('a piece of its run list is missing');
          const length = count * clusterSize;
          if (!Number.isSafeInteger(mapping.end + length)) throw new DamageError('its runs map more than 8 PiB');
          const held = mapping.held + (lcn === undefined ? 0 : length);
          if (held > clusters * clusterSize) throw new DamageError('its runs hold more clusters than the volume has');
          mapping.held = held;
          mapping.spans.push({ start: mapping.end, length, offset: lcn === undefined ? undefined : lcn * clusterSize });
          mapping.end += length;
        }
      }
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      mapping.reason = error.what;
    }
    return mapping;
  }
}
