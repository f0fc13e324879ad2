/* What surviving boot sectors and copies of the MFT's first records say about where volumes lay. */

import { quietly } from '../../../core/quietly';
import type { Source } from '../../../core/source';
import { parseBoot } from '../boot';
import type { Attribute } from '../record';
import { SYSTEM, TYPE } from '../records';
import { decodeRuns, type DataRun } from '../runs';
import { attributeOf, clusterSizeOf, recordAt } from './remains';
import type { SightedRun, Sightings } from './sightings';

/** A volume that may have existed. A copy could be the original or the backup, so each gives two of these. */
export interface Anchor {
  start: number;
  clusterSize: number;
  size?: number;
  label?: string;
  /** For each known fragment of the MFT, where record 0 would lie if all of the MFT lay before that fragment. */
  origins: number[];
  mirrorOffset?: number;
  /** How many boot sectors and tables agree on it. */
  votes: number;
}

const MAX_TABLES = 256;

export function runsOf(attribute: Attribute | undefined): DataRun[] {
  return (attribute && quietly(() => [...decodeRuns(attribute, Number.MAX_SAFE_INTEGER)])) ?? [];
}

function fromBootSector(source: Source, offset: number): Anchor[] {
  const geometry = quietly(() => parseBoot(source, offset));
  if (typeof geometry !== 'object') return [];
  const { boot, clusterSize, backup } = geometry;
  return [offset, offset - backup.offset].map((start) => ({
    start,
    clusterSize,
    size: backup.offset + backup.length,
    origins: [start + boot.mft_lcn * clusterSize],
    mirrorOffset: start + boot.mftmirr_lcn * clusterSize,
    votes: 1,
  }));
}

function fromFirstRecords(source: Source, { offset, recordSize }: SightedRun): Anchor[] {
  const attribute = (number: number, type: number): Attribute | undefined =>
    attributeOf(recordAt(source, offset + number * recordSize), type);
  const table = attribute(SYSTEM.mft, TYPE.data);
  const mirror = attribute(SYSTEM.mirror, TYPE.data);
  const clusterSize = (mirror && clusterSizeOf(mirror)) ?? (table && clusterSizeOf(table));
  if (!clusterSize) return [];
  const runs = runsOf(table);
  const mirrorCluster = runsOf(mirror)[0]?.lcn;
  const label = attribute(SYSTEM.volume, TYPE.volumeName)?.value?.bytes.toString('utf16le');
  return [mirrorCluster, runs[0]?.lcn].flatMap((cluster) => {
    if (cluster === undefined) return [];
    const start = offset - cluster * clusterSize;
    const origins = runs.map(({ vcn, lcn = 0 }) => start + (lcn - vcn) * clusterSize);
    const mirrorOffset = mirrorCluster === undefined ? undefined : start + mirrorCluster * clusterSize;
    return [{ start, clusterSize, label, origins, mirrorOffset, votes: 1 }];
  });
}

/** The anchors with the most votes come first. */
export function findAnchors(source: Source, { bootSectors, runs }: Sightings): Anchor[] {
  const tables = runs.filter(({ first }) => first === 0).slice(0, MAX_TABLES);
  const merged = new Map<string, Anchor>();
  for (const anchor of [
    ...bootSectors.flatMap((offset) => fromBootSector(source, offset)),
    ...tables.flatMap((run) => fromFirstRecords(source, run)),
  ]) {
    if (anchor.start < 0) continue;
    const key = `${anchor.start} ${anchor.clusterSize} ${anchor.origins[0]}`;
    const known = merged.get(key);
    const origins = [...new Set([...(known?.origins ?? []), ...anchor.origins])];
    merged.set(key, { ...anchor, ...known, origins, votes: (known?.votes ?? 0) + 1 });
  }
  return [...merged.values()].sort((a, b) => b.votes - a.votes);
}
