/* The decoded records of a physical volume. */

import type { FieldView, Link } from '../../../../shared/model';
import { formatSize } from '../../../../shared/text';
import { listOf, type Region, type StructureNode } from '../../core/struct/structure';
import type { ConfigSection } from './config';
import { SECTOR } from './magic';
import type { MetadataArea, PhysicalVolume } from './physical-volume';
import { DiskLocn, labelCrc, LabelHeader, MdaHeader, mdaHeaderCrc, PvHeader, PvHeaderExtension } from './records';

function areaRegion({ offset, length }: MetadataArea, index: number): Link {
  return { offset, length, label: `LVM metadata area ${index + 1}`, structure: [`metadata-${index + 1}`] };
}

function labelFields({ label, labelOffset, locations, extensionAt, areas }: PhysicalVolume): FieldView[] {
  const placeOf = (at: number): { bytes: Buffer; at: number; offset: number } => ({
    bytes: label,
    at,
    offset: labelOffset + at,
  });
  return [
    ...LabelHeader.describe(label, labelOffset, { checksums: { crc_xl: labelCrc(label) } }),
    ...PvHeader.view('', placeOf(LabelHeader.fields.offset_xl.get(label)), {}),
    ...locations.data.flatMap((at, index) => DiskLocn.view(`data_areas[${index}]`, placeOf(at), {})),
    ...locations.metadata.flatMap((at, index) => {
      const name = `metadata_areas[${index}]`;
      const area = areas[index];
      return DiskLocn.view(name, placeOf(at), { links: { [`${name}.offset`]: area && areaRegion(area, index) } });
    }),
    ...(extensionAt === undefined ? [] : PvHeaderExtension.view('extension', placeOf(extensionAt), {})),
  ];
}

/** Where a stretch of the text lies. One that wraps around the end of the area is cut there. */
function textRange(
  { textRanges: [first, second] }: MetadataArea,
  start: number,
  end: number,
): { offset: number; length: number } {
  if (second && start >= first!.length) return { offset: second.offset + start - first!.length, length: end - start };
  return { offset: first!.offset + start, length: Math.min(end, first!.length) - start };
}

function sectionNode(area: MetadataArea, section: ConfigSection): StructureNode {
  const summary = section.optionalText('type') ?? section.optionalText('device');
  const children = (): StructureNode[] => [...section.sections.values()].map((each) => sectionNode(area, each));
  return {
    key: section.name,
    label: section.name,
    ...(summary && { summary }),
    range: textRange(area, section.start, section.end),
    fields: () =>
      [...section.entries].map(([name, { value, start, end }]) => ({
        name,
        ...textRange(area, start, end),
        type: Array.isArray(value) ? 'list' : typeof value,
        value: Array.isArray(value) ? value.join(', ') : String(value),
      })),
    ...(section.sections.size > 0 && { children: () => listOf(children()) }),
  };
}

function areaNode(area: MetadataArea, index: number): StructureNode {
  const { offset, length, header, metadata, fault, textCrc } = area;
  const children: StructureNode[] = [];
  if (header) {
    const checksums = {
      checksum_xl: mdaHeaderCrc(header),
      ...(textCrc !== undefined && { 'committed.checksum': textCrc }),
    };
    const fields = (): FieldView[] => MdaHeader.describe(header, offset, { checksums });
    children.push({ key: 'header', label: 'Header', range: { offset, length: MdaHeader.size }, fields });
  }
  if (metadata) children.push({ ...sectionNode(area, metadata.file), key: 'text', label: 'Current metadata' });
  return {
    key: `metadata-${index + 1}`,
    label: `Metadata area ${index + 1}`,
    summary: fault ?? (metadata ? `version ${metadata.seqno}, ${formatSize(length)}` : 'not in use'),
    range: { offset, length },
    children: () => listOf(children),
  };
}

export function memberStructures(volume: PhysicalVolume): StructureNode[] {
  const range = { offset: volume.labelOffset, length: SECTOR };
  return [{ key: 'label', label: 'Label', range, fields: () => labelFields(volume) }, ...volume.areas.map(areaNode)];
}

export function memberRegions({ labelOffset, areas }: PhysicalVolume): Region[] {
  const label = { offset: labelOffset, length: SECTOR, label: 'LVM label', structure: ['label'] };
  return [label, ...areas.map(areaRegion).filter(({ length }) => length > 0)];
}
