/* Turns a group of directory sectors into a former volume: its bounds, its label and its surviving tables. */

import type { ByteRange } from '../../../../../../shared/model';
import { plural } from '../../../../../../shared/text';
import { quietly } from '../../../../core/quietly';
import { endOf } from '../../../../core/ranges';
import type { FormerVolume, SweepContext } from '../../../api/former';
import { followChain } from '../chain';
import { Folder } from '../folder';
import { ClusterHeap, FIRST_CLUSTER } from '../heap';
import { ScatteredSource } from '../scattered';
import { AllocationTable } from '../table';
import type { FormerEntry, FormerFormat, FormerPlan } from './format';
import type { RunGroup } from './geometry';
import type { DirectoryRun } from './sweep';

const MIB = 1024 * 1024;
/** The number of files by which a table is tested, and the number of tables that are tested. */
const SAMPLE_FILES = 64;
const MAX_TABLES = 16;
/** A table is believed once it gives this many files a chain of exactly their length, or half of all files. */
const CHAINS_NEEDED = 3;

/** The most that the boot sectors, the tables and their alignment take up before a heap of this many clusters. */
const maxHeaderSize = (clusters: number): number => 32 * MIB + clusters * 8;

function clustersOf(runs: readonly DirectoryRun[], heap: ClusterHeap): number[] {
  return runs.flatMap((run) => {
    const { first, count } = heap.clustersIn(run);
    return Array.from({ length: count }, (_, index) => first + index);
  });
}

interface EntrySummary {
  /** A sample of the files that had a chain in the table. */
  chained: FormerEntry[];
  files: number;
  /** The end of the last thing that is known to lie in the volume. */
  reach: number;
  label: string;
}

function summarize(
  format: FormerFormat,
  { source, tick }: SweepContext,
  runs: readonly ByteRange[],
  heap: ClusterHeap,
): EntrySummary {
  const chained: FormerEntry[] = [];
  let files = 0;
  let reach = endOf(runs.at(-1)!);
  let label: string | undefined;
  for (const run of runs) {
    tick();
    const folder = new Folder(new ScatteredSource(source, [run]));
    quietly(() => {
      label ||= format.rootLabel(folder.used());
      for (const entry of format.entries(folder.used())) {
        if (entry.type === 'dir' || !heap.has(entry.first)) continue;
        files++;
        reach = Math.max(reach, heap.offsetOf(entry.first) + 1);
        if (entry.deleted || entry.contiguous) continue;
        // Files of one cluster prove little, so they only fill the sample.
        if (entry.size > heap.clusterSize) chained.unshift(entry);
        else chained.push(entry);
        chained.length = Math.min(chained.length, SAMPLE_FILES);
      }
    });
  }
  return { chained, files, reach, label: label ?? '' };
}

function survivingTables(
  format: FormerFormat,
  { source, tick }: SweepContext,
  offsets: readonly number[],
  heap: ClusterHeap,
  files: readonly FormerEntry[],
): FormerPlan['tables'] {
  const before = offsets.filter((offset) => offset < heap.offset && heap.offset - offset <= maxHeaderSize(heap.count));
  const tested = before.slice(-MAX_TABLES).flatMap((offset) =>
    format.codecs.map(({ variant, codec }) => {
      tick();
      const table = new AllocationTable(source, heap, codec, { offset, length: heap.offset - offset }, 1);
      const fits = ({ first, size }: FormerEntry): boolean =>
        !followChain(table, first, { clusters: Math.ceil(size / heap.clusterSize), exact: true }).fault;
      return { offset, variant, chains: files.filter(fits).length };
    }),
  );
  const needed = Math.max(1, Math.min(CHAINS_NEEDED, files.length / 2));
  const believed = tested.filter(({ chains }) => chains >= needed).sort((a, b) => b.chains - a.chains);
  return believed
    .filter(({ variant }) => variant === believed[0]!.variant)
    .slice(0, 2)
    .map(({ offset, variant }) => ({ offset, variant }));
}

/**
 * Without a boot sector, a volume is taken to fill the partition that its first known structure lies near the start of.
 * `known` spans everything that is known to belong to it.
 */
function boundsOf({ source, present }: SweepContext, { boot, clusterSize }: RunGroup, known: ByteRange): ByteRange {
  const places = [
    ...(boot ? [{ offset: boot.start, length: boot.size }] : []),
    ...[...present].sort((a, b) => b.offset - a.offset),
  ];
  const home = places.find(
    ({ offset }) => offset <= known.offset && known.offset - offset <= maxHeaderSize(source.size / clusterSize),
  );
  const offset = home?.offset ?? known.offset - (known.offset % MIB);
  const end = home && endOf(home) >= endOf(known) ? Math.min(endOf(home), source.size) : source.size;
  return { offset, length: end - offset };
}

/** `tableOffsets` are the places where a table may start, in ascending order. A group with no files gives no volume. */
export function planVolume(
  format: FormerFormat,
  context: SweepContext,
  group: RunGroup,
  tableOffsets: readonly number[],
): FormerVolume<FormerPlan> | undefined {
  const { origin, clusterSize, boot } = group;
  const heapTo = (end: number): ClusterHeap =>
    new ClusterHeap(origin, clusterSize, Math.min(Math.ceil((end - origin) / clusterSize), 2 ** 32 - FIRST_CLUSTER));
  const widest = heapTo(context.source.size);
  const { chained, files, reach, label } = summarize(format, context, group.runs, widest);
  if (files === 0) return undefined;
  const tables = survivingTables(format, context, tableOffsets, widest, chained);
  const root = [...group.runs, ...group.unconfirmed].find(({ offset }) => offset < origin);
  const from = Math.min(origin, root?.offset ?? origin, ...tables.map(({ offset }) => offset));
  const bounds = boundsOf(context, group, { offset: from, length: reach - from });
  const isAsBooted = boot?.start === bounds.offset && boot.size === bounds.length;
  const heap = isAsBooted ? new ClusterHeap(origin, clusterSize, boot.heap.count) : heapTo(endOf(bounds));
  const unconfirmed = clustersOf(group.unconfirmed, heap);
  const clusters = [...new Set([...clustersOf(group.runs, heap), ...unconfirmed])].sort((a, b) => a - b);
  const variant = tables[0]?.variant ?? boot?.variant ?? format.variant;
  const evidence = [
    root && 'its root folder',
    clusters.length > 0 && plural(clusters.length, 'folder cluster'),
    tables.length > 0 && 'its FAT',
  ].filter((part) => typeof part === 'string');
  return {
    offset: bounds.offset,
    size: bounds.length,
    format: format.format,
    variant,
    label,
    evidence: [evidence.slice(0, -1).join(', '), evidence.at(-1)].filter(Boolean).join(' and '),
    plan: {
      variant,
      label,
      heap: { offset: origin - bounds.offset, clusterSize, count: heap.count },
      tables: tables.map((table) => ({ ...table, offset: table.offset - bounds.offset })),
      ...(root && { fixedRoot: { offset: root.offset - bounds.offset, length: origin - root.offset } }),
      clusters,
      unconfirmed,
    },
  };
}
