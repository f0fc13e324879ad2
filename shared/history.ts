import type { FileType, HistoryPoint, Stat } from './model';

/** The results of comparing points in a volume's history. */

/**
 * `metadata` means that the content is the same. `unknown` means that it could not be compared, and `reason` says why.
 */
export type ChangeKind = 'added' | 'removed' | 'modified' | 'renamed' | 'metadata' | 'unknown';

export interface Change {
  kind: ChangeKind;
  /** The path in the second volume, or in the first for a `removed` entry. */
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

/** One version of the content at a path. */
export interface FileVersion {
  /** The ids of the points that have it, oldest first. */
  points: string[];
  /** The point to read this version from: the newest at which it is still readable, or else the newest. */
  point: string;
  /** The file's metadata at `point`. */
  stat: Stat;
  /** All of its content can still be read. */
  survives: boolean;
  /** The hash of a version that survives. A `quick` search omits it for a file with over 4 GiB of holes. */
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

/**
 * Formats the ids as ranges of consecutive points, such as "3–7, 9". `order` gives each id's position in the history.
 */
export function pointRuns(ids: readonly string[], order: ReadonlyMap<string, number>): string {
  const runs: string[][] = [];
  ids.forEach((id, index) => {
    const follows = index > 0 && order.get(id) === (order.get(ids[index - 1]!) ?? NaN) + 1;
    if (follows) runs.at(-1)![1] = id;
    else runs.push([id]);
  });
  return runs.map((run) => run.join('–')).join(', ');
}
