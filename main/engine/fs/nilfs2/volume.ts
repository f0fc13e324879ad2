import type { Property } from '../../../../shared/model';
import { formatCount, formatSize, formatTime, plural } from '../../../../shared/text';
import { note } from '../../core/errors';
import { properties } from '../../core/struct/properties';
import type { Volume } from '../api/driver';
import { freeRangesIn, recordsIn, regionsIn } from './allocation';
import { liveTree, Tree, type FileSystem } from './filesystem';
import { historyOf } from './history';
import { segmentMap } from './map';
import { NilfsNode } from './node';
import { CHECKPOINT, STATE } from './records';
import { wasUnmounted } from './recovery';
import { Segments } from './segments';
import { structuresOf } from './structures';
import { unreachableIn } from './unreachable';

function detailsOf({ fs, checkpoint }: Tree): Property[] {
  const { sb, blockSize } = fs.device;
  const state = wasUnmounted(fs.head) ? 'Clean' : 'Not cleanly unmounted';
  return properties({
    UUID: sb.s_uuid,
    State: sb.s_state & STATE.errors ? `${state}, with errors` : state,
    'Block size': formatSize(blockSize),
    Segments: `${formatCount(sb.s_nsegments)} of ${formatSize(sb.s_blocks_per_segment * blockSize)}`,
    Checkpoint: `${checkpoint.cp_cno}${checkpoint.cp_flags & CHECKPOINT.snapshot ? ', a snapshot' : ''}`,
    Written: formatTime({ seconds: checkpoint.cp_create, nanoseconds: 0 }),
    Inodes: formatCount(checkpoint.cp_inodes_count),
    'Blocks in use': formatCount(checkpoint.cp_blocks_count),
    Superblock: `${fs.head.copy.key === 'sb' ? 'Primary' : 'Spare'}, at checkpoint ${sb.s_last_cno}`,
    Created: formatTime({ seconds: sb.s_ctime, nanoseconds: 0 }),
  });
}

function volumeOf(tree: Tree, segments: Segments): Volume {
  const { source, blockSize } = tree.fs.device;
  return {
    root: new NilfsNode(tree),
    source,
    unit: { name: 'block', size: blockSize, offset: 0, first: 0 },
    details: () => detailsOf(tree),
    structures: () => structuresOf(tree),
    regions: (range) => regionsIn(segments, range),
    records: (range) => recordsIn(segments, tree, range),
    freeRanges: (range) => freeRangesIn(segments, range),
    maps: () => [segmentMap(segments)],
  };
}

export function liveVolume(fs: FileSystem): Volume {
  const { head, replayed, report } = fs;
  const tree = liveTree(fs);
  if (replayed.size > 0) {
    const what = `data of ${plural(replayed.size, 'file')}, synced after checkpoint ${head.cno}, is rolled forward in memory`;
    report(note(what, 'the log'));
  }
  const segments = new Segments(fs);
  return {
    ...volumeOf(tree, segments),
    history: historyOf(fs, (earlier) => volumeOf(earlier, segments)),
    unreachable: (progress) => unreachableIn(tree, progress),
  };
}
