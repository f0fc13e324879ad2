import type { FileType, HistoryPoint, Stat } from './model';

/** What comparing the points of a volume's history gives. */

/** `metadata`: the content is the same. `unknown`: it may or may not have changed; `reason` says why that is hidden. */
export type ChangeKind = 'added' | 'removed' | 'modified' | 'renamed' | 'metadata' | 'unknown';

export interface Change {
  kind: ChangeKind;
  /** In the second volume; for `removed`, in the first. */
  path: string;
  type: FileType;
  /** Its path in the first volume, if that differs: it was renamed, or a folder above it was. */
  from?: string;
  before?: Stat;
  after?: Stat;
  /** For `renamed`: what became of the content. */
  content?: 'same' | 'modified' | 'unknown';
  /** Which of `mode`, `uid`, `gid`, `mtime` and `links` differ. */
  fields?: string[];
  reason?: string;
}

/** One content that a path has had. */
export interface FileVersion {
  /** The ids of the points that have it, oldest first. */
  points: string[];
  /** The point to read it from: the newest where it survives, or else the newest. */
  point: string;
  /** As it is at `point`. */
  stat: Stat;
  /** All of its content can still be read. */
  survives: boolean;
  /** Of a file that survives, unless it has over 4 GiB of holes and the search was `quick`. */
  sha256?: string;
  target?: string;
  /** Why it does not survive. */
  reason?: string;
}

export interface Versions {
  /** In order of first appearance. */
  versions: FileVersion[];
  /** The points with nothing at the path, oldest first. */
  absent: string[];
  /** The points where the path cannot be looked up any more, oldest first. */
  unknown: string[];
}

/** A snapshot's name, or else the point's label. */
export function pointTitle(point: HistoryPoint): string {
  return point.name ?? point.label;
}

/** The ids as runs of neighbouring points: "3–7, 9". `order` gives each id's place in the history. */
export function pointRuns(ids: readonly string[], order: ReadonlyMap<string, number>): string {
  const runs: string[][] = [];
  ids.forEach((id, index) => {
    const follows = index > 0 && order.get(id) === (order.get(ids[index - 1]!) ?? NaN) + 1;
    if (follows) runs.at(-1)![1] = id;
    else runs.push([id]);
  });
  return runs.map((run) => run.join('–')).join(', ');
}
