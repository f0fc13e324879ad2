/* Divides an image among its devices, so that a scan, search or recovery meets each byte once, where it makes sense. */

import { onDevice } from '../../../shared/devices';
import type { ByteRange, Location } from '../../../shared/model';
import { endOf, intersect } from '../core/ranges';
import type { DeviceGraph } from './device-graph';
import { footprintOn, translateUp } from './locations';
import type { VolumeSystem } from './volume-system';

/** One device's share of a pass. */
export interface PassPart {
  system: VolumeSystem;
  /** All of the device that was asked for. */
  range: ByteRange;
  /** What is left of `range` without the large areas that devices further up show. In order. */
  ranges: ByteRange[];
  /** Whether a device further up shows this byte, so that whatever starts at it is found there. */
  isShownAbove(offset: number): boolean;
}

/** `taken` must be in order. */
function without(range: ByteRange, taken: readonly ByteRange[]): ByteRange[] {
  const left: ByteRange[] = [];
  let offset = range.offset;
  for (const next of [...taken, { offset: endOf(range), length: 0 }]) {
    const gap = intersect({ offset, length: next.offset - offset }, range);
    if (gap) left.push(gap);
    offset = Math.max(offset, endOf(next));
  }
  return left;
}

/** A range of one device, read as it is, whatever layers lie on it. */
export function plainPart(system: VolumeSystem, range: ByteRange): PassPart {
  return { system, range, ranges: [range], isShownAbove: () => false };
}

/**
 * Whether a device is a mirror whose volumes can be read on the disk itself, where they are listed too. A mirror that
 * reaches another disk is read as a whole instead, so that its copies are compared and each file is found once.
 */
function repeatsTheDisk(graph: DeviceGraph, parents: readonly Location[]): boolean {
  if (parents.some(({ device }) => device !== undefined)) return false;
  return graph.root.volumes.some(
    (volumeInfo) =>
      !graph.isMisleading(volumeInfo) &&
      parents.some((parent) => parent.device === undefined && intersect(parent, { ...volumeInfo, length: 1 })),
  );
}

/** The parts of a pass over a location and all devices that lie on it. Without a location, that is the whole image. */
export function passParts(graph: DeviceGraph, start?: Location): PassPart[] {
  const ranges = new Map<string | undefined, ByteRange>();
  ranges.set(start?.device, start ?? { offset: 0, length: graph.root.size });
  const above: string[] = [];
  const reached = new Set<string | undefined>();
  for (const { id, size, parents } of graph.graphOf(start?.device).devices) {
    const isReached = (parent: Location): unknown =>
      reached.has(parent.device) || (parent.device === start?.device && intersect(parent, start!));
    if (start && (id === start.device || !parents.some(isReached))) continue;
    reached.add(id);
    if (repeatsTheDisk(graph, parents)) continue;
    ranges.set(id, { offset: 0, length: size });
    above.push(id);
  }
  return [...ranges].map(([device, { offset, length }]) => ({
    system: graph.system(device),
    range: { offset, length },
    ranges: without({ offset, length }, footprintOn(graph, device, above)),
    isShownAbove: (at) =>
      above.length > 0 &&
      translateUp(graph, { ...onDevice(device), offset: at, length: 1 }).some(({ to }) => above.includes(to.device!)),
  }));
}
