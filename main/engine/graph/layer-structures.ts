/* The decoded metadata of layers, and the structure tree of a whole graph. */

import { deviceTitle, onDevice } from '../../../shared/devices';
import type { ByteRange, Location, StructurePath } from '../../../shared/model';
import { formatSize } from '../../../shared/text';
import { quietly } from '../core/quietly';
import { overlaps } from '../core/ranges';
import { sliceSource } from '../core/source';
import { listOf, type Region, type StructureNode } from '../core/struct/structure';
import type { LayerMember } from '../layers/api';
import { loadLayer } from './device';
import type { DeviceGraph } from './device-graph';
import { fixedRecords } from './owners';
import type { LayerSet, MemberLocation } from './plan';
import { diskStructures, relocateNode, systemNodes } from './structures';
import { deviceKey, devicePath } from './volume-key';

/** A member of a set, with its place in the structure tree. */
interface MemberView {
  set: LayerSet;
  location: MemberLocation;
  path: StructurePath;
  header(): LayerMember | undefined;
}

/** The records at a byte are looked for only in lists up to this long. */
const MAX_SEARCHED_LIST = 1024;

const headers = new WeakMap<MemberLocation, LayerMember | undefined>();

function membersOn(graph: DeviceGraph, device: string | undefined): MemberView[] {
  const header = ({ type }: LayerSet, location: MemberLocation): LayerMember | undefined => {
    if (!headers.has(location)) {
      const source = sliceSource(graph.system(device).source, location.offset, location.length);
      headers.set(
        location,
        quietly(() => loadLayer(type).probe(source)),
      );
    }
    return headers.get(location);
  };
  return graph.graphOf(device).sets.flatMap((set) =>
    set.members
      .filter((location) => location.device === device)
      .map((location) => {
        const suffix = location.partition ?? (location.offset || undefined);
        const key = suffix === undefined ? set.type : `${set.type}-${suffix}`;
        return { set, location, path: devicePath(device, [key]), header: () => header(set, location) };
      }),
  );
}

/** Makes a range of a member, and its structure path, count from the member's device. */
function relocate<T extends ByteRange & { structure?: StructurePath }>({ location, path }: MemberView, item: T): T {
  const structure = item.structure && { structure: [...path, ...item.structure] };
  return { ...item, offset: location.offset + item.offset, ...onDevice(location.device), ...structure };
}

function memberNode(member: MemberView): StructureNode {
  const { set, location, path } = member;
  const { device, offset, length, partition } = location;
  const node = relocateNode(
    { key: path.at(-1)!, label: set.title, children: () => listOf(member.header()?.structures() ?? []) },
    { shift: offset, device, link: (link) => relocate(member, link) },
  );
  const summary = [set.name, partition && `partition ${partition}`].filter(Boolean).join(', ');
  return { ...node, ...(summary && { summary }), range: { ...onDevice(device), offset, length } };
}

/** The metadata areas of layers that overlap a location. */
export function layerRegions(graph: DeviceGraph, location: Location): Region[] {
  return membersOn(graph, location.device)
    .filter((member) => overlaps(member.location, location))
    .flatMap((member) => (member.header()?.regions() ?? []).map((region) => relocate(member, region)))
    .filter((region) => overlaps(region, location));
}

function* recordsUnder(node: StructureNode, path: StructurePath, range: ByteRange): Generator<StructurePath> {
  if (node.range && !overlaps(node.range, range)) return;
  if (node.range && node.fields) yield path;
  const children = quietly(() => node.children?.());
  if (!children || children.count > MAX_SEARCHED_LIST) return;
  for (let index = 0; index < children.count; index++) {
    const child = quietly(() => children.at(index));
    if (child) yield* recordsUnder(child, [...path, child.key], range);
  }
}

/** The decoded records of layers that overlap a location. */
export function* layerRecords(graph: DeviceGraph, location: Location): Generator<StructurePath> {
  if (layerRegions(graph, location).length === 0) return;
  for (const member of membersOn(graph, location.device))
    yield* recordsUnder(memberNode(member), member.path, location);
}

/** The records of the table, the layers and the volumes' own areas that overlap a location. It builds no index. */
export function* fixedGraphRecords(graph: DeviceGraph, location: Location): Generator<StructurePath> {
  // The structure tree shows only the present state.
  if (graph.graphOf(location.device) !== graph) return;
  yield* fixedRecords(graph.system(location.device), location);
  yield* layerRecords(graph, location);
}

/** The whole image as one lazy tree: the disk's table, volumes and layers, and then a node for each other device. */
export function graphStructures(graph: DeviceGraph): StructureNode {
  const nodesOn = (device: string | undefined): StructureNode[] => [
    ...systemNodes(graph.system(device)),
    ...membersOn(graph, device).map(memberNode),
  ];
  const deviceNodes = graph.devices.map((device): StructureNode => ({
    key: deviceKey(device.id),
    label: deviceTitle(device).replace(/^d/, 'D'),
    summary: formatSize(device.size),
    range: { device: device.id, offset: 0, length: device.size },
    children: () => listOf(nodesOn(device.id)),
  }));
  return { ...diskStructures(graph.root), children: () => listOf([...nodesOn(undefined), ...deviceNodes]) };
}
