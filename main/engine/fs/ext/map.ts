import type { MapCell } from '../../../../shared/model';
import { formatCount } from '../../../../shared/text';
import { attempt } from '../../core/errors';
import type { UsageMap, Volume } from '../api/driver';
import { rangeMap } from '../common/usage';
import type { FileSystem } from './filesystem';

/** With fewer groups than this, the map of block ranges shows more detail, and is the default. */
const MIN_GROUPS_FOR_GROUP_MAP = 256;

function usedShare(free: number, all: number): number | null {
  return free <= all ? 1 - free / all : null;
}

function groupCell(fs: FileSystem, number: number): MapCell {
  const { geometry } = fs;
  const { first, count } = geometry.groupBlocks(number);
  const cell = { ...geometry.rangeOf(first, count), label: `Group ${formatCount(number)}` };
  const marks = geometry.hasSuperblock(number) ? ['superblock'] : [];
  const group = attempt(fs.report, `group ${number}`, () => fs.group(number));
  if (!group || group.checksumIsBad) return { ...cell, values: { used: null, inodes: null }, marks };
  if (group.isUninitialised('block')) marks.push('uninit');
  const values = {
    used: usedShare(group.freeClusters, geometry.groupClusters(number)),
    inodes: usedShare(group.freeInodes, geometry.sb.s_inodes_per_group),
  };
  const details = [
    { label: 'Blocks', value: `${formatCount(first)}–${formatCount(first + count - 1)}` },
    { label: 'Free blocks', value: formatCount(group.freeClusters * geometry.clusterBlocks) },
    { label: 'Free inodes', value: formatCount(group.freeInodes) },
    { label: 'Folders', value: formatCount(group.folders) },
  ];
  return { ...cell, values, marks, details };
}

export function mapsOf(fs: FileSystem, volume: Volume): UsageMap[] {
  const { geometry, source } = fs;
  const { groupCount, blockCount, descriptorSize } = geometry;
  const describable = Math.min(groupCount, Math.floor(source.size / descriptorSize));
  const groups: UsageMap = {
    key: 'groups',
    title: 'Block groups',
    count: Math.max(describable, geometry.groupsWithin(source.size)),
    metrics: [
      { key: 'used', label: 'Blocks used', kind: 'fraction' },
      { key: 'inodes', label: 'Inodes used', kind: 'fraction' },
    ],
    marks: [
      { key: 'superblock', label: 'Holds a superblock' },
      { key: 'uninit', label: 'Never used' },
    ],
    cell: (index) => groupCell(fs, index),
  };
  const ranges = rangeMap(volume, blockCount);
  return groupCount >= MIN_GROUPS_FOR_GROUP_MAP ? [groups, ranges] : [ranges, groups];
}
