import type { Report } from '../../core/errors';
import type { LogArchive } from './history/log-archive';
import type { SnapshotEntry } from './records';
import type { LfsState } from './state';
import type { LfsTree } from './tree';

/** The state that a volume's nodes, structures, map and history share. */
export interface LfsMount {
  /** The volume as it is now, whichever tree is shown. */
  readonly state: LfsState;
  /** The live tree, or that of a point in history. */
  readonly tree: LfsTree;
  readonly archive: LogArchive;
  readonly report: Report;
  /** False if the user wants the bytes even where they fail their checksum. */
  readonly verify: boolean;
  /** Returns the live tree's snapshots. If their table is damaged, that is reported and the list is empty. */
  snapshots(): readonly SnapshotEntry[];
}

export function isLive({ state, tree }: LfsMount): boolean {
  return tree === state.tree;
}
