import type { Property } from '../../../../shared/model';
import { formatCount, plural } from '../../../../shared/text';
import { flagNames } from '../../core/struct';
import { namesOf } from '../../core/struct/names';
import type { Volume } from '../api/driver';
import { Allocation } from './allocation';
import { deletedIn } from './deleted';
import { Filesystem } from './filesystem';
import { historyOf, packDetails } from './history';
import { BLOCK } from './layout';
import { segmentMap } from './map';
import type { OpenedVolume } from './mount';
import { F2fsNode } from './node';
import { FEATURE } from './records';
import { structuresOf } from './structures';
import { unreachableIn } from './unreachable';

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

export function liveVolume(mounted: OpenedVolume): Volume {
  return {
    ...volumeOf(mounted.live),
    history: historyOf(mounted, volumeOf),
    deleted: (progress) => deletedIn(mounted.live, progress),
    unreachable: (progress) => unreachableIn(mounted.live, progress),
  };
}
