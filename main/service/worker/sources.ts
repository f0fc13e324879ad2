import { onDevice } from '../../../shared/devices';
import type { ByteRange, Location, VolumeInfo } from '../../../shared/model';
import type { FoundRef } from '../../../shared/requests';
import type { Report } from '../../engine/core/errors';
import { endOf, intersect } from '../../engine/core/ranges';
import { sliceSource, type Source } from '../../engine/core/source';
import { ContentSource, extentsOf } from '../../engine/fs/api/content';
import type { Volume } from '../../engine/fs/api/driver';
import type { Extent } from '../../engine/fs/api/extent';
import type { FileNode } from '../../engine/fs/api/node';
import type { DeviceGraph } from '../../engine/graph/device-graph';
import { placesOfByte } from '../../engine/graph/locations';
import type { VolumeSystem } from '../../engine/graph/volume-system';
import { refind } from '../../engine/operations/recover/refind';

/** A source, and where its bytes are stored. The offsets of its extents count from the start of its device. */
export interface PlacedSource {
  source: Source;
  /** Undefined for the image's own disk. */
  device?: string;
  /** The extent that holds a byte of the source. */
  extentAt(position: number): Extent;
  extents(): Iterable<Extent>;
}

/** Makes an extent of a volume count from the start of its device. */
export function placeExtent(volumeInfo: Pick<VolumeInfo, 'offset'>, extent: Extent): Extent {
  return extent.offset === undefined ? extent : { ...extent, offset: volumeInfo.offset + extent.offset };
}

/** The bytes that an extent takes up, even if they were never written. */
export function storedRange(extent: Extent): ByteRange | undefined {
  if (extent.offset === undefined) return undefined;
  return { offset: extent.offset, length: extent.kind === 'compressed' ? extent.storedLength : extent.length };
}

export function spanSource(disk: VolumeSystem, { offset, length }: ByteRange): PlacedSource {
  const source = sliceSource(disk.source, offset, length);
  const extent: Extent = { kind: 'data', start: 0, length: source.size, offset };
  return { source, device: disk.device, extentAt: () => extent, extents: () => [extent] };
}

export function fileSource(
  volumeInfo: Pick<VolumeInfo, 'device' | 'offset'>,
  volume: Pick<Volume, 'source'>,
  node: FileNode,
): PlacedSource {
  const source = new ContentSource(volume.source, node);
  return {
    source,
    device: volumeInfo.device,
    extentAt: (position) => placeExtent(volumeInfo, source.extentAt(position)),
    *extents() {
      for (const extent of extentsOf(node)) yield placeExtent(volumeInfo, extent);
    },
  };
}

export function foundSource(disk: VolumeSystem, { file, key }: FoundRef): PlacedSource {
  const { source, node } = refind(disk, file, key);
  return fileSource(
    { device: disk.device, offset: source === disk.source ? 0 : (file.volumeOffset ?? 0) },
    { source },
    node,
  );
}

/** Cuts a range of the source where its extents meet, and where the source ends. */
export function* partsOf(placed: PlacedSource, range: ByteRange): Generator<ByteRange & { extent: Extent }> {
  const end = Math.min(endOf(range), placed.source.size);
  for (let offset = range.offset; offset < end;) {
    const extent = placed.extentAt(offset);
    const length = Math.min(end, extent.start + extent.length) - offset;
    yield { offset, length, extent };
    offset += length;
  }
}

export function toDisk(placed: PlacedSource, range: ByteRange): Location | null {
  const stored = storedAt(placed, range);
  return stored && { ...stored, ...onDevice(placed.device) };
}

function storedAt(placed: PlacedSource, range: ByteRange): ByteRange | null {
  const [part] = partsOf(placed, { offset: range.offset, length: Math.max(1, range.length) });
  if (!part) return null;
  const { extent } = part;
  if (extent.kind === 'hole' || extent.kind === 'unreadable') return null;
  // A byte of compressed data has no offset of its own on the disk, so the whole compressed unit is returned.
  if (extent.kind === 'compressed') return { offset: extent.offset, length: extent.storedLength };
  return { offset: extent.offset + part.offset - extent.start, length: Math.min(part.length, range.length) };
}

/**
 * Returns the range of a source that is stored at a location. If the location is on another device, only its first byte
 * is followed through the layers.
 */
export function fromDisk(graph: DeviceGraph, placed: PlacedSource, location: Location): ByteRange | null {
  if (location.device === placed.device) return rangeStoredAt(placed, location);
  const { above, below } = placesOfByte(graph, location);
  for (const place of [...above, ...below]) {
    const held = place.device === placed.device && rangeStoredAt(placed, place);
    if (held) return held;
  }
  return null;
}

function rangeStoredAt(placed: PlacedSource, range: ByteRange): ByteRange | null {
  for (const extent of placed.extents()) {
    const stored = extent.kind === 'hole' ? undefined : storedRange(extent);
    if (!stored || !intersect(stored, { offset: range.offset, length: 1 })) continue;
    if (extent.kind === 'compressed') return { offset: extent.start, length: extent.length };
    const within = range.offset - stored.offset;
    return { offset: extent.start + within, length: Math.min(range.length, extent.length - within) };
  }
  return null;
}

/** Returns where the source starts on its device, if it is stored contiguously. */
export function contiguousOffset(placed: PlacedSource): number | undefined {
  const [first] = placed.extents();
  return first?.kind === 'data' && first.length === placed.source.size ? first.offset : undefined;
}

/**
 * Wraps `report` for problems whose offsets count from `base` on a device. If there is no base, their offsets are
 * dropped.
 */
export function reportFrom({ device, offset: base }: { device?: string; offset?: number }, report: Report): Report {
  return ({ offset, ...problem }) =>
    report(
      base === undefined || offset === undefined ? problem : { ...problem, offset: base + offset, ...onDevice(device) },
    );
}
