import type { FieldView, Link } from '../../../../../shared/model';
import { listOf, numbered, type StructureList, type StructureNode } from '../../../core/struct/structure';
import { Index, NAME_INDEX, type IndexEntry } from '../directory';
import { applyFixups } from '../fixups';
import { blockPath } from '../links';
import type { Mft } from '../mft';
import { partOf, rangeOf } from '../located-bytes';
import { parseName, type Attribute } from '../record';
import { IndexBlock, IndexChild, IndexEntryHeader } from '../records';
import { fieldsOf, fixupFields, nameFields, orReason, pointers } from './fields';

export function indexOf(mft: Mft, { record, name }: Attribute): Index {
  return new Index(mft.file(record.base ?? record.number), name);
}

function blockLink(index: Index, vcn: number): Link | undefined {
  const block = index.blockAt(vcn);
  const link = orReason(() => ({
    offset: index.allocation.offsetOf(block * index.blockSize),
    length: index.blockSize,
    label: `Index block ${block}`,
    structure: blockPath(index.allocation.first, block),
  }));
  return typeof link === 'string' || !Number.isInteger(block) || block >= index.blockCount ? undefined : link;
}

function entryNode(mft: Mft, index: Index, entry: IndexEntry): StructureNode {
  // In the indexes of metafiles, the key is not a name and the reference is not a file.
  const key = index.root.first.name === NAME_INDEX ? entry.key : undefined;
  const context = { pointers: { block: (vcn: number) => blockLink(index, vcn) } };
  const fields = (): FieldView[] => [
    ...fieldsOf(IndexEntryHeader, entry, 0, key && pointers(mft)),
    ...(key ? nameFields(mft, partOf(entry, IndexEntryHeader.size, key.length)) : []),
    ...(entry.childVcn === undefined ? [] : fieldsOf(IndexChild, entry, entry.bytes.length - IndexChild.size, context)),
  ];
  const summary = key && orReason(() => parseName(key).name);
  return {
    key: String(entry.index),
    label: entry.key ? `Entry ${entry.index}` : 'Last entry',
    summary,
    range: rangeOf(entry),
    fields,
  };
}

export function entryNodes(mft: Mft, index: Index, block?: number): StructureList {
  const nodes: StructureNode[] = [];
  const reason = orReason(() => {
    for (const entry of index.entries(block)) nodes.push(entryNode(mft, index, entry));
  });
  return listOf(reason ? [...nodes, { key: 'damage', label: 'Not decoded', summary: reason }] : nodes);
}

export function blockNodes(mft: Mft, index: Index): StructureList {
  return numbered(0, index.blockCount, (number) => {
    const label = `Index block ${number}`;
    const stored = orReason(() => index.raw(number));
    if (typeof stored === 'string') return { label, summary: stored };
    const fixed = applyFixups(stored, 'INDX');
    const applied = typeof fixed !== 'string';
    const placed = applied ? fixed : stored;
    const fields = (): FieldView[] => [...fieldsOf(IndexBlock, placed), ...fixupFields(placed, applied)];
    const node = { label, range: rangeOf(placed), fields };
    return applied ? { ...node, children: () => entryNodes(mft, index, number) } : { ...node, summary: fixed };
  });
}
