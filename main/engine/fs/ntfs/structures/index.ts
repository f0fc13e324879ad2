import type { ByteRange, FieldView } from '../../../../../shared/model';
import { formatSize, plural } from '../../../../../shared/text';
import { readBytes } from '../../../core/source';
import { listOf, numbered, type StructureNode } from '../../../core/struct/structure';
import { isZero } from '../../../io/blockstore/bytes';
import { volumeSize } from '../boot';
import { MIRRORED, type Mft } from '../mft';
import { rangeOf, type LocatedBytes } from '../located-bytes';
import { MftRecord } from '../record';
import { BootSector, RecordHeader } from '../records';
import { summarize } from '../summary';
import { attributeNode } from './attribute';
import { fieldsOf, fixupFields, numberLink, orReason, pointers } from './fields';

export function bootNodes(mft: Mft): (StructureNode & { range: ByteRange })[] {
  const { source, geometry } = mft.device;
  const meanings = {
    sectors_per_cluster: formatSize(geometry.clusterSize),
    number_of_sectors: formatSize(geometry.backup.offset),
    clusters_per_mft_record: formatSize(geometry.recordSize),
  };
  const places = [
    { key: 'boot', label: 'Boot sector', offset: 0 },
    { key: 'backup-boot', label: 'Backup boot sector', offset: geometry.backup.offset },
  ];
  return places
    .filter(({ offset }) => offset + BootSector.size <= source.size)
    .map(({ key, label, offset }) => {
      const context = { ...pointers(mft), meanings, links: { mft_lcn: numberLink(mft, 0) } };
      const fields = (): FieldView[] =>
        BootSector.describe(readBytes(source, offset, BootSector.size), offset, context);
      return { key, label, range: { offset, length: BootSector.size }, fields };
    });
}

function headerFields(mft: Mft, record: MftRecord): FieldView[] {
  const { placed, header, base } = record;
  const head = { ...placed, bytes: placed.bytes.subarray(0, header.usa_ofs) };
  return [...fieldsOf(RecordHeader, head, 0, base === undefined ? {} : pointers(mft)), ...fixupFields(placed, true)];
}

function recordNode(mft: Mft, number: number, read: () => LocatedBytes): Omit<StructureNode, 'key'> {
  const label = `Record ${number}`;
  const placed = orReason(read);
  if (typeof placed === 'string') return { label, summary: placed };
  const range = rangeOf(placed);
  const record = orReason(() => new MftRecord(number, placed));
  if (typeof record === 'string') {
    const summary = isZero(placed.bytes) ? 'never used' : record;
    return { label, summary, range, fields: () => [...fieldsOf(RecordHeader, placed), ...fixupFields(placed, false)] };
  }
  return {
    label,
    summary: record.broken ?? orReason(() => summarize(record)),
    range,
    fields: () => headerFields(mft, record),
    children: () => listOf(record.attributes.map((attribute) => attributeNode(mft, attribute))),
  };
}

function tableNodes(mft: Mft): StructureNode[] {
  const { boot, clusterSize, recordSize } = mft.device.geometry;
  const [first] = mft.data.stored();
  return [
    {
      key: 'mft',
      label: 'Master file table',
      summary: plural(mft.count, 'record'),
      range: first && { offset: first.offset, length: first.length },
      children: () => numbered(0, mft.count, (number) => recordNode(mft, number, () => mft.raw(number))),
    },
    {
      key: 'mirror',
      label: 'MFT mirror',
      range: { offset: boot.mftmirr_lcn * clusterSize, length: MIRRORED * recordSize },
      children: () => numbered(0, MIRRORED, (number) => recordNode(mft, number, () => mft.rawMirror(number))),
    },
  ];
}

export function volumeNode(mft: Mft): StructureNode {
  const { source, geometry } = mft.device;
  return {
    key: 'ntfs',
    label: 'NTFS',
    range: { offset: 0, length: volumeSize(source, geometry) },
    children: () => listOf([...bootNodes(mft), ...tableNodes(mft)]),
  };
}
