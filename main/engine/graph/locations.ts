/* Follows bytes through the layers: down to the disks that store them, and up to the devices that show them. */

import { onDevice } from '../../../shared/devices';
import type { ByteRange, Location } from '../../../shared/model';
import { quietly } from '../core/quietly';
import { endOf, intersect } from '../core/ranges';
import type { Region } from '../core/struct/structure';
import type { ParentRange } from '../layers/api';
import type { Device } from './device';
import type { DeviceGraph } from './device-graph';

/** The same bytes on two neighbouring devices. `from` is a part of the location that was asked about. */
export interface Translation {
  from: Location;
  to: Location;
}

/** Where a location is stored on the devices one layer down, in order. A mirror gives each of its copies. */
export function* translateDown(graph: DeviceGraph, location: Location): Generator<Translation> {
  const { spec, mapping } = graph.device(location.device) ?? {};
  const range = spec && intersect(location, { offset: 0, length: spec.size });
  if (!range || !mapping) return;
  for (const { offset, length, parent, parentOffset } of mapping.toParent(range)) {
    const { device, offset: base } = spec.parents[parent]!;
    yield {
      from: { device: spec.id, offset, length },
      to: { ...onDevice(device), offset: base + parentOffset, length },
    };
  }
}

/** The devices one layer up that lie on a location, each with that part of the location as a range of its parent. */
function* devicesOn(graph: DeviceGraph, location: Location): Generator<[Device, ParentRange, number]> {
  for (const { id, parents } of graph.graphOf(location.device).devices) {
    for (const [parent, place] of parents.entries()) {
      const part = place.device === location.device && intersect(place, location);
      if (part)
        yield [graph.device(id)!, { parent, offset: part.offset - place.offset, length: part.length }, place.offset];
    }
  }
}

/** Where the devices one layer up show a location, in the order of the location. It holds them all in memory. */
export function translateUp(graph: DeviceGraph, location: Location): Translation[] {
  const found: Translation[] = [];
  for (const [{ spec, mapping }, range, base] of devicesOn(graph, location)) {
    for (const { offset, length, parentOffset } of quietly(() => [...mapping!.fromParent(range)]) ?? []) {
      const from = { ...onDevice(location.device), offset: base + parentOffset, length };
      found.push({ from, to: { device: spec.id, offset, length } });
    }
  }
  return found.sort((a, b) => a.from.offset - b.from.offset);
}

/** The parts of a location that serve a device one layer up without holding its bytes, such as parity. */
export function overheadIn(graph: DeviceGraph, location: Location): Region[] {
  return [...devicesOn(graph, location)].flatMap(([{ mapping }, range, base]) =>
    (quietly(() => [...(mapping!.overhead?.(range) ?? [])]) ?? []).map((each) => ({
      ...each,
      offset: base + each.offset,
    })),
  );
}

/** Every other place of one byte: on the devices above it, nearest first, and on those below it, nearest first. */
export function placesOfByte(
  graph: DeviceGraph,
  { device, offset }: Pick<Location, 'device' | 'offset'>,
): { above: Location[]; below: Location[] } {
  const follow = (step: (location: Location) => Iterable<Translation>): Location[] => {
    const places = new Map<string, Location>([['', { ...onDevice(device), offset, length: 1 }]]);
    for (const place of places.values()) {
      for (const { to } of quietly(() => [...step(place)]) ?? []) places.set(`${to.device} ${to.offset}`, to);
    }
    return [...places.values()].slice(1);
  };
  return { above: follow((place) => translateUp(graph, place)), below: follow((place) => translateDown(graph, place)) };
}

/** The ranges of a device that the given devices above it show whole, in order. They may overlap. */
export function footprintOn(graph: DeviceGraph, device: string | undefined, above: readonly string[]): ByteRange[] {
  const ranges = above.flatMap((id) => {
    const { spec, mapping } = graph.device(id)!;
    return (mapping?.footprint() ?? []).flatMap(({ parent, offset, length }) => {
      const place = spec.parents[parent]!;
      return (place.device === device && intersect(place, { offset: place.offset + offset, length })) || [];
    });
  });
  return ranges.sort((a, b) => a.offset - b.offset || endOf(a) - endOf(b));
}
