import type { HistoryPoint, Property } from '../../../../shared/model';
import { formatCount, plural, printable } from '../../../../shared/text';
import { StrataError } from '../../core/errors';
import { flagNames } from '../../core/struct';
import { namesOf } from '../../core/struct/names';
import type { History, Volume } from '../api/driver';
import type { Pack } from './checkpoint';
import { Filesystem } from './filesystem';
import { BLOCK } from './layout';
import type { Mounted } from './mount';
import { Past } from './history/reuse-guard';
import { CP, FEATURE } from './records';
import { Tables } from './tables';
import { Allocation } from './allocation';
import { deletedIn } from './deleted';
import { segmentMap } from './map';
import { F2fsNode } from './node';
import { structuresOf } from './structures';

function packDetails(pack: Pack): Property[] {
  const { cp } = pack;
  return [
    { label: 'Written', value: pack.has(CP.umount) ? 'At unmount' : 'While mounted' },
    { label: 'Inodes', value: formatCount(cp.valid_inode_count) },
    { label: 'Valid blocks', value: `${formatCount(cp.valid_block_count)} of ${formatCount(cp.user_block_count)}` },
  ];
}

function detailsOf({ sb, tables: { pack }, recovery }: Filesystem): Property[] {
  const { size } = recovery.files;
  return [
    { label: 'UUID', value: sb.uuid },
    { label: 'Features', value: flagNames(sb.feature, namesOf(FEATURE)).join(', ') || 'None' },
    {
      label: 'Segments',
      value: `${formatCount(sb.segment_count_main)}, ${formatCount(pack.cp.free_segment_count)} free`,
    },
    { label: 'Checkpoint', value: `${pack.version}, in pack ${pack.index + 1}` },
    ...packDetails(pack),
    ...(size > 0 ? [{ label: 'Rolled forward', value: plural(size, 'fsynced file') }] : []),
  ];
}

function volumeOf(fs: Filesystem): Volume {
  const allocation = new Allocation(fs);
  return {
    root: new F2fsNode(fs),
    source: fs.source,
    unit: { name: 'block', size: BLOCK, offset: 0, first: 0 },
    details: () => detailsOf(fs),
    structures: () => structuresOf(fs),
    regions: (range) => allocation.regions(range),
    records: (range) => allocation.records(range),
    freeRanges: (range) => allocation.freeRanges(range),
    maps: () => [segmentMap(fs, allocation)],
  };
}

/** The newer checkpoint is mounted with its fsyncs, since those may have overwritten its data in place. */
function historyOf({ live, older }: Mounted): History {
  const { pack } = live.tables;
  const pointOf = (of: Pack): HistoryPoint => ({
    id: String(of.version),
    label: `Checkpoint ${of.version}${of === pack && live.recovery.files.size > 0 ? ', rolled forward' : ''}`,
    snapshot: false,
    current: of === pack,
    details: packDetails(of),
  });
  const points = (): HistoryPoint[] => (older ? [older, pack] : [pack]).map(pointOf);
  return {
    points,
    mount(point) {
      if (point === String(pack.version)) return volumeOf(live);
      if (older && point === String(older.version)) {
        return volumeOf(
          new Filesystem(new Tables(live.source, live.sb, older), live.report, live.verify, undefined, new Past(live)),
        );
      }
      const ids = points().map(({ id }) => id);
      throw new StrataError(`there is no checkpoint "${printable(point)}"; choose from ${ids.join(', ')}`, 'ENOENT');
    },
  };
}

export function liveVolume(mounted: Mounted): Volume {
  return {
    ...volumeOf(mounted.live),
    history: historyOf(mounted),
    deleted: (progress) => deletedIn(mounted.live, progress),
  };
}
