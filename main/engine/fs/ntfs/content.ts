import { decompressLznt1 } from '../../core/codec/lznt1';
import { DamageError } from '../../core/errors';
import { readBytes } from '../../core/source';
import type { Extent } from '../api/extent';
import type { Overhead } from '../api/node';
import { storedRangesOf } from './fixups';
import { STORAGE } from './records';
import type { StreamSpan, Stream } from './stream';

const MIN_UNIT = 4096;
const MAX_UNIT = 1024 * 1024;

/** The size of a compression unit, or 0. Sparse attributes name one too, but only the flag says that it is used. */
export function unitOf({ first, device }: Stream): number {
  if (!first.mapping || !(first.flags & STORAGE.compression)) return 0;
  return device.geometry.clusterSize * 2 ** first.mapping.compression_unit;
}

/**
 * If the flag or the unit is damaged, compressed data and the sparse runs after it would be mistaken for plain data and
 * zeros.
 */
function mayHideCompression(stream: Stream): boolean {
  const { flags, mapping } = stream.first;
  if (!mapping) return false;
  const hasUnit = mapping.compression_unit > 0;
  const agree = flags & STORAGE.compression ? hasUnit : !hasUnit || (flags & STORAGE.sparse) !== 0;
  return !agree && stream.mapping.held < stream.mapping.end;
}

/** Why the stored bytes cannot be turned into the content, if so. */
export function unreadableReason(stream: Stream): string | undefined {
  const { flags } = stream.first;
  if (flags & STORAGE.encrypted) return 'it is encrypted with EFS, and only Windows with its owner’s key can read it';
  const unit = unitOf(stream);
  const known = (flags & STORAGE.compression) === STORAGE.lznt1 && unit >= MIN_UNIT && unit <= MAX_UNIT;
  if (unit > 0 && !known) return 'it is compressed in an unknown way';
  return mayHideCompression(stream)
    ? 'its flags and its compression unit disagree on whether it is compressed'
    : undefined;
}

function* plain(stream: Stream, from: number, to: number): Generator<Extent> {
  for (const { start, length, offset } of stream.spans(from, to)) {
    yield offset === undefined ? { kind: 'hole', start, length } : { kind: 'data', start, length, offset };
  }
}

/** A part of a compressed attribute. `packed` is set if the part is one compression unit that holds LZNT1 data. */
interface CompressionRange {
  start: number;
  end: number;
  packed?: Required<StreamSpan>[];
}

/** A unit is compressed if it has clusters and also a sparse run. All clusters mean stored, and none means zeros. */
function* compressionRanges(stream: Stream, unit: number): Generator<CompressionRange> {
  const allocated = Math.max(stream.first.mapping!.allocated_size, stream.initialized, stream.mapping.end);
  for (let start = 0; start < stream.initialized;) {
    const [head] = stream.spans(start, Infinity);
    const end = start + Math.max(1, Math.floor(head!.length / unit)) * unit;
    const spans = [...stream.spans(start, Math.min(end, allocated))];
    const stored = spans.filter((span): span is Required<StreamSpan> => span.offset !== undefined);
    const mixed = stored.length > 0 && stored.length < spans.length;
    yield { start, end: Math.min(end, stream.initialized), packed: mixed ? stored : undefined };
    start = end;
  }
}

function* compressed(stream: Stream, unit: number): Generator<Extent> {
  const { source, geometry } = stream.device;
  for (const { start, end, packed } of compressionRanges(stream, unit)) {
    if (!packed) {
      yield* plain(stream, start, end);
      continue;
    }
    const decode = (): Buffer =>
      decompressLznt1(
        Buffer.concat(packed.map((span) => readBytes(source, span.offset, span.length))),
        end - start,
        geometry.clusterSize,
      );
    yield {
      kind: 'compressed',
      start,
      length: end - start,
      offset: packed[0]!.offset,
      storedLength: packed[0]!.length,
      decode,
    };
  }
}

/** The content of a stream for which `unreadableReason` returns nothing. */
export function* contentOf(stream: Stream): Generator<Extent> {
  const { first, size, initialized } = stream;
  if (first.value) {
    const { bytes } = first.value;
    for (const piece of storedRangesOf(first.value)) {
      yield { kind: 'inline', ...piece, bytes: bytes.subarray(piece.start, piece.start + piece.length) };
    }
    return;
  }
  if (size > first.mapping!.allocated_size && size > stream.mapping.end) {
    yield* unitOf(stream) ? [] : plain(stream, 0, initialized);
    throw new DamageError('its size is more than it has allocated', first.record.label);
  }
  const unit = unitOf(stream);
  yield* unit ? compressed(stream, unit) : plain(stream, 0, initialized);
  for (const { start, length, offset } of stream.spans(initialized, size)) {
    yield { kind: 'hole', start, length, ...(offset !== undefined && !unit && { offset }) };
  }
}

export function* clustersOf(stream: Stream, as: Omit<Overhead, 'offset' | 'length'>, from = 0): Generator<Overhead> {
  for (const { offset, length } of stream.stored(from)) yield { offset, length, ...as };
}

/** The clusters of a stream that its extents do not point to. */
export function* unmappedClusters(stream: Stream): Generator<Overhead> {
  const unit = unitOf(stream);
  let from = unit ? 0 : stream.size;
  for (const { start, end, packed } of unit ? compressionRanges(stream, unit) : []) {
    for (const { offset, length } of packed?.slice(1) ?? []) {
      yield { offset, length, kind: 'file-metadata', label: 'Compressed data, continued' };
    }
    from = packed ? start + unit : end;
  }
  yield* clustersOf(stream, { kind: 'slack', label: 'Slack' }, from);
}
