import { statSync } from 'node:fs';
import type { Problem } from '../../../../shared/model';
import type { BrokenChecksum, CommitPage, FileChange, ReviewPage, StructureChange } from '../../../../shared/staging';
import type { DiskImage } from '../../../engine/graph/disk-image';
import type { Origin } from '../../../engine/graph/origin';
import { journalPath, listCommits } from '../../../engine/io/blockstore/journal/file';
import { staleChecksums } from '../../../engine/operations/edit/fields';
import { reviewFiles, reviewStructures, type ReviewOptions } from '../../../engine/operations/edit/review';
import { pageOf, type PageRange } from '../../paging';
import type { Reader } from '../reader';

const MAX_PROBLEMS = 100;

function partOf<Row>(all: ReviewPage<Row>, range: PageRange): ReviewPage<Row> {
  return { ...all, ...pageOf(all.rows, range) };
}

/** The review of one state of the stage. Each list is made once. */
export class Review {
  private byStructure: ReviewPage<StructureChange> | undefined;
  private byFile: ReviewPage<FileChange> | undefined;

  constructor(private readonly reader: Reader) {}

  structures(range: PageRange): ReviewPage<StructureChange> {
    return partOf((this.byStructure ??= this.list(reviewStructures)), range);
  }

  files(range: PageRange): ReviewPage<FileChange> {
    return partOf((this.byFile ??= this.list(reviewFiles)), range);
  }

  private list<Row>(review: (before: DiskImage, after: DiskImage, options: ReviewOptions) => Row[]): ReviewPage<Row> {
    const problems: Problem[] = [];
    const report = (problem: Problem): void => void (problems.length < MAX_PROBLEMS && problems.push(problem));
    const { disk } = this.reader;
    const rows = disk.staged ? review(this.reader.unstaged, disk, { report }) : [];
    return { total: rows.length, rows, problems };
  }
}

export function brokenChecksums(reader: Reader): BrokenChecksum[] {
  const { source, staged } = reader.disk;
  const stale = staged ? staleChecksums(reader.unstaged, source, staged.map.runs) : [];
  return stale.map(({ record, field, structure, offset, length }) => ({ record, field, structure, offset, length }));
}

/** Lists the journal's commits. A journal belongs to a host file, so an array or a nested image has none. */
export function commitPage(origin: Origin, range: PageRange): CommitPage {
  if (origin.kind !== 'file') return { total: 0, rows: [], journalSize: 0 };
  const image = origin.path;
  const rows = listCommits(image)
    .reverse()
    .map(({ id, time, description, bytes, blocked }, index) => ({
      id,
      time: { seconds: Math.floor(time / 1000), nanoseconds: (time % 1000) * 1e6 },
      description,
      bytes,
      undoable: index === 0 && blocked === undefined,
      ...(blocked !== undefined && { blocked }),
    }));
  const journalSize = statSync(journalPath(image), { throwIfNoEntry: false })?.size ?? 0;
  return { ...pageOf(rows, range), journalSize };
}
