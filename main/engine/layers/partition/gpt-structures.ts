import type { ByteRange, Link, StructurePath } from '../../../../shared/model';
import { formatSize, plural } from '../../../../shared/text';
import { itemsIn, overlaps } from '../../core/ranges';
import { listOf, numbered, type Region, type StructureNode } from '../../core/struct/structure';
import { entryCount, entryOf, type GptCopy } from './gpt-copy';
import { GptEntry, GptHeader, headerCrc } from './records';
import { gptTypeName, UNUSED_GUID } from './types';

const KEYS = { primary: 'gpt', backup: 'gpt-backup' };
const TITLES = { primary: 'GPT', backup: 'Backup GPT' };

const ATTRIBUTES: [bit: bigint, name: string][] = [
  [0n, 'required'],
  [1n, 'no block I/O'],
  [2n, 'legacy BIOS bootable'],
  [60n, 'read-only'],
  [62n, 'hidden'],
  [63n, 'no automatic mount'],
];

function describeAttributes(bits: bigint): string | undefined {
  const names = ATTRIBUTES.filter(([bit]) => (bits >> bit) & 1n).map(([, name]) => name);
  return names.join(' | ') || undefined;
}

function headerRegion({ role, offset, sector }: GptCopy): Link {
  return { offset, length: sector.length, label: `${TITLES[role]} header`, structure: [KEYS[role], 'header'] };
}

function arrayRegion({ role, array }: GptCopy): Link | undefined {
  if (!array) return undefined;
  const { offset, length } = array;
  return { offset, length, label: `${TITLES[role]} entries`, structure: [KEYS[role], 'entries'] };
}

function entryNode(copy: GptCopy, number: number): Omit<StructureNode, 'key'> {
  const { offset, bytes } = entryOf(copy, number);
  const { PartitionTypeGUID, PartitionName, StartingLBA, EndingLBA, Attributes } = GptEntry.read(bytes);
  const type = gptTypeName(PartitionTypeGUID);
  const used = PartitionTypeGUID !== UNUSED_GUID && EndingLBA >= StartingLBA;
  const length = (EndingLBA - StartingLBA + 1) * copy.sector.length;
  const target = { offset: StartingLBA * copy.sector.length, length, label: `Partition ${number}` };
  return {
    label: `Entry ${number}`,
    summary: used ? `${type}${PartitionName && ` "${PartitionName}"`}, ${formatSize(length)}` : type,
    range: { offset, length: bytes.length },
    fields: () =>
      GptEntry.describe(bytes, offset, {
        meanings: { PartitionTypeGUID: type, Attributes: describeAttributes(Attributes) },
        links: { StartingLBA: used ? target : undefined },
      }),
  };
}

function headerNode(copy: GptCopy, other: GptCopy | undefined): StructureNode {
  const { offset, sector, array } = copy;
  return {
    key: 'header',
    label: 'Header',
    range: { offset, length: GptHeader.size },
    fields: () =>
      GptHeader.describe(sector, offset, {
        checksums: { HeaderCRC32: headerCrc(sector), ...(array && { PartitionEntryArrayCRC32: array.crc }) },
        links: { AlternateLBA: other && headerRegion(other), PartitionEntryLBA: arrayRegion(copy) },
      }),
  };
}

function arrayNodes(copy: GptCopy): StructureNode[] {
  if (!copy.array) return [];
  const count = entryCount(copy);
  return [
    {
      key: 'entries',
      label: 'Partition entries',
      summary: plural(count, 'entry', 'entries'),
      range: { offset: copy.array.offset, length: copy.array.length },
      children: () => numbered(1, count, (number) => entryNode(copy, number)),
    },
  ];
}

export function copyNode(copy: GptCopy, other: GptCopy | undefined): StructureNode {
  return {
    key: KEYS[copy.role],
    label: TITLES[copy.role],
    summary: copy.fault ?? 'checksums good',
    range: { offset: copy.offset, length: copy.sector.length },
    children: () => listOf([headerNode(copy, other), ...arrayNodes(copy)]),
  };
}

export function copyRegions(copy: GptCopy, range: ByteRange): Region[] {
  return [headerRegion(copy), arrayRegion(copy)].filter(
    (region): region is Link => !!region && overlaps(region, range),
  );
}

export function* copyRecords(copy: GptCopy, range: ByteRange): Generator<StructurePath> {
  const key = KEYS[copy.role];
  if (overlaps({ offset: copy.offset, length: GptHeader.size }, range)) yield [key, 'header'];
  if (!copy.array) return;
  for (const index of itemsIn(range, copy.array.offset, copy.header.SizeOfPartitionEntry, entryCount(copy))) {
    yield [key, 'entries', String(index + 1)];
  }
}
