import type { HistoryPoint, Property } from '../../../../../shared/model';
import { formatCount, printable } from '../../../../../shared/text';
import { StrataError } from '../../../core/errors';
import type { History, Volume } from '../../api/driver';
import type { Pack } from '../checkpoint';
import { Filesystem } from '../filesystem';
import type { OpenedVolume } from '../mount';
import { CP } from '../records';
import { Tables } from '../tables';
import { OlderCheckpointGuard } from './reuse-guard';

export function packDetails(pack: Pack): Property[] {
  const { cp } = pack;
  return [
    { label: 'Written', value: pack.has(CP.umount) ? 'At unmount' : 'While mounted' },
    { label: 'Inodes', value: formatCount(cp.valid_inode_count) },
    { label: 'Valid blocks', value: `${formatCount(cp.valid_block_count)} of ${formatCount(cp.user_block_count)}` },
  ];
}

/** The newer checkpoint is mounted with its fsyncs, since those may have overwritten its data in place. */
export function historyOf({ live, older }: OpenedVolume, volumeOf: (fs: Filesystem) => Volume): History {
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
          new Filesystem(
            new Tables(live.source, live.sb, older),
            live.report,
            live.verify,
            undefined,
            new OlderCheckpointGuard(live),
          ),
        );
      }
      const ids = points().map(({ id }) => id);
      throw new StrataError(`there is no checkpoint "${printable(point)}"; choose from ${ids.join(', ')}`, 'ENOENT');
    },
  };
}
