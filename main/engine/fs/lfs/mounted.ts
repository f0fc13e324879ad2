import type { Report } from '../../core/errors';
import type { Past } from './history/log-archive';
import type { SnapshotEntry } from './records';
import type { State } from './state';
import type { Tree } from './tree';

/** What the views of one volume share. */
export interface Mounted {
  /** The volume as it is now, whichever tree is shown. */
  readonly state: State;
  /** The live tree, or that of a point in history. */
  readonly tree: Tree;
  readonly past: Past;
  readonly report: Report;
  /** False if the user wants the bytes even where they fail their checksum. */
  readonly verify: boolean;
  /** Those of the live tree. None if their table is damaged, which is reported. */
  snapshots(): readonly SnapshotEntry[];
}

export function isLive({ state, tree }: Mounted): boolean {
  return tree === state.tree;
}
