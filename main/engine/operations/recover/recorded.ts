/* The files that volumes have records of: deleted, unreachable, or on a lost or former volume. */

import type { ByteRun, FoundKey, Stat } from '../../../../shared/model';
import { attempt } from '../../core/errors';
import { quietly } from '../../core/quietly';
import { endOf, lastAtOrBefore } from '../../core/ranges';
import { extentsOf } from '../../fs/api/content';
import type { FileNode } from '../../fs/api/node';
import type { Claimant } from './claims';
import type { RecoveryContext } from './context';
import { assessFile, describeFile, isWhole, overwrittenIn, STATES, type AssessedFile } from './deleted-file';
import type { Found } from './found';
import { contradictsName, isChecked } from './identify';
import { runsOf, storedRuns } from './layout';
import { isPresent, LivePaths, recordedFiles, type RecordedFile, type RecoveryVolume } from './volumes';

/** A longer list of records is not kept in memory, and is read a second time if its overlaps matter. */
const MAX_CACHED = 3000;
/** Files that may overlap are judged together, in batches of at most this many. */
const MAX_BATCH = 1000;

/** A file with the place of its record. */
export interface NamedFile extends AssessedFile {
  record: Pick<FoundKey, 'entry' | 'list'>;
  olderVersion?: boolean;
}

type NumberedEntry = [RecordedFile, NamedFile['record']];

/** Counts how many records claim the bytes of a range. */
class OverlapIndex {
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];

  add(runs: readonly ByteRun[]): void {
    for (const run of storedRuns(runs)) {
      this.starts.push(run.offset);
      this.ends.push(endOf(run));
    }
  }

  /** Must be called after the last `add`. */
  sort(): void {
    for (const offsets of [this.starts, this.ends]) offsets.sort((a, b) => a - b);
  }

  isShared(runs: readonly ByteRun[]): boolean {
    const upTo = (offsets: number[], last: number): number =>
      lastAtOrBefore(offsets.length, (at) => offsets[at]!, last);
    return storedRuns(runs).some((run) => upTo(this.starts, endOf(run) - 1) - upTo(this.ends, run.offset) > 1);
  }
}

function placementOf(node: FileNode, { volumeInfo }: RecoveryVolume): ByteRun[] {
  return quietly(() => runsOf([...extentsOf(node)], volumeInfo.offset)) ?? [];
}

const isParsed = ({ file, assessment: { content } }: AssessedFile): boolean =>
  content !== undefined && isWhole(content.state) && content.length === file.size;

/** Whether the file's bytes are its own whatever other records say. */
const isCertain = (found: AssessedFile): boolean =>
  isWhole(found.file.state) && (found.entry.layout === 'verified' || (isParsed(found) && isChecked(found.content!)));

export const claimantOf = (found: AssessedFile): Claimant => ({
  size: found.file.size,
  // Only a file that no carver confirms needs its path, and a path for each of many files costs much memory.
  path: isParsed(found) ? undefined : found.entry.path,
  parsed: isParsed(found),
  verified: found.entry.layout === 'verified',
});

/** When the file was last written, as far as its record tells. A copy may keep the modification time of its original. */
export function writtenAt({ node }: AssessedFile): number {
  const { mtime, ctime, birthtime }: Partial<Stat> = quietly(() => node.stat()) ?? {};
  return Math.max(...[mtime, ctime, birthtime].map((time) => time?.seconds ?? 0));
}

/**
 * Orders files by how good their claim to shared blocks is. Of two whose structure parses, the one that starts inside
 * the other must have been written last.
 */
function byStrengthOfClaim(a: NamedFile, b: NamedFile): number {
  const rank = (found: NamedFile): number => (isCertain(found) ? 0 : isParsed(found) ? 1 : 2);
  return rank(a) - rank(b) || (rank(a) === 1 ? b.offset - a.offset : writtenAt(b) - writtenAt(a));
}

/** Whether the file's first block is its own, while the rest may lie elsewhere. */
export function mayBeFragmented({ entry, file, assessment: { content } }: AssessedFile): boolean {
  if (entry.layout !== 'assumed' || file.state !== 'partial' || !content) return false;
  return !content.guessed && !content.signature.custom;
}

/** Whether a record gives a name and a size, but no blocks. */
export function hasNoMap({ entry, assessment: { extents } }: AssessedFile): boolean {
  return entry.named && extents.length > 0 && extents.every(({ kind }) => kind === 'unreadable');
}

/** Makes the parts of a file unreadable that the results so far show to be another file's. */
export function withoutConflicts(found: NamedFile, { claims }: RecoveryContext): NamedFile {
  const { entry, mounted, assessment, file } = found;
  if (isCertain(found)) return found;
  const parts = claims.conflictsOf(file.runs, { size: file.size, path: entry.path });
  if (parts.length > 0) return { ...found, ...describeFile(entry, mounted, overwrittenIn(assessment, parts)) };
  if (!isWhole(file.state) || entry.layout !== 'assumed' || !claims.holdsOtherHeader(file.runs)) return found;
  const doubt = 'another file starts inside it, in the layout that is assumed';
  return { ...found, ...describeFile(entry, mounted, { ...assessment, state: 'partial', doubt }) };
}

/** Gives undefined if the options leave the file out. */
export function namedResult(named: NamedFile, context: RecoveryContext): Found | undefined {
  const { offset, allocation, folders, node, source, content, assessment, record } = named;
  const { knownOnly, only, range = { offset: 0, length: context.disk.size } } = context.options;
  if (offset < range.offset || offset >= endOf(range)) return undefined;
  if (knownOnly && !context.signatures.some((signature) => signature === content?.signature)) return undefined;
  if (only?.({ type: named.file.type, extension: content?.extension }) === false) return undefined;
  const file = named.olderVersion ? { ...named.file, olderVersion: true as const } : named.file;
  const key: FoundKey = { offset, allocation, folders, ...record };
  if (assessment.overwritten.length > 0) key.overwritten = assessment.overwritten;
  else if (content?.signature.custom && assessment.extents.every(({ kind }) => kind === 'data')) key.byRuns = true;
  return context.ifWanted({ file, key, offset, allocation, folders, node, source });
}

/** Judges the recorded files of a device's volumes, one volume after another. */
export class RecordedFilePass {
  /** The volume that first gave each layout. */
  private readonly layouts = new Map<string, number>();
  private readonly namedLayouts = new Set<string>();

  constructor(
    private readonly context: RecoveryContext,
    /** Offers a file whose verdict may depend on what is found later. It returns false if it does not keep the file. */
    private readonly defer: (found: NamedFile) => boolean,
  ) {}

  /** Whether a recorded file lies in exactly these runs. */
  hasLayout(offset: number, runs: readonly ByteRun[]): boolean {
    return this.layouts.has(layoutKey(offset, runs));
  }

  *filesOf(mounted: RecoveryVolume): Generator<Found | undefined> {
    const rest = this.entriesOf(mounted, false);
    const first: NumberedEntry[] = [];
    for (let next; first.length < MAX_CACHED && !(next = rest.next()).done;) first.push(next.value);
    let overlaps = first.length < MAX_CACHED ? yield* this.overlapsOf(first, mounted) : undefined;
    const livePaths = new LivePaths(mounted.volume.root);
    let batch: NamedFile[] = [];
    for (const entries of [first, rest]) {
      for (const numbered of entries) {
        const found = this.assess(numbered, mounted, livePaths);
        if (!found) continue;
        const { entry, file, placement } = found;
        const needsOverlaps = isWhole(file.state) && entry.layout === 'recorded' && !isCertain(found);
        if (needsOverlaps) overlaps ??= yield* this.overlapsOf(this.entriesOf(mounted, true), mounted);
        const isFinal = isCertain(found) || (isWhole(file.state) && overlaps?.isShared(placement) === false);
        if (isFinal && (entry.named || entry.live)) yield* this.judge([found]);
        else if (batch.push(found) < MAX_BATCH) yield;
        else {
          yield* this.judge(batch);
          batch = [];
        }
      }
    }
    yield* this.judge(batch);
  }

  /** Gives undefined for anything but a file. It notes where a folder lay, since no fragment can lie there. */
  private assess([entry, record]: NumberedEntry, mounted: RecoveryVolume, live: LivePaths): NamedFile | undefined {
    const { context } = this;
    const { node, path } = entry;
    context.tick();
    if (node.type === 'dir') context.claims.add('likely', placementOf(node, mounted));
    if (node.type !== 'file') return undefined;
    const assessed = attempt(context.disk.reporter(mounted.volumeInfo), path, () =>
      assessFile(entry, mounted, context),
    );
    const olderVersion = !entry.live && entry.named && isPresent(mounted.volumeInfo) && live.hasFile(path);
    return assessed && Object.assign(assessed, { record, olderVersion });
  }

  private *entriesOf(mounted: RecoveryVolume, silent: boolean): Generator<NumberedEntry> {
    const { disk, options, tick } = this.context;
    const withTree = options.includeLive || !isPresent(mounted.volumeInfo);
    for (const list of [...(withTree ? (['tree'] as const) : []), 'unreachable' as const, undefined]) {
      let entry = 0;
      for (const file of recordedFiles(disk, mounted, list, { tick, silent })) {
        yield [file, { entry: entry++, ...(list && { list }) }];
      }
    }
  }

  /** Reads the records, but no content, to learn which files overlap. */
  private *overlapsOf(entries: Iterable<NumberedEntry>, mounted: RecoveryVolume): Generator<undefined, OverlapIndex> {
    const overlaps = new OverlapIndex();
    for (const [{ node }] of entries) {
      if (node.type === 'file') overlaps.add(placementOf(node, mounted));
      this.context.tick();
      yield;
    }
    overlaps.sort();
    return overlaps;
  }

  /** Settles which of some files holds each block. A file claims its bytes even if a filter leaves it out. */
  private *judge(batch: NamedFile[]): Generator<Found | undefined> {
    const { context } = this;
    const rank = ({ entry, file }: NamedFile): number => STATES.indexOf(file.state) * 2 + Number(!entry.named);
    const byRank = (a: NamedFile, b: NamedFile): number => rank(a) - rank(b);
    const distinct = batch.sort(byRank).filter((found) => this.isNew(found));
    for (const found of distinct) if (mayBeFragmented(found)) context.claims.addHeader(found.offset);
    const judged = new Map<NamedFile, NamedFile>();
    for (const found of distinct.filter(({ file }) => isWhole(file.state)).sort(byStrengthOfClaim)) {
      const verdict = withoutConflicts(found, context);
      if (isWhole(verdict.file.state)) context.claims.take(verdict.file.runs, claimantOf(verdict));
      else if (mayBeFragmented(verdict)) context.claims.addHeader(verdict.offset);
      judged.set(found, verdict);
    }
    for (const found of distinct.map((each) => judged.get(each) ?? withoutConflicts(each, context)).sort(byRank)) {
      const isDeferred = !isWhole(found.file.state) && this.keepDoubtful(found);
      yield isDeferred ? undefined : namedResult(found, context);
    }
  }

  /** Notes where a file that is not whole may lie, and returns whether it was deferred. */
  private keepDoubtful(found: NamedFile): boolean {
    const { claims } = this.context;
    const { file, entry, content, assessment } = found;
    const misfits = contradictsName(assessment.content, entry.path, file.size);
    claims.add('doubtful', file.runs);
    if (file.state === 'guess' && !misfits) {
      // Whole blocks of neighbouring files merge into one range, which saves memory.
      const { size } = found.mounted.volume.unit;
      const blocks = file.runs.map((run) => ({ ...run, length: Math.ceil(run.length / size) * size }));
      claims.add(content?.signature.opens ? 'likely' : 'possible', blocks);
    }
    const mayChange = hasNoMap(found) || (storedRuns(file.runs).length > 0 && (misfits || file.state === 'partial'));
    return mayChange && this.defer(found);
  }

  /**
   * Gives false for a duplicate: a file in the blocks of an earlier one that has the same path, has no name, or comes
   * from another volume's records.
   */
  private isNew({ entry, file, offset, placement }: NamedFile): boolean {
    const layout = layoutKey(offset, placement);
    const volume = this.layouts.get(layout);
    const isStored = storedRuns(placement).length > 0;
    if (volume !== undefined && (!entry.named || (isStored && volume !== file.volume))) return false;
    const named = [layout, file.path].join(' ');
    if (this.namedLayouts.has(named)) return false;
    this.namedLayouts.add(named);
    if (volume === undefined) this.layouts.set(layout, file.volume!);
    return true;
  }
}

function layoutKey(offset: number, runs: readonly ByteRun[]): string {
  return [offset, ...runs.map((run) => `${(run.offset ?? NaN) - offset}+${run.length}`)].join();
}
