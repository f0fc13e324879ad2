import type { Stat } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import type { Source, SourceSpec } from '../../core/source';
import { quickExtentsOf } from '../../fs/api/content';
import type { Checksum, Extent } from '../../fs/api/extent';
import type { FileNode } from '../../fs/api/node';
import type { Entry } from '../../fs/api/walk';
import { discardFile } from '../../io/host';
import { hostAttributes } from './attributes';
import type { CopiedFile } from './copy';
import { FIELDS_PER_FILE, MAX_SMALL, type CopyRange, type SmallFiles, type FilePart } from './copy-task';
import { WriteError, type Destination, type Folder, type PendingFile } from './destination';
import type { ExportRecorder } from './recorder';
import { pathIn } from './name-allocator';
import { ReorderBuffer } from './reorder-buffer';
import { FILE_COST, TaskGroup, WorkerPool } from './worker-pool';

export interface CopyAheadHooks {
  /** Writes and records an entry on the caller's thread, with every check. */
  writeNow(parent: Folder, entry: Entry): Iterable<void>;
  /** Counts the holes of a file as progress, since no thread copies them. */
  skip(bytes: number): void;
}

interface Batch {
  parent: Folder;
  task: SmallFiles;
  entries: Entry[];
  /** These are kept only if a manifest is written. */
  stats: Stat[];
  bytes: number;
}

const BATCH_FILES = 64;
const TASK_BYTES = 4 * 1024 * 1024;
/**
 * Many files of up to this size share one checksum. The parent thread verifies it once, so that each worker need not.
 */
const MAX_VERIFIED_BY_PARENT = 128 * 1024;
const MAX_RUNS = 4096;
/** A large file counts as this many small ones in the reorder buffer, so that few files are open at once. */
const LARGE_WEIGHT = 32;
/** Each thread must first open an image that is not raw. That pays only past this many bytes, with `FILE_COST` a file. */
const MIN_DECODED_BYTES = 64 * 1024 * 1024;

/** Divides the ranges of a file into tasks of about `limit` bytes. */
function* fileParts(file: number, runs: readonly CopyRange[], limit: number): Generator<FilePart, void> {
  let taken: CopyRange[] = [];
  let room = limit;
  for (const { start, offset, length, checksum } of runs) {
    for (let done = 0; done < length;) {
      // A range with a checksum is not divided, or two threads would each have to verify it.
      const count = checksum ? length : Math.min(room, length - done);
      taken.push({ start: start + done, offset: offset + done, length: count, checksum });
      done += count;
      if ((room -= count) > 0) continue;
      yield { file, runs: taken };
      [taken, room] = [[], limit];
    }
  }
  if (taken.length > 0) yield { file, runs: taken };
}

/**
 * Lets all threads copy files before the walk's order reaches them. It takes only files that are stored uncompressed,
 * and whose names cannot collide with another pending entry. The other files, and any whose copy fails, are written in
 * order by the parent thread.
 */
export class CopyAhead {
  readonly pool: WorkerPool;
  readonly reorderBuffer: ReorderBuffer;
  private batch?: Batch;
  /** The volume's checksums, with their offsets counted from the start of the image. */
  private readonly placedChecksums = new WeakMap<Checksum, Checksum>();
  /**
   * Each success adds one, and each failure takes one away. If most copies fail, as on a dying drive, trying each twice
   * only does harm.
   */
  private failuresAllowed = 16;
  private bytesSeen = 0;

  constructor(
    private readonly volume: Source,
    /** The descriptor of the host file that holds `volume`, or else the description of `volume`. */
    private readonly image: number | SourceSpec,
    private readonly destination: Destination,
    private readonly recorder: ExportRecorder,
    private readonly hooks: CopyAheadHooks,
  ) {
    this.pool = new WorkerPool(image, recorder.wantsHashes);
    this.reorderBuffer = new ReorderBuffer(this.pool);
  }

  /** Accepts any entry but a folder. `Placer.mayGoAhead` must have allowed it. */
  add(parent: Folder, entry: Entry): void {
    if (entry.node.type === 'file' && this.failuresAllowed > 0 && this.startFile(parent, entry)) return;
    this.later(() => this.hooks.writeNow(parent, entry));
  }

  later(take: () => Iterable<void> | void, undo?: () => void): void {
    this.sendBatch();
    this.reorderBuffer.add({ weight: 1, take, undo });
  }

  catchUp(): Generator<void, void> {
    this.sendBatch();
    return this.reorderBuffer.take(true);
  }

  private startFile(parent: Folder, entry: Entry): boolean {
    try {
      const stat = entry.node.stat();
      this.bytesSeen += stat.size + FILE_COST;
      if (typeof this.image !== 'number' && this.bytesSeen < MIN_DECODED_BYTES) return false;
      const runs = (stat.links ?? 1) > 1 ? undefined : this.runsOf(entry.node, stat.size);
      if (!runs) return false;
      const stored = runs.reduce((sum, { length }) => sum + length, 0);
      if (stat.size <= MAX_SMALL) {
        if (!parent.fresh || runs.length > 1 || stored < stat.size) return false;
        this.addSmall(parent, entry, stat, runs[0]);
      } else {
        if (this.recorder.wantsHashes && stored < stat.size) return false;
        this.addLarge(parent, entry, stat, runs, stored);
      }
      return true;
    } catch (error) {
      if (error instanceof DamageError || error instanceof WriteError) return false;
      throw error;
    }
  }

  private runsOf(node: FileNode, size: number): CopyRange[] | undefined {
    const runs: CopyRange[] = [];
    for (const extent of quickExtentsOf(node, size)) {
      if (extent.kind === 'hole') continue;
      const run = extent.kind === 'data' && this.runOf(extent, size <= MAX_VERIFIED_BY_PARENT);
      if (!run || runs.length === MAX_RUNS) return undefined;
      runs.push(run);
    }
    return runs;
  }

  private runOf(
    { start, offset, length, verifier }: Extent & { kind: 'data' },
    verifyNow: boolean,
  ): CopyRange | undefined {
    const checksum = verifier?.checksumOf(offset, length, verifyNow);
    if (verifier && !checksum) return undefined;
    const needed = checksum && !checksum.intact ? checksum : { offset, length };
    const inImage = this.imageOffset(needed.offset, needed.length);
    if (inImage === undefined) return undefined;
    const placed = needed === checksum ? this.placed(checksum, inImage) : undefined;
    return { start, offset: inImage + offset - needed.offset, length, checksum: placed };
  }

  /** Where other threads find a range of the volume, or undefined if they cannot read all of it. */
  private imageOffset(offset: number, length: number): number | undefined {
    if (typeof this.image !== 'number') return offset + length <= this.volume.size ? offset : undefined;
    const place = this.volume.hostPlace?.(offset, length);
    return place?.fd === this.image ? place.offset : undefined;
  }

  /** Files that share a checksum share its object too, which is then sent to a thread only once for a batch. */
  private placed(checksum: Checksum, offset: number): Checksum {
    let placed = this.placedChecksums.get(checksum);
    if (!placed) this.placedChecksums.set(checksum, (placed = { ...checksum, offset }));
    return placed;
  }

  private addSmall(parent: Folder, entry: Entry, stat: Stat, run?: CopyRange): void {
    if (this.batch?.parent !== parent) this.sendBatch();
    const batch = (this.batch ??= {
      parent,
      task: { folder: pathIn(parent, ''), names: [], fields: [], checksums: [] },
      entries: [],
      stats: [],
      bytes: 0,
    });
    const { mode, atime, mtime } = hostAttributes(stat);
    batch.task.names.push(entry.node.name);
    batch.task.fields.push(run?.offset ?? 0, stat.size, mode, atime, mtime);
    batch.task.checksums.push(run?.checksum);
    if (this.recorder.wantsHashes) batch.stats.push(stat);
    batch.bytes += stat.size;
    if (batch.entries.push(entry) === BATCH_FILES || batch.bytes >= TASK_BYTES) this.sendBatch();
  }

  private sendBatch(): void {
    if (!this.batch) return;
    const { parent, task, entries, stats, bytes } = this.batch;
    const group = new TaskGroup(task.folder, [task].values());
    this.batch = undefined;
    let recorded = 0;
    const record = (): Entry | undefined => {
      for (let sha256; (sha256 = group.outcomes[recorded]) !== undefined;) {
        const index = recorded++;
        const entry = entries[index]!;
        if (sha256 === false) return entry;
        const written = this.destination.names.adopt(parent, entry.node.name);
        const size = task.fields[index * FIELDS_PER_FILE + 1]!;
        this.succeeded(entry, stats[index], { written, bytes: size, sha256: sha256 || undefined });
      }
      return undefined;
    };
    const undo = (): void =>
      group.outcomes.forEach((outcome, index) => {
        if (index >= recorded && outcome !== false) discardFile(task.folder + task.names[index]!);
      });
    const take = (): Iterable<void> => this.retryEach(parent, record);
    this.reorderBuffer.add({ weight: entries.length, path: entries[0]!.path, work: group, take, undo });
    this.pool.add(group, bytes + entries.length * FILE_COST);
  }

  private *retryEach(parent: Folder, nextFailed: () => Entry | undefined): Generator<void, void> {
    for (let entry; (entry = nextFailed());) yield* this.retry(parent, entry);
  }

  private addLarge(parent: Folder, entry: Entry, stat: Stat, runs: CopyRange[], stored: number): void {
    this.sendBatch();
    const file = this.destination.createFile(parent, entry.node.name, stat);
    // A hash must be computed in order, so a hashed file is a single task.
    const tasks = fileParts(file.fd, runs, this.recorder.wantsHashes ? stored : TASK_BYTES);
    const group = new TaskGroup(String(file.fd), tasks);
    const take = (): Iterable<void> | void => {
      if (group.failed) {
        file.discard();
        return this.retry(parent, entry);
      }
      this.finishLarge(entry, stat, file, group.outcomes[0] || undefined);
      this.hooks.skip(stat.size - stored);
    };
    this.reorderBuffer.add({ weight: LARGE_WEIGHT, path: entry.path, work: group, take, undo: file.discard });
    this.pool.add(group, stored);
  }

  private finishLarge(entry: Entry, stat: Stat, file: PendingFile, sha256?: string): void {
    try {
      this.succeeded(entry, stat, { written: file.finish(stat.size), bytes: stat.size, sha256 });
    } catch (error) {
      file.discard();
      this.recorder.failure(entry, stat, error);
    }
  }

  private succeeded(entry: Entry, stat: Stat | undefined, copy: CopiedFile): void {
    this.failuresAllowed++;
    this.recorder.file(entry, stat, copy);
  }

  private retry(parent: Folder, entry: Entry): Iterable<void> {
    // What fails on a decoded image depends on which thread met a problem, and that must not change the order of events.
    if (typeof this.image === 'number') this.failuresAllowed--;
    return this.hooks.writeNow(parent, entry);
  }
}
