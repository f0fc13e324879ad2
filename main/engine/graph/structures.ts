import type { ByteRange, FieldView, Link, Slot, StructurePath } from '../../../shared/model';
import { formatSize } from '../../../shared/text';
import { listOf, type StructureList, type StructureNode } from '../core/struct/structure';
import { describeSlot, type Disk } from './disk-image';
import { volumeKey } from './volume-key';

export { volumeKey };

export function rebasePath(slot: Slot, path: StructurePath): StructurePath {
  return [volumeKey(slot), ...path];
}

/** Makes a volume's range, and its structure path if it has one, count from the disk. */
export function rebase<T extends ByteRange & { structure?: StructurePath }>(slot: Slot, item: T): T {
  return {
    ...item,
    offset: slot.offset + item.offset,
    ...(item.structure && { structure: rebasePath(slot, item.structure) }),
  };
}

/** How the places in a tree are rewritten. */
interface Mapping {
  shift: number;
  link(link: Link): Link;
}

function mapField(field: FieldView, { shift, link }: Mapping): FieldView {
  return { ...field, offset: field.offset + shift, ...(field.link && { link: link(field.link) }) };
}

function mapList(list: StructureList, mapping: Mapping): StructureList {
  return {
    count: list.count,
    at: (index) => mapNode(list.at(index), mapping),
    indexOf: (key) => list.indexOf(key),
  };
}

function mapNode(node: StructureNode, mapping: Mapping): StructureNode {
  const { key, label, summary, range } = node;
  return {
    key,
    label,
    ...(summary !== undefined && { summary }),
    ...(range && { range: { offset: range.offset + mapping.shift, length: range.length } }),
    ...(node.fields && { fields: () => node.fields!().map((field) => mapField(field, mapping)) }),
    ...(node.children && { children: () => mapList(node.children!(), mapping) }),
  };
}

function volumeNode(disk: Disk, slot: Slot): StructureNode {
  const node = {
    key: volumeKey(slot),
    label: `Volume ${slot.index}`,
    summary: describeSlot(slot),
    range: { offset: slot.offset, length: slot.size },
  };
  if (slot.format === null) return node;
  const root = (): StructureNode =>
    mapNode(disk.mount(slot).structures(), { shift: slot.offset, link: (link) => rebase(slot, link) });
  return { ...node, fields: () => root().fields?.() ?? [], children: () => root().children?.() ?? listOf([]) };
}

/** A table knows where its partitions are, but not which slots they became. */
function linkToVolume(disk: Disk, link: Link): Link {
  if (link.structure) return link;
  const slot = disk.slots.find(
    ({ partition, offset, size }) => partition && offset === link.offset && size === link.length,
  );
  return slot ? { ...link, structure: [volumeKey(slot)] } : link;
}

/** The whole disk as one lazy tree. Offsets count from the start of the disk, and paths from this root. */
export function diskStructures(disk: Disk): StructureNode {
  const tableMapping: Mapping = { shift: 0, link: (link) => linkToVolume(disk, link) };
  return {
    key: 'disk',
    label: 'Disk',
    summary: formatSize(disk.size),
    range: { offset: 0, length: disk.size },
    children: () =>
      listOf([
        ...(disk.table?.structures() ?? []).map((node) => mapNode(node, tableMapping)),
        ...disk.slots.map((slot) => volumeNode(disk, slot)),
      ]),
  };
}
