import type { HistoryPoint, Property } from '../../../../../shared/model';
import { formatTime } from '../../../../../shared/text';
import { attempt, type Report } from '../../../errors';
import type { Volume } from '../../../volume/driver';
import { rangeMap } from '../../../volume/usage';
import { BLOCK } from '../layout';
import type { SnapshotEntry } from '../records';
import { readSnapshots, SNAPSHOTS_NAME } from '../snapshots';
import type { State } from '../state';
import { Allocation } from './allocation';
import { volumeDetails } from './details';
import { LfsHistory } from './history';
import type { Mounted } from './mounted';
import { LfsNode } from './node';

function volumeOf(fs: Mounted, details: () => Property[]): Volume {
  const { blocks } = fs.tree;
  const allocation = new Allocation(fs);
  const volume: Volume = {
    root: new LfsNode(fs),
    source: blocks.source,
    unit: { name: 'block', size: BLOCK, offset: 0, first: 0 },
    details,
    structures: () => ({ key: 'lfs', label: 'LFS' }),
    regions: (range) => allocation.regions(range),
    records: () => [],
    freeRanges: (range) => allocation.freeRanges(range),
    maps: () => [rangeMap(volume, blocks.count)],
  };
  return volume;
}

function pointDetails({ id, name, time, details = [] }: HistoryPoint): Property[] {
  return [
    { label: 'Sync', value: id },
    ...(name === undefined ? [] : [{ label: 'Snapshot', value: name }]),
    ...(time ? [{ label: 'Written', value: formatTime(time) }] : []),
    ...details,
  ];
}

export function liveVolume(state: State, report: Report): Volume {
  let snapshots: SnapshotEntry[] | undefined;
  const live: Mounted = {
    state,
    tree: state.tree,
    report,
    snapshots: () => (snapshots ??= attempt(report, SNAPSHOTS_NAME, () => readSnapshots(state.tree)) ?? []),
  };
  const history = new LfsHistory(live, (tree, point) => volumeOf({ ...live, tree }, () => pointDetails(point)));
  return { ...volumeOf(live, () => volumeDetails(live)), history };
}
