import type { HistoryPoint, Property } from '../../../../shared/model';
import { formatCount, formatSize, formatTime, plural, printable } from '../../../../shared/text';
import { DamageError, note, StrataError } from '../../core/errors';
import { properties } from '../../core/struct/properties';
import { GONE, type History, type Volume } from '../api/driver';
import { liveTree, Tree, type FileSystem, type PlacedCheckpoint } from './filesystem';
import { CHECKPOINT, STATE } from './records';
import { wasUnmounted } from './recovery';
import { Segments } from './segments';
import { freeRangesIn, recordsIn, regionsIn } from './allocation';
import { segmentMap } from './map';
import { NilfsNode } from './node';
import { structuresOf } from './structures';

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

function pointOf(fs: FileSystem, checkpoint: PlacedCheckpoint): HistoryPoint {
  const { cp_cno, cp_flags } = checkpoint;
  return {
    id: String(cp_cno),
    label: `Checkpoint ${cp_cno}`,
    time: { seconds: checkpoint.cp_create, nanoseconds: 0 },
    snapshot: (cp_flags & CHECKPOINT.snapshot) !== 0,
    current: cp_cno === fs.head.cno && fs.replayed.size === 0,
    details: [
      { label: 'Blocks', value: formatCount(checkpoint.cp_blocks_count) },
      { label: 'Inodes', value: formatCount(checkpoint.cp_inodes_count) },
      ...(cp_flags & CHECKPOINT.minor ? [{ label: 'Kind', value: 'Internal' }] : []),
    ],
  };
}

function historyOf(fs: FileSystem, segments: Segments): History {
  return {
    points: () => fs.checkpoints().map((checkpoint) => pointOf(fs, checkpoint)),
    mount(point) {
      const cno = /^\d+$/.test(point) ? Number(point) : 0;
      const checkpoint = fs.checkpoint(cno);
      if (checkpoint) return volumeOf(new Tree(fs, checkpoint), segments);
      if (cno > 0 && cno <= fs.head.cno) throw new DamageError(`checkpoint ${cno} is ${GONE}`);
      throw new StrataError(`there is no checkpoint "${printable(point)}"; history lists them`, 'ENOENT');
    },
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
  return { ...volumeOf(tree, segments), history: historyOf(fs, segments) };
}
