/* A target is one step of a logical volume's mapping. It reads from other targets, and at last from physical volumes. */

import type { ByteRange } from '../../../../../shared/model';
import { DamageError, type Report } from '../../../core/errors';
import { intersect } from '../../../core/ranges';
import type { Source } from '../../../core/source';
import type { DeviceExtent, MappedDevice, ParentRange } from '../../api';
import type { Layout } from '../layout';

export interface Target extends Pick<Source, 'readInto'>, Pick<MappedDevice, 'toParent' | 'fromParent' | 'overhead'> {
  /** As a device's `footprint`, but of one range. */
  footprint(range: ByteRange): Iterable<ParentRange>;
}

export interface TargetContext {
  open(layout: Layout): Target;
  verify: boolean;
  /** It drops a problem's offset, which counts in the target and not in the device. */
  report: Report;
  /** Reports damage that a read gets around. Each text is reported once. */
  warn(what: string): void;
}

/** A range of one target that another target stores from `start` on. */
export interface MappedRange extends ByteRange {
  target: Target;
  start: number;
}

export const zeroTarget: Target = {
  readInto: (_offset, bytes) => void bytes.fill(0),
  toParent: () => [],
  fromParent: () => [],
  footprint: () => [],
};

export function unreadableTarget(reason: string): Target {
  return {
    ...zeroTarget,
    readInto(): never {
      throw new DamageError(reason);
    },
  };
}

export function memberTarget(parent: number, source: Source): Target {
  return {
    readInto: (offset, bytes) => source.readInto(offset, bytes),
    toParent: ({ offset, length }) => [{ offset, length, parent, parentOffset: offset }],
    fromParent: (range) => (range.parent === parent ? [{ ...range, parentOffset: range.offset }] : []),
    footprint: ({ offset, length }) => [{ parent, offset, length }],
  };
}

export function sourceOf(target: Target, size: number): Source {
  return { size, readInto: (offset, bytes) => target.readInto(offset, bytes) };
}

/** Joins the ranges that follow each other in the same target. */
function* joined(ranges: Iterable<MappedRange>): Generator<MappedRange> {
  let pending: MappedRange | undefined;
  for (const range of ranges) {
    if (pending?.target === range.target && pending.start + pending.length === range.start) {
      pending.length += range.length;
      continue;
    }
    if (pending) yield pending;
    pending = { ...range };
  }
  if (pending) yield pending;
}

/** `readInto` and `toParent` for a target that keeps one copy of each byte. `map` must cover its range, in order. */
export function mappedBy(map: (range: ByteRange) => Iterable<MappedRange>): Pick<Target, 'readInto' | 'toParent'> {
  return {
    readInto(offset: number, bytes: Uint8Array): void {
      for (const part of joined(map({ offset, length: bytes.length }))) {
        part.target.readInto(part.start, bytes.subarray(part.offset - offset, part.offset - offset + part.length));
      }
    },
    *toParent(range: ByteRange): Generator<DeviceExtent> {
      for (const part of joined(map(range))) yield* extentsOf(part);
    },
  };
}

/** Where the physical volumes store a mapped range. */
export function* extentsOf({ offset, length, target, start }: MappedRange): Generator<DeviceExtent> {
  for (const extent of target.toParent({ offset: start, length }))
    yield { ...extent, offset: extent.offset - start + offset };
}

/** Takes an extent of the target that stores `mapped`, and gives the part of `mapped` that it holds. */
export function liftExtent(extent: DeviceExtent, mapped: Omit<MappedRange, 'target'>): DeviceExtent[] {
  const part = intersect(extent, { offset: mapped.start, length: mapped.length });
  if (!part) return [];
  const offset = part.offset - mapped.start + mapped.offset;
  const parentOffset = extent.parentOffset + part.offset - extent.offset;
  return [{ offset, length: part.length, parent: extent.parent, parentOffset }];
}

/** Cuts a range at each multiple of `size`. `within` is where a part starts in its chunk. */
export function* chunksOf(range: ByteRange, size: number): Generator<ByteRange & { chunk: number; within: number }> {
  const end = range.offset + range.length;
  for (let offset = range.offset; offset < end;) {
    const within = offset % size;
    const length = Math.min(size - within, end - offset);
    yield { offset, length, chunk: (offset - within) / size, within };
    offset += length;
  }
}
