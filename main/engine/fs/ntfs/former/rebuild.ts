/* Turns what a sweep saw into former volumes and the plans to mount them. */

import { plural } from '../../../../../shared/text';
import { quietly } from '../../../core/quietly';
import { readBytes, sliceSource } from '../../../core/source';
import type { FormerVolume, SweepContext } from '../../api/former';
import { DOS_NAME, RECORD, RecordHeader } from '../records';
import { typeOfName } from './content-types';
import { isUsersName, sampleFragment } from './fragments';
import { joinContent, type WantedFile } from './join';
import { Placement, type PlacedVolume } from './placement';
import type { NtfsPlan } from './plan';
import type { PresentVolumes } from './present';
import { indexedNamesAt, recordOffsets } from './remains';
import type { Sightings } from './sightings';
import { FormerTable } from './table';

const DEFAULT_RECORD = 1024;
const RECORDS_PER_TICK = 256;

/** The offsets of the folders' records, which hold the first names of their indexes. */
function* folderRecords({ device, plan }: FormerTable, tick: () => void): Generator<number> {
  let count = 0;
  for (const offset of recordOffsets(plan.runs, plan.recordSize)) {
    if (count++ % RECORDS_PER_TICK === 0) tick();
    const flags = quietly(() => RecordHeader.fields.flags.get(readBytes(device.source, offset, RecordHeader.size)));
    if (flags === (RECORD.inUse | RECORD.directory)) yield offset;
  }
}

/** The indexes that name files whose records are lost, and those of the files that content could be found for. */
function findLostNames(
  table: FormerTable,
  blocks: number[],
  tick: () => void,
): Pick<NtfsPlan, 'indexes'> & { wanted: WantedFile[] } {
  const indexes = new Set<number>();
  const wanted = new Map<number, WantedFile>();
  const conflicting = new Set<number>();
  for (const offset of [...blocks, ...folderRecords(table, tick)]) {
    tick();
    for (const { file, named, isFolder } of indexedNamesAt(table.device.source, offset)) {
      const { record } = file;
      if (table.has(record) || named.file_name_type === DOS_NAME || !isUsersName(record, named)) continue;
      indexes.add(offset);
      const type = typeOfName(named.name);
      // The allocation of data that was inside its record is no whole number of clusters.
      if (!type || isFolder || named.allocated_size % table.plan.clusterSize !== 0) continue;
      const known = wanted.get(record);
      if (known && (known.size !== named.data_size || known.type !== type)) conflicting.add(record);
      wanted.set(record, { record, type, size: named.data_size });
    }
  }
  return { indexes: [...indexes], wanted: [...wanted.values()].filter(({ record }) => !conflicting.has(record)) };
}

function rebuild(context: SweepContext, seen: Sightings, placed: PlacedVolume): FormerVolume<NtfsPlan> | undefined {
  const { anchor, fragments, startConfirmed } = placed;
  const { start, clusterSize, label = '', size = context.source.size - start } = anchor;
  const runs = fragments
    .flatMap((fragment) => fragment.runs)
    .map(({ offset, first, count }) => ({ offset: offset - start, first, count }))
    .sort((a, b) => a.first - b.first);
  const recordSize = fragments[0]?.recordSize ?? DEFAULT_RECORD;
  const plan: NtfsPlan = { clusterSize, recordSize, label, startConfirmed, runs, indexes: [], joined: [] };
  const table = new FormerTable(sliceSource(context.source, start, size), plan, context.tick);
  const blocks = placed.indexBlocks.map((offset) => offset - start);
  const { indexes, wanted } = findLostNames(table, blocks, context.tick);
  const hasFiles = fragments.some((fragment) => sampleFragment(context.source, fragment).records.length > 0);
  if (!hasFiles && indexes.length === 0) return undefined;
  const isCandidate = (offset: number): boolean =>
    offset > start &&
    offset < start + size &&
    (offset - start) % clusterSize === 0 &&
    !context.isInUse(offset) &&
    !table.isAllocated(offset - start);
  const joined: NtfsPlan['joined'] = joinContent(context, seen, wanted, isCandidate).map(([record, offset]) => [
    record,
    offset - start,
  ]);
  const records = runs.reduce((sum, { count }) => sum + count, 0);
  const evidence = [records && plural(records, 'MFT record'), blocks.length && plural(blocks.length, 'index block')];
  return {
    offset: start,
    size,
    format: 'ntfs',
    variant: 'NTFS',
    label,
    evidence: evidence.filter(Boolean).join(' and '),
    plan: { ...plan, indexes, joined },
  };
}

export function rebuildVolumes(
  context: SweepContext,
  present: PresentVolumes,
  seen: Sightings,
): FormerVolume<NtfsPlan>[] {
  return new Placement(context, present, seen).volumes.flatMap((placed) => rebuild(context, seen, placed) ?? []);
}
