import type { HistoryPoint } from '../../../../shared/model';
import { formatCount, printable } from '../../../../shared/text';
import { DamageError, StrataError } from '../../core/errors';
import { GONE, type History, type Volume } from '../api/driver';
import { Tree, type FileSystem, type PlacedCheckpoint } from './filesystem';
import { CHECKPOINT } from './records';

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

/** `volumeOf` makes the volume that shows one checkpoint. */
export function historyOf(fs: FileSystem, volumeOf: (tree: Tree) => Volume): History {
  return {
    points: () => fs.checkpoints().map((checkpoint) => pointOf(fs, checkpoint)),
    mount(point) {
      const cno = /^\d+$/.test(point) ? Number(point) : 0;
      const checkpoint = fs.checkpoint(cno);
      if (checkpoint) return volumeOf(new Tree(fs, checkpoint));
      if (cno > 0 && cno <= fs.head.cno) throw new DamageError(`checkpoint ${cno} is ${GONE}`);
      throw new StrataError(`there is no checkpoint "${printable(point)}"; history lists them`, 'ENOENT');
    },
  };
}
