import type { HistoryPoint, Property } from '../../../../shared/model';
import { formatTime } from '../../../../shared/text';
import { attempt, damage } from '../../core/errors';
import type { Volume } from '../api/driver';
import type { MountOptions } from '../api/options';
import { Allocation } from './allocation';
import { volumeDetails } from './details';
import { LfsHistory } from './history';
import { LogArchive } from './history/log-archive';
import { BLOCK } from './layout';
import { segmentMap } from './map';
import type { LfsMount } from './mounted';
import { LfsNode } from './node';
import type { SnapshotEntry } from './records';
import { readSnapshots, SNAPSHOTS_NAME } from './snapshots';
import { startVerifying, type LfsState } from './state';
import { structuresOf } from './structures';
import { dumpStyle } from './structures/dump';
import { recordsIn } from './structures/locate';
import { unreachableIn } from './unreachable';

function volumeOf(fs: LfsMount, details: () => Property[]): Volume {
  const { blocks } = fs.tree;
  const allocation = new Allocation(fs);
  return {
    root: new LfsNode(fs),
    source: blocks.source,
    unit: { name: 'block', size: BLOCK, offset: 0, first: 0 },
    details,
    structures: () => structuresOf(fs),
    regions: (range) => allocation.regions(range),
    records: (range) => recordsIn(fs, range),
    freeRanges: (range) => allocation.freeRanges(range),
    maps: () => [segmentMap(fs.state, fs.tree, fs.report)],
  };
}

function pointDetails({ id, name, time, details = [] }: HistoryPoint): Property[] {
  return [
    { label: 'Sync', value: id },
    ...(name === undefined ? [] : [{ label: 'Snapshot', value: name }]),
    ...(time ? [{ label: 'Written', value: formatTime(time) }] : []),
    ...details,
  ];
}

export function liveVolume(state: LfsState, options: MountOptions): Volume {
  const { report, verify = true } = options;
  if (verify) {
    startVerifying(state, state.tree, options);
    const doubt = state.tree.ifile.file.inodeDoubt();
    if (doubt) report(damage(doubt, 'the ifile', state.tree.ifile.file.address));
  }
  let snapshots: SnapshotEntry[] | undefined;
  const live: LfsMount = {
    state,
    tree: state.tree,
    archive: new LogArchive(state),
    report,
    verify,
    snapshots: () => (snapshots ??= attempt(report, SNAPSHOTS_NAME, () => readSnapshots(state.tree)) ?? []),
  };
  const history = new LfsHistory(live, (tree, point) => volumeOf({ ...live, tree }, () => pointDetails(point)));
  return {
    ...volumeOf(live, () => volumeDetails(live)),
    history,
    dumpStyle: dumpStyle(live),
    unreachable: (progress) => unreachableIn(live, progress),
  };
}
