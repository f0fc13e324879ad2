/* Notices writes to the host files of an open disk. */

import type { HistoryPoint, Problem } from '../../../shared/model';
import { damage, StrataError } from '../core/errors';
import { ChangeDetector, stampOf, type FileChange } from '../io/sources/change-detector';
import type * as WriteRecord from '../io/write-record';
import { hostFilesOf, type Origin } from './origin';

/** A point in the history of a volume, which is named by its index or offset unless it is the only one. */
export interface PointChoice {
  volume?: number;
  offset?: number;
  at?: string;
}

/** Opens a host file afresh, and lists the points of one of its volumes. */
export type ListPoints = (path: string, choice: PointChoice) => HistoryPoint[];

/** An editor may reuse blocks of the live tree while its list of points is being read. */
const LIST_TRIES = 3;

export function changeProblem(path: string): Problem {
  return damage('it was written to while it was being read, so the result may mix old and new bytes', path);
}

/** What is read of the outermost image, and its path if it is one host file. */
function outermost(origin: Origin, choice: PointChoice): { path?: string; choice: PointChoice } {
  if (origin.kind === 'inside') return outermost(origin.parent, origin);
  return { path: origin.kind === 'file' ? origin.path : undefined, choice };
}

/** Watches every host file that a disk is read from. Make it before the disk is opened. */
export class DiskChanges {
  private readonly detector = new ChangeDetector();
  private readonly openedAt = Date.now();
  private readonly watched = new Set<string>();
  private readonly writtenEarly: string[] = [];
  /** The last change that was found to leave a snapshot alone, so that it is not examined again. */
  private harmless = '';

  constructor(
    private readonly origin: Origin,
    private readonly listPoints: ListPoints,
  ) {
    for (const path of hostFilesOf(origin)) {
      this.watched.add(path);
      this.detector.watch(path);
    }
  }

  /** Adds parts and parents. They are known only once they have been read from, so a write since then counts. */
  include(paths: readonly string[]): void {
    for (const path of paths) {
      if (this.watched.has(path)) continue;
      this.watched.add(path);
      const written = Number(this.detector.watch(path)?.mtimeMs);
      if (written > this.openedAt && written <= Date.now()) this.writtenEarly.push(path);
    }
  }

  /** The files that have been written. If `reading` is a snapshot, Strata's own edits beside it do not count. */
  changedFiles(reading: PointChoice): string[] {
    const changes = this.detector.changes().filter((change) => !this.sparesSnapshot(change, reading));
    return [...new Set([...this.writtenEarly, ...changes.map(({ path }) => path)])];
  }

  close(): void {
    this.detector.close();
  }

  private sparesSnapshot(change: FileChange, reading: PointChoice): boolean {
    const { path, choice } = outermost(this.origin, reading);
    if (path !== change.path || choice.at === undefined) return false;
    const key = JSON.stringify([stampOf(change.after), choice.volume, choice.offset, choice.at]);
    if (key === this.harmless) return true;
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- it is needed only after a change
    const { isOwnEdit } = require('../io/write-record') as typeof WriteRecord;
    if (!isOwnEdit(change) || !this.isStillSnapshot(path, choice)) return false;
    this.harmless = key;
    return true;
  }

  /** Once a snapshot is deleted, edits reuse its blocks. A newer one of the same name does not protect them. */
  private isStillSnapshot(path: string, choice: PointChoice): boolean {
    const isIt = ({ snapshot, id, name, time }: HistoryPoint): boolean =>
      snapshot && (id === choice.at || (name === choice.at && (time?.seconds ?? 0) * 1000 <= this.openedAt));
    for (let tries = 0; tries < LIST_TRIES; tries++) {
      try {
        if (this.listPoints(path, choice).some(isIt)) return true;
      } catch (error) {
        if (!(error instanceof StrataError)) throw error;
      }
    }
    return false;
  }
}
