import type { ByteRange, FieldView, StructurePath } from '../../../../../shared/model';
import { formatHex, formatSize } from '../../../../../shared/text';
import { overlaps } from '../../../core/ranges';
import { readBytes, type Source } from '../../../core/source';
import type { ViewContext } from '../../../core/struct';
import { listOf, type StructureNode } from '../../../core/struct/structure';
import { recordNode, rootNode, tableLink, tableNodes } from '../../common/dos/structures';
import { checkRegion, REGION } from '../boot';
import type { ExfatNode } from '../node';
import { BootChecksum, BootSector, ExtendedBootEnd, OemParameters } from '../records';
import { slotNode } from './entries';

type NodeWithRange = StructureNode & { range: ByteRange };

function bootContext(root: ExfatNode): ViewContext {
  const { store, geometry } = root.context;
  return {
    meanings: { SectorsPerClusterShift: formatSize(store.heap.clusterSize), VolumeLength: formatSize(geometry.size) },
    links: {
      FatOffset: tableLink(store.layout.tables[0]!),
      ClusterHeapOffset: store.heap.link(store.heap.unit.first),
      FirstClusterOfRootDirectory: root.contentLink(),
    },
  };
}

/** The checksum is repeated to fill its sector, and is good only if every copy is. */
function checksumNode(source: Source, start: number, sectorSize: number): NodeWithRange {
  const range = { offset: start + REGION.checksum * sectorSize, length: sectorSize };
  const fields = (): FieldView[] => {
    const { expected, good } = checkRegion(source, start, sectorSize);
    const bytes = readBytes(source, range.offset, BootChecksum.size);
    const checksum = { good, expected: formatHex(expected, 8) };
    const views = BootChecksum.describe(bytes, range.offset, { checksums: { BootChecksum: expected } });
    return views.map((field) => ({ ...field, ...range, checksum }));
  };
  return { key: 'checksum', label: 'Boot checksum', range, fields };
}

function regionParts(root: ExfatNode, start: number): NodeWithRange[] {
  const { source } = root.store;
  const { sectorSize } = root.context.geometry;
  const at = (sector: number): number => start + sector * sectorSize;
  const extended = Array.from({ length: REGION.oem - REGION.extended }, (_, index) => {
    const head = { key: `extended${index + 1}`, label: `Extended boot sector ${index + 1}` };
    const offset = at(REGION.extended + index);
    const node = recordNode(source, { ...head, offset: offset + sectorSize - ExtendedBootEnd.size }, ExtendedBootEnd);
    return { ...node, range: { offset, length: sectorSize } };
  });
  return [
    recordNode(source, { key: 'sector', label: 'Boot sector', offset: start }, BootSector, () => bootContext(root)),
    ...extended,
    recordNode(source, { key: 'oem', label: 'OEM parameters', offset: at(REGION.oem) }, OemParameters),
    checksumNode(source, start, sectorSize),
  ];
}

export function bootRegions(root: ExfatNode): NodeWithRange[] {
  const length = REGION.length * root.context.geometry.sectorSize;
  const region = (key: string, label: string, offset: number): NodeWithRange => ({
    key,
    label,
    range: { offset, length },
    children: () => listOf(regionParts(root, offset)),
  });
  return [region('boot', 'Main boot region', 0), region('backup-boot', 'Backup boot region', length)];
}

export function* bootRecords(root: ExfatNode, range: ByteRange): Generator<StructurePath> {
  for (const region of bootRegions(root)) {
    if (!overlaps(region.range, range)) continue;
    for (const part of regionParts(root, region.range.offset)) {
      if (overlaps(part.range, range)) yield [region.key, part.key];
    }
  }
}

export function volumeNode(root: ExfatNode): StructureNode {
  return {
    key: 'exfat',
    label: 'exFAT',
    range: { offset: 0, length: root.context.geometry.size },
    children: () => listOf([...bootRegions(root), ...tableNodes(root.store), rootNode(root, slotNode)]),
  };
}
