import type { ByteRange, FieldView, Link, StructurePath } from '../../../../../shared/model';
import { formatCount, formatHex, formatSize, plural } from '../../../../../shared/text';
import { endOf, overlaps } from '../../../core/ranges';
import { readAvailable, type Source } from '../../../core/source';
import type { ViewContext } from '../../../core/struct';
import { listOf, numbered, type Region, type StructureList, type StructureNode } from '../../../core/struct/structure';
import type { DirectorySlot } from './folder';
import { describeRun, FIRST_CLUSTER } from './heap';
import { KEYS, type ClusterNode } from './node';
import type { ClusterStore } from './store';
import type { AllocationTable, EntryKind } from './table';

/* The structure nodes and regions that FAT and exFAT share. */

export type UnkeyedNode = Omit<StructureNode, 'key'>;

interface Describable {
  readonly size: number;
  describe(bytes: Buffer, offset: number, context?: ViewContext): FieldView[];
}

/** The node of a record at a known offset. */
export function recordNode(
  source: Source,
  head: { key: string; label: string; summary?: string; offset: number },
  type: Describable,
  context?: () => ViewContext,
): StructureNode & { range: ByteRange } {
  const { offset, ...names } = head;
  return {
    ...names,
    range: { offset, length: type.size },
    fields: () => type.describe(readAvailable(source, offset, type.size), offset, context?.()),
  };
}

const KIND_WORDS: Record<Exclude<EntryKind, 'next'>, string> = {
  end: 'end of chain',
  free: 'free',
  bad: 'bad cluster',
  invalid: 'outside the volume',
};

function entryMeaning(table: AllocationTable, cluster: number, value: number): string {
  if (cluster < FIRST_CLUSTER) return cluster === 0 ? 'media type' : 'reserved';
  const kind = table.kindOf(value);
  // exFAT keeps allocation in its bitmap, so there a zero says nothing about the cluster.
  if (kind === 'free' && table.codec.mask === 0xffffffff) return 'in no chain';
  return kind === 'next' ? `next is cluster ${formatCount(value)}` : KIND_WORDS[kind];
}

export function tableLink(table: AllocationTable): Link {
  return { ...table.range, label: table.label, structure: [table.key] };
}

function entryField(table: AllocationTable, cluster: number, value: number): FieldView {
  const { bits, mask } = table.codec;
  const count = Math.log2(mask + 1);
  const follows = cluster >= FIRST_CLUSTER && table.kindOf(value) === 'next';
  return {
    ...table.entryRange(cluster),
    name: `FatEntry[${cluster}]`,
    type: `u${bits}le`,
    ...(count % 8 !== 0 && { bits: { shift: (cluster * bits) % 8, count } }),
    value: follows ? String(value) : formatHex(value, bits / 4),
    meaning: entryMeaning(table, cluster, value),
    ...(follows && {
      link: { ...table.entryRange(value), label: `Entry ${formatCount(value)}`, structure: [table.key, String(value)] },
    }),
  };
}

function entryList(table: AllocationTable, first: number, count: number): StructureList {
  return numbered(first, count, (cluster) => {
    const value = table.get(cluster);
    return {
      label: `Entry ${formatCount(cluster)}`,
      summary: entryMeaning(table, cluster, value),
      range: table.entryRange(cluster),
      fields: () => [entryField(table, cluster, value)],
    };
  });
}

/** Returns how many of a table's entries lie within the image. */
function entriesPresent({ source }: ClusterStore, table: AllocationTable): number {
  const room = Math.floor(((source.size - table.range.offset) * 8) / table.codec.bits);
  return Math.max(0, Math.min(table.heap.end, room));
}

export function tableNodes(store: ClusterStore): StructureNode[] {
  const { tables, active, mirrors } = store.layout;
  return tables.map((table) => ({
    key: table.key,
    label: table.label,
    summary: `${table === active ? 'in use' : mirrors.includes(table) ? 'copy' : 'not in use'}, ${formatSize(table.range.length)}`,
    range: table.range,
    children: () => entryList(table, 0, entriesPresent(store, table)),
  }));
}

export function* tableRecords(store: ClusterStore, range: ByteRange): Generator<StructurePath> {
  for (const table of store.layout.tables) {
    const present = entriesPresent(store, table);
    for (const entry of table.entriesOver(range)) {
      if (entry >= present) break;
      yield [table.key, String(entry)];
    }
  }
}

function chainNode(node: ClusterNode): StructureNode {
  const { runs, clusters, table, fault } = node.chain;
  const size = `${plural(clusters, 'cluster')} in ${plural(runs.length, 'run')}`;
  return {
    key: KEYS.chain,
    label: node.allocation.contiguous ? 'Clusters, not chained' : 'Cluster chain',
    summary: fault ? `${size}; ${fault.what}` : size,
    range: table?.entryRange(node.allocation.first),
    children: () =>
      numbered(0, runs.length, (index) => {
        const run = runs[index]!;
        const range = node.store.heap.rangeOf(run);
        const children = table && ((): StructureList => entryList(table, run.first, run.count));
        return { label: describeRun(run), summary: formatSize(range.length), range, children };
      }),
  };
}

/** Returns the children of a file's or folder's structure node: its slots, each built by `describe`, and its chain. */
export function contentOf<N extends ClusterNode>(
  node: N,
  describe: (folder: N, slot: DirectorySlot) => UnkeyedNode,
): StructureNode['children'] {
  const chained = !node.allocation.fixed && node.allocation.size !== 0;
  if (node.type !== 'dir') return chained ? () => listOf([chainNode(node)]) : undefined;
  const entries: StructureNode = {
    key: KEYS.entries,
    label: 'Directory entries',
    range: node.allocation.fixed ?? firstCluster(node),
    children: () =>
      numbered(0, node.folder.count, (index) => {
        const slot = node.folder.slot(index);
        return { ...describe(node, slot), range: { offset: slot.offset, length: slot.length } };
      }),
  };
  return () => listOf(chained ? [entries, chainNode(node)] : [entries]);
}

function firstCluster({ store: { heap }, allocation: { first } }: ClusterNode): ByteRange | undefined {
  return heap.has(first) ? heap.rangeOf({ first, count: 1 }) : undefined;
}

export function rootNode<N extends ClusterNode>(
  root: N,
  describe: (folder: N, slot: DirectorySlot) => UnkeyedNode,
): StructureNode {
  const range = root.allocation.fixed ?? firstCluster(root);
  return { key: KEYS.root, label: 'Root folder', range, children: contentOf(root, describe) };
}

/**
 * Yields the `areas` that overlap `range`, in order. Gaps between them that lie before `end` are labelled `gapLabel`.
 */
export function* areasIn(range: ByteRange, areas: readonly Region[], end: number, gapLabel: string): Generator<Region> {
  let covered = 0;
  for (const area of [...areas].sort((a, b) => a.offset - b.offset)) {
    const gap = { offset: covered, length: Math.min(area.offset, end) - covered, label: gapLabel };
    if (gap.length > 0 && overlaps(gap, range)) yield gap;
    if (area.length > 0 && overlaps(area, range)) yield area;
    covered = Math.max(covered, endOf(area));
  }
}

/** Returns the sectors at the end of the volume that are too few to make another cluster. */
export function tailArea({ heap }: ClusterStore, volumeSize: number): Region {
  const offset = endOf(heap.range);
  return { offset, length: Math.max(0, volumeSize - offset), label: 'Unused, after the last cluster' };
}
