import type { FieldView } from '../../../../../shared/model';
import { formatCount, formatHex, formatSize, plural } from '../../../../../shared/text';
import { bytes, RecordType } from '../../../core/struct';
import { listOf, numbered, type StructureList, type StructureNode } from '../../../core/struct/structure';
import { listEntries } from '../file';
import type { Mft } from '../mft';
import { rangeOf, type LocatedBytes } from '../located-bytes';
import { attributeLabel, parseName, type Attribute } from '../record';
import {
  AttributeHeader,
  IndexRoot,
  ListEntry,
  NonResident,
  ReparseHeader,
  Resident,
  StandardExtension,
  StandardInformation,
  TYPE,
  VolumeInformation,
} from '../records';
import { decodeRuns, type DataRun } from '../runs';
import { Stream } from '../stream';
import { clusterLink, fieldsOf, nameFields, orReason, placeField, pointers, textField } from './fields';
import { blockNodes, entryNodes, indexOf } from './index-nodes';

function rawField(name: string, placed: LocatedBytes, at: number): FieldView[] {
  const size = placed.bytes.length - at;
  return size > 0 ? fieldsOf(new RecordType(name, { [name]: bytes(size) }), placed, at) : [];
}

function valueFields(mft: Mft, type: number, value: LocatedBytes): FieldView[] {
  switch (type) {
    case TYPE.standard:
      return [...fieldsOf(StandardInformation, value), ...fieldsOf(StandardExtension, value, StandardInformation.size)];
    case TYPE.name:
      return nameFields(mft, value);
    case TYPE.volumeName:
      return textField('name', value, 0, value.bytes.length >>> 1);
    case TYPE.volumeInformation:
      return fieldsOf(VolumeInformation, value);
    case TYPE.indexRoot:
      return fieldsOf(IndexRoot, value);
    case TYPE.reparse:
      return [...fieldsOf(ReparseHeader, value), ...rawField('reparse_data', value, ReparseHeader.size)];
    default:
      return rawField('bytes', value, 0);
  }
}

function attributeFields(mft: Mft, attribute: Attribute): FieldView[] {
  const { value, type, name } = attribute;
  const { size } = AttributeHeader;
  return [
    ...fieldsOf(AttributeHeader, attribute),
    ...(value ? fieldsOf(Resident, attribute, size) : fieldsOf(NonResident, attribute, size)),
    ...textField('name', attribute, AttributeHeader.fields.name_offset.get(attribute.bytes), name.length),
    ...(value ? valueFields(mft, type, value).map((field) => ({ ...field, name: `value.${field.name}` })) : []),
  ];
}

function runNode(mft: Mft, attribute: Attribute, { vcn, count, lcn, pair }: DataRun): Omit<StructureNode, 'key'> {
  const { at, countSize, deltaSize } = pair;
  const link = lcn === undefined ? undefined : clusterLink(mft, lcn, count);
  const field = (name: string, start: number, length: number, meaning: string): FieldView => {
    const stored = attribute.bytes.subarray(start, start + length);
    const value = [...stored].map((byte) => formatHex(byte, 2).slice(2)).join(' ');
    return { name, offset: start, length, type: `bytes[${length}]`, value, meaning };
  };
  return {
    label: `Run at VCN ${formatCount(vcn)}`,
    summary: link?.label ?? `${plural(count, 'cluster')}, sparse`,
    range: { offset: attribute.offsetOf(at), length: 1 + countSize + deltaSize },
    fields: () =>
      [
        field('sizes', at, 1, `${countSize} for the length, ${deltaSize} for the offset`),
        field('length', at + 1, countSize, plural(count, 'cluster')),
        ...(link ? [{ ...field('lcn_delta', at + 1 + countSize, deltaSize, `to cluster ${lcn}`), link }] : []),
      ].flatMap((each) => placeField(each, attribute)),
  };
}

function runsNode(mft: Mft, attribute: Attribute): StructureNode {
  const runs: DataRun[] = [];
  const reason = orReason(() => {
    for (const run of decodeRuns(attribute, mft.device.geometry.clusters)) runs.push(run);
  });
  const children = (): StructureList => numbered(0, runs.length, (index) => runNode(mft, attribute, runs[index]!));
  return { key: 'runs', label: 'Runs', summary: reason ?? plural(runs.length, 'run'), children };
}

function listNodes(mft: Mft, attribute: Attribute): StructureList {
  const entries = [...listEntries(new Stream(mft.device, [attribute]))];
  return numbered(0, entries.length, (index) => {
    const { entry, placed } = entries[index]!;
    return {
      label: attributeLabel({ type: entry.type, name: '' }),
      summary: `in record ${entry.mft_reference.record}`,
      range: rangeOf(placed),
      fields: () => [
        ...fieldsOf(ListEntry, placed, 0, pointers(mft)),
        ...textField('name', placed, entry.name_offset, entry.name_length),
      ],
    };
  });
}

function childrenOf(mft: Mft, attribute: Attribute): StructureNode['children'] {
  const { type, mapping } = attribute;
  if (type === TYPE.indexRoot) return () => entryNodes(mft, indexOf(mft, attribute));
  if (!mapping && type !== TYPE.list) return undefined;
  return () => {
    const parts = mapping ? [runsNode(mft, attribute)] : [];
    if (type === TYPE.list) parts.push({ key: 'entries', label: 'Entries', children: () => listNodes(mft, attribute) });
    if (type === TYPE.indexAllocation && mapping?.lowest_vcn === 0) {
      parts.push({ key: 'blocks', label: 'Index blocks', children: () => blockNodes(mft, indexOf(mft, attribute)) });
    }
    return listOf(parts);
  };
}

function summaryOf({ type, value, mapping }: Attribute): string {
  if (value)
    return type === TYPE.name
      ? orReason(() => parseName(value.bytes).name)
      : `resident, ${formatSize(value.bytes.length)}`;
  return mapping!.lowest_vcn === 0 ? formatSize(mapping!.data_size) : `from VCN ${formatCount(mapping!.lowest_vcn)}`;
}

export function attributeNode(mft: Mft, attribute: Attribute): StructureNode {
  return {
    key: String(attribute.index),
    label: attributeLabel(attribute),
    summary: summaryOf(attribute),
    range: rangeOf(attribute),
    fields: () => attributeFields(mft, attribute),
    children: childrenOf(mft, attribute),
  };
}
