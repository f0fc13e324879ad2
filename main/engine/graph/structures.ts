import { onDevice } from '../../../shared/devices';
import type { ByteRange, FieldView, Link, StructurePath, VolumeInfo } from '../../../shared/model';
import { formatSize } from '../../../shared/text';
import { listOf, type StructureList, type StructureNode } from '../core/struct/structure';
import { devicePath, volumeKey } from './volume-key';
import { describeVolume, type VolumeSystem } from './volume-system';

export { volumeKey };

export function rebasePath(volumeInfo: VolumeInfo, path: StructurePath): StructurePath {
  return devicePath(volumeInfo.device, [volumeKey(volumeInfo), ...path]);
}

/** Makes a volume's range, and its structure path if it has one, count from its device. */
export function rebase<T extends ByteRange & { structure?: StructurePath }>(volumeInfo: VolumeInfo, item: T): T {
  return {
    ...item,
    offset: volumeInfo.offset + item.offset,
    ...onDevice(volumeInfo.device),
    ...(item.structure && { structure: rebasePath(volumeInfo, item.structure) }),
  };
}

/** How the places in a tree are rewritten. */
interface Relocation {
  shift: number;
  device: string | undefined;
  link(link: Link): Link;
}

function relocateField(field: FieldView, { shift, device, link }: Relocation): FieldView {
  return { ...field, offset: field.offset + shift, ...onDevice(device), ...(field.link && { link: link(field.link) }) };
}

function relocateList(list: StructureList, relocation: Relocation): StructureList {
  return {
    count: list.count,
    at: (index) => relocateNode(list.at(index), relocation),
    indexOf: (key) => list.indexOf(key),
  };
}

export function relocateNode(node: StructureNode, relocation: Relocation): StructureNode {
  const { key, label, summary, range } = node;
  return {
    key,
    label,
    ...(summary !== undefined && { summary }),
    ...(range && {
      range: { offset: range.offset + relocation.shift, length: range.length, ...onDevice(relocation.device) },
    }),
    ...(node.fields && { fields: () => node.fields!().map((field) => relocateField(field, relocation)) }),
    ...(node.children && { children: () => relocateList(node.children!(), relocation) }),
  };
}

function volumeNode(disk: VolumeSystem, volumeInfo: VolumeInfo): StructureNode {
  const node = {
    key: volumeKey(volumeInfo),
    label: `${volumeInfo.formerFrom ? 'Former volume' : 'Volume'} ${volumeInfo.index}`,
    summary: describeVolume(volumeInfo),
    range: { offset: volumeInfo.offset, length: volumeInfo.size, ...onDevice(volumeInfo.device) },
  };
  if (volumeInfo.format === null) return node;
  const root = (): StructureNode =>
    relocateNode(disk.mount(volumeInfo).structures(), {
      shift: volumeInfo.offset,
      device: volumeInfo.device,
      link: (link) => rebase(volumeInfo, link),
    });
  return { ...node, fields: () => root().fields?.() ?? [], children: () => root().children?.() ?? listOf([]) };
}

/** A table knows where its partitions are, but not which volumes they became. */
function linkToVolume(disk: VolumeSystem, link: Link): Link {
  const located = { ...link, ...onDevice(disk.device) };
  if (link.structure) return { ...located, structure: devicePath(disk.device, link.structure) };
  const volumeInfo = disk.allVolumes.find(
    ({ partition, offset, size }) => partition && offset === link.offset && size === link.length,
  );
  return volumeInfo ? { ...located, structure: rebasePath(volumeInfo, []) } : located;
}

/** The nodes of a device's partition table and volumes. */
export function systemNodes(disk: VolumeSystem): StructureNode[] {
  const relocation: Relocation = { shift: 0, device: disk.device, link: (link) => linkToVolume(disk, link) };
  return [
    ...(disk.table?.structures() ?? []).map((node) => relocateNode(node, relocation)),
    ...[...disk.allVolumes, ...disk.formerVolumes].map((volumeInfo) => volumeNode(disk, volumeInfo)),
  ];
}

/** A disk as one lazy tree, without its layers. Offsets count from the start of the disk, and paths from this root. */
export function diskStructures(disk: VolumeSystem): StructureNode {
  return {
    key: 'disk',
    label: 'Disk',
    summary: formatSize(disk.size),
    range: { offset: 0, length: disk.size },
    children: () => listOf(systemNodes(disk)),
  };
}
