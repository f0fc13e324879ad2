import type { ByteRange, FieldView, StructurePath } from '../../../../../shared/model';
import { endOf, lastAtOrBefore, overlaps } from '../../../core/ranges';
import { listOf, numbered, type StructureList, type StructureNode } from '../../../core/struct/structure';
import { validationSum, type BootCatalog, type CatalogSlot } from '../boot';
import { descriptorAreas, pathTables, type PathTable } from '../descriptor-areas';
import { holdsTree, textOf, type Descriptor, type DescriptorSet } from '../descriptors';
import { pathRecords } from '../path-table';
import {
  BootEntry,
  BootRecord,
  BootSection,
  BootValidation,
  DescriptorHead,
  LPathRecord,
  MPathRecord,
  PLATFORMS,
  SECTOR,
  STANDARD_ID,
  TYPE,
  VolumeDescriptor,
} from '../records';
import type { DirectoryTree } from '../tree';
import { folderNode, nameField, pointersOf } from './directory';

export interface IsoStructures {
  set: DescriptorSet;
  trees: readonly DirectoryTree[];
  catalog?: BootCatalog;
}

const SLOTS = {
  validation: ['Validation entry', BootValidation],
  section: ['Section header', BootSection],
  entry: ['Boot entry', BootEntry],
} as const;

const rangeOf = ({ offset, length }: ByteRange): ByteRange => ({ offset, length });

function descriptorFields({ set, trees }: IsoStructures, descriptor: Descriptor): FieldView[] {
  const { bytes, offset, id, type } = descriptor;
  const tree = trees.find((each) => each.descriptor.offset === offset);
  const context = pointersOf(tree?.blockSize ?? set.main.values.logical_block_size);
  if (id === STANDARD_ID && type === TYPE.boot) return BootRecord.describe(bytes, offset, context);
  if (!holdsTree(descriptor)) return DescriptorHead.describe(bytes, offset);
  const links = tree && { 'root.extent': { ...tree.root, label: 'Root folder', structure: [tree.key] } };
  const fields = VolumeDescriptor.describe(bytes, offset, { ...context, links });
  if (tree?.descriptor.kind !== 'joliet') return fields;
  return fields.map((field) => {
    if (!field.name.endsWith('_id')) return field;
    const meaning = textOf(tree.descriptor, field.name as keyof VolumeDescriptor);
    const value = bytes.toString('hex', field.offset - offset, field.offset - offset + Math.min(32, field.length));
    const { name, length } = field;
    const shown = value.replace(/..(?!$)/g, '$& ') + (length > 32 ? ' …' : '');
    return { name, offset: field.offset, length, type: `bytes[${length}]`, value: shown, meaning };
  });
}

function descriptorsNode(parts: IsoStructures): StructureNode {
  const { all } = parts.set;
  const { offset } = all[0]!;
  const first = offset / SECTOR;
  return {
    key: 'descriptors',
    label: 'Volume descriptors',
    range: { offset, length: all.length * SECTOR },
    children: () =>
      numbered(first, all.length, (sector) => {
        const descriptor = all[sector - first]!;
        return {
          label: descriptor.label,
          range: rangeOf(descriptor),
          fields: () => descriptorFields(parts, descriptor),
        };
      }),
  };
}

function treeOf({ trees }: IsoStructures, table: PathTable): DirectoryTree {
  return trees.find(({ descriptor }) => descriptor === table.descriptor)!;
}

function pathTableNode(tree: DirectoryTree, table: PathTable): StructureNode {
  const type = table.bigEndian ? MPathRecord : LPathRecord;
  const children = (): StructureList => {
    const records = pathRecords(tree, table);
    return numbered(1, records.count, (number) => {
      const { bytes, ...range } = records.at(number - 1);
      const identifier = bytes.subarray(type.size);
      return {
        label: number === 1 ? '/' : tree.identifierOf({ identifier }),
        summary: `folder ${number}`,
        range,
        fields: () => [
          ...type.describe(bytes, range.offset, pointersOf(tree.blockSize)),
          ...nameField(tree, identifier, range.offset + type.size),
        ],
      };
    });
  };
  return { key: table.key, label: table.label, range: rangeOf(table), children };
}

function slotNode(slot: CatalogSlot): Omit<StructureNode, 'key'> {
  const [label, type] = SLOTS[slot.kind];
  const checksums = slot.kind === 'validation' ? { checksum: validationSum(slot.bytes) } : undefined;
  return {
    label,
    summary: PLATFORMS[slot.platform],
    range: rangeOf(slot),
    fields: () => type.describe(slot.bytes, slot.offset, { ...pointersOf(SECTOR), checksums }),
  };
}

function catalogNode(catalog: BootCatalog): StructureNode {
  return {
    key: 'catalog',
    label: 'Boot catalog',
    range: rangeOf(catalog),
    children: () => numbered(0, catalog.slots.length, (index) => slotNode(catalog.slots[index]!)),
  };
}

export function volumeNode(parts: IsoStructures): StructureNode {
  const { set, trees, catalog } = parts;
  return {
    key: 'iso9660',
    label: 'ISO 9660',
    range: { offset: 0, length: set.size },
    children: () =>
      listOf([
        descriptorsNode(parts),
        ...(catalog ? [catalogNode(catalog)] : []),
        ...trees.map((tree) => ({
          ...folderNode(tree, tree.key, `${tree.label} root folder`, tree.root),
          summary: `${tree.naming} names`,
        })),
        ...pathTables(set).map((table) => pathTableNode(treeOf(parts, table), table)),
      ]),
  };
}

export function* fixedRecords(parts: IsoStructures, range: ByteRange): Generator<StructurePath> {
  for (const area of descriptorAreas(parts.set)) if (overlaps(area, range)) yield area.structure!;
  for (const [index, slot] of parts.catalog?.slots.entries() ?? []) {
    if (overlaps(slot, range)) yield ['catalog', String(index)];
  }
  for (const table of pathTables(parts.set)) {
    if (!overlaps(table, range)) continue;
    const records = pathRecords(treeOf(parts, table), table);
    const first = lastAtOrBefore(records.count, (index) => records.at(index).offset, range.offset);
    for (let index = Math.max(0, first); index < records.count; index++) {
      const record = records.at(index);
      if (record.offset >= endOf(range)) break;
      if (overlaps(record, range)) yield [table.key, String(index + 1)];
    }
  }
}
