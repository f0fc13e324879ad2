import { isDeepStrictEqual } from 'node:util';
import type { EditResult, ImageSummary, QueryAnswers } from '../../shared/answers';
import type { QueryName } from '../../shared/ipc';
import type { QueryRequests, VolumeRef } from '../../shared/requests';
import { note, StrataError } from '../engine/core/errors';
import { describeOrigin, originName } from '../engine/graph/origin';
import type { GraphPlan, SavedGraph } from '../engine/graph/plan';
import type { StageView } from '../engine/io/blockstore/stage';
import { errorCode } from '../engine/io/host';
import { EditController, type Cause, type EditTarget } from './edit-controller';
import type { Job } from './job';
import type { OpeningWatch } from './opening';
import type { ServiceOptions } from './options';
import { pageOf, type PageRange } from './paging';
import {
  CHANGED,
  type DerivedKeys,
  type EditTask,
  type ImageSpec,
  type JobTask,
  type Opened,
  type ReadName,
  type TaskResult,
  type TaskUpdate,
} from './protocol';
import { ignore, ReadWriteLock } from './read-write-lock';
import { Readers } from './readers';
import { currentState } from './spec';
import { deletedVolumeOf } from './subjects';

/** Links a nested image to the image that contains its file. */
export interface Nesting {
  parent: OpenImage;
  volume: number;
  at?: string;
  /** Called when a change to the parent has left the file unreadable. */
  lost(reason: string): void;
}

const WATCH_MS = 1000;
/** How often a query is tried while another program keeps writing. */
const TRIES = 3;
const GONE = 'this file was moved or deleted while it was open; jobs and edits work only while it is in its place';

/** One open image: its readers, its writer while editing is on, and the events that keep the window up to date. */
export class OpenImage {
  readonly lock = new ReadWriteLock();
  /** The images that are files in this one. */
  readonly children = new Set<OpenImage>();
  private readers: Readers;
  /**
   * The image's host files, including the parts and parents of containers. The list is empty until the image is open.
   */
  hostFiles: readonly string[] = [];
  private opened!: Omit<Opened, 'stamp' | 'hostFiles' | 'graph'>;
  /** The graph contains the keys, so it is stored apart from the data that goes into the summary. */
  private graph!: SavedGraph;
  private readonly edits: EditController;
  /** The tail of the queue that rereads the image and announces each new state, one at a time. */
  private refreshed: Promise<void> = Promise.resolve();
  /** Settles once the volumes that jobs have adopted so far can be queried. */
  private adopting: Promise<void> | undefined;
  /** The last stamp that was acted on, even if the image could not be read then. */
  private lastStamp: string | undefined;
  private watching: NodeJS.Timeout | undefined;
  private closed: Promise<void> | undefined;

  constructor(
    readonly id: number,
    spec: ImageSpec,
    private readonly options: ServiceOptions,
    private readonly nesting?: Nesting,
  ) {
    this.readers = this.readersFor(spec);
    const target: EditTarget = {
      summary: () => this.summary,
      isClosed: () => this.closed !== undefined,
      readers: () => this.readers,
      announce: (cause) => this.announce(cause),
      publish: (cause) => this.publish(cause),
      publishIfStale: (cause) => this.publishIfStale(cause),
    };
    this.edits = new EditController(target, this.lock, options.idleMs);
  }

  get spec(): ImageSpec {
    return this.readers.spec;
  }

  get summary(): ImageSummary {
    const { origin, codepage } = this.spec;
    const { nesting } = this;
    const names = {
      id: this.id,
      name: originName(origin),
      path: describeOrigin(origin),
      ...(codepage && { codepage }),
    };
    const place = nesting && { parent: { image: nesting.parent.id, volume: nesting.volume, at: nesting.at } };
    return {
      ...names,
      ...place,
      ...this.opened,
      editing: this.edits.writer.held,
      staged: this.edits.writer.staging.state,
    };
  }

  /** The outermost image. It alone is edited and watched, and it passes each new state on to those within. */
  private get root(): OpenImage {
    return this.nesting?.parent.root ?? this;
  }

  private get stage(): StageView {
    return this.root.edits.writer.view;
  }

  /** The graphs of this image and of those that hold it, nearest first. */
  private get graphs(): SavedGraph[] {
    return [this.graph, ...(this.nesting?.parent.graphs ?? [])];
  }

  async open(watch?: OpeningWatch): Promise<void> {
    if (this.nesting) return this.openWithin(this.nesting.parent, watch);
    this.setOpened(await this.readers.open(this.stage, watch));
    if (!this.closed)
      this.watching = setInterval(() => void this.checkForChanges(), this.options.watchMs ?? WATCH_MS).unref();
  }

  /** Opens a nested image in the root's refresh queue, so that it misses no change to the root. */
  private async openWithin(parent: OpenImage, watch?: OpeningWatch): Promise<void> {
    await this.root.edits.changing;
    await this.root.enqueue(async () => {
      this.setOpened(await this.readers.open(this.stage, watch));
      if (parent.closed) throw new StrataError('the image that holds it has been closed', 'ECANCELED');
      parent.children.add(this);
    });
  }

  async setCodepage(codepage: string | undefined): Promise<ImageSummary> {
    if (this.edits.writer.held) throw new StrataError('turn editing off before you change the code page', 'EBUSY');
    await this.switchTo({ ...this.spec, codepage });
    return this.summary;
  }

  /**
   * Reopens the image with further disks or headers. `extend` returns the spec that includes them, or undefined if
   * there is nothing to add. If `check` throws, the image stays as it was.
   */
  async addFiles(
    extend: (spec: ImageSpec) => Promise<ImageSpec | undefined>,
    check: (plan: GraphPlan, before?: GraphPlan) => void,
    watch: OpeningWatch,
  ): Promise<void> {
    const checkNotEditing = (): void => {
      if (this.edits.writer.held || this.lock.writing)
        throw new StrataError('turn editing off before you add a disk or a header', 'EBUSY');
    };
    await this.root.edits.changing;
    await this.root.enqueue(async () => {
      const spec = await extend(this.spec);
      if (!spec) return;
      checkNotEditing();
      await this.switchTo(spec, watch, ({ graph }) => {
        checkNotEditing();
        check(graph.plan, this.readers.graph?.plan);
      });
      this.announce('added');
      await this.rereadChildren('added');
    });
  }

  /**
   * Derives a set's key on a separate thread, and announces the unlocked volumes. Returns false if the secret is wrong.
   */
  async unlockSet(set: string, secret: Uint8Array, job: Job): Promise<boolean> {
    const { root } = this;
    await root.edits.changing;
    await root.refreshed;
    const task = { kind: 'deriveKey', set, secret, version: this.readers.version } as const;
    const { keys } = (await job.runOn(this.readers.newThread(), task)) as DerivedKeys;
    if (!keys) return false;
    await root.edits.changing;
    await root.enqueue(async () => {
      const { readers } = this;
      const { stamp, stage } = readers.version;
      readers.graph = { plan: readers.graph!.plan, keys: { ...readers.graph!.keys, ...keys } };
      this.setOpened(await readers.open(stage));
      // If this opening was the first to see a write by another program, that write must still be announced.
      if (readers.version.stamp !== stamp) await this.reread('outside');
      this.announce('unlocked');
    });
    return true;
  }

  /** Opens the image by another spec, and keeps the present readers if that fails or `check` throws. */
  private async switchTo(spec: ImageSpec, watch?: OpeningWatch, check?: (opened: Opened) => void): Promise<void> {
    let spare = this.readersFor(spec);
    spare.lost = this.readers.lost;
    spare.former = this.readers.former;
    spare.graph = this.readers.graph;
    try {
      const opened = await spare.open(this.stage, watch);
      check?.(opened);
      if (!this.closed) [this.readers, spare] = [spare, this.readers];
      this.setOpened(opened);
    } finally {
      // This is not awaited, so that the caller learns of the new opening before its problems are reported.
      void spare.close();
    }
  }

  /**
   * Each answer comes from a single state of the image that has been announced, so a query waits for any running edit.
   */
  async query<Name extends QueryName>(name: Name, request: QueryRequests[Name]): Promise<QueryAnswers[Name]> {
    const { root } = this;
    for (let tries = 1; ;) {
      await root.edits.changing;
      if (this.nesting) await root.refreshed;
      await this.adopting;
      if (name === 'stagedSteps')
        return pageOf(this.edits.writer.staging.steps, request as PageRange) as QueryAnswers[Name];
      const { epoch } = root.readers.version;
      const asked = this.readers.version;
      try {
        return (await this.readers.query(name as ReadName, request)) as QueryAnswers[Name];
      } catch (error) {
        const outside = !root.edits.changing && epoch === root.readers.version.epoch && asked === this.readers.version;
        // ESTALE can mean that the stage that the query was to read has been committed or discarded meanwhile.
        const stale = errorCode(error) === CHANGED || (errorCode(error) === 'ESTALE' && !outside);
        if (!stale || (outside && tries++ >= TRIES)) throw error;
        if (outside) await root.refresh('outside', epoch);
      }
    }
  }

  runJob(task: JobTask, job: Job): Promise<TaskResult> {
    const { root } = this;
    if (root.lock.writing) job.showWaiting('Waiting for an edit to end');
    return root.lock.read(async () => {
      await root.checkForChanges();
      await root.refreshed;
      const { version, problems } = this.readers;
      const listener = (update: TaskUpdate): void => {
        problems.report(update.problems);
        if (update.adopted || update.adoptedFormer) this.adopt(update, version.stamp);
      };
      const deletedVolume = this.deletedVolumeFor(task);
      if (deletedVolume !== undefined)
        return job.runIn(this.readers.deletedThread(deletedVolume), { ...task, version }, listener);
      // Waiting for `adopting` makes the window learn of the new volumes before it learns that the job is over.
      return job
        .runOn(this.readers.newThread(), { ...task, version, background: true }, listener)
        .finally(() => this.adopting);
    });
  }

  setEditing(on: boolean): Promise<void> {
    return this.edits.setEditing(on);
  }

  edit(task: EditTask, job?: Job): Promise<EditResult> {
    return this.edits.edit(task, job);
  }

  /** Waits for the edits that were already requested, then closes the image. */
  close(): Promise<void> {
    clearInterval(this.watching);
    this.nesting?.parent.children.delete(this);
    return (this.closed ??= Promise.all([this.readers.close(), this.edits.close()]).then(ignore));
  }

  /**
   * Returns the volume if the job needs its deleted entries. Such a job runs on the thread that caches them, and not on
   * a new thread.
   */
  private deletedVolumeFor({ name, request }: JobTask): number | undefined {
    if (name === 'findDeleted') return (request as VolumeRef).volume;
    return name === 'findFiles' ? deletedVolumeOf(request) : undefined;
  }

  /** Adds a lost or former volume to the image. `stamp` identifies the state of the image in which it was found. */
  private adopt({ adopted: lost, adoptedFormer: former }: TaskUpdate, stamp: string | undefined): void {
    const { root } = this;
    const adopt = async (): Promise<void> => {
      const { readers } = this;
      const known = lost
        ? this.opened.allVolumes.some(
            ({ device, offset, format, formerFrom }) =>
              format && !formerFrom && device === lost.device && offset === lost.offset,
          )
        : readers.former.some((other) => isDeepStrictEqual(other, former));
      if (known || this.closed || stamp !== readers.version.stamp) return;
      if (lost) readers.lost = [...readers.lost, lost];
      if (former) readers.former = [...readers.former, former];
      this.setOpened(await readers.open(readers.version.stage));
      // If this opening was the first to see a write by another program, that write must still be announced.
      if (readers.version.stamp === stamp) this.announce('found');
      else await this.reread('outside');
    };
    // The error is ignored here: if the image cannot be read now, the next query reports why.
    this.adopting = Promise.resolve(root.edits.changing)
      .then(() => root.enqueue(adopt))
      .catch(ignore);
  }

  /** Checks whether another program has written to the image, and announces the new state if so. */
  private async checkForChanges(): Promise<void> {
    const stale = !this.edits.changing && (await this.isStale());
    if (stale && !this.edits.changing) await this.publish('outside', this.readers.version.epoch);
  }

  private async publishIfStale(cause: Cause): Promise<boolean> {
    const stale = await this.isStale();
    if (stale) await this.publish(cause);
    return stale;
  }

  /** Returns true once for each change to the image's host files. */
  private async isStale(): Promise<boolean> {
    await this.refreshed;
    const { lastStamp: seen } = this;
    const { stamp, gone } = await currentState(this.spec, seen);
    this.readers.problems.report(gone.map((path) => note(GONE, path)));
    if (seen !== this.lastStamp || stamp === seen) return false;
    this.lastStamp = stamp;
    return true;
  }

  private enqueue(act: () => Promise<void>): Promise<void> {
    const result = this.refreshed.then(act);
    this.refreshed = result.catch(ignore);
    return result;
  }

  /**
   * Rereads the image and announces its new state. If `epoch` is given, it does so only if the image is still at that
   * epoch.
   */
  private refresh(cause: Cause, epoch?: number): Promise<void> {
    return this.enqueue(async () => {
      if (epoch === undefined || epoch === this.readers.version.epoch) await this.reread(cause);
    });
  }

  private async reread(cause: Cause): Promise<void> {
    // After a write by another program, the adopted lost volumes and their repair overlays may no longer be valid.
    if (cause === 'outside') this.readers.lost = [];
    // A former volume lies in free space, which any edit may have reused.
    if (cause === 'outside' || cause === 'edit' || cause === 'background') this.readers.former = [];
    try {
      this.setOpened(await this.readers.open(this.stage));
      this.announce(cause);
    } finally {
      await this.rereadChildren(cause);
    }
  }

  private async rereadChildren(cause: Cause): Promise<void> {
    const follow = (child: OpenImage): Promise<void> =>
      child.reread(cause).catch((error: Error) => child.nesting?.lost(error.message));
    await Promise.all([...this.children].map(follow));
  }

  /**
   * Refreshes the image, and announces a change even if that fails, because the old answers are stale either way. The
   * next query reports the failure.
   */
  private publish(cause: Cause, epoch?: number): Promise<void> {
    return this.refresh(cause, epoch).catch(() => this.announce(cause));
  }

  private setOpened({ stamp, hostFiles, graph, ...opened }: Opened): void {
    this.graph = graph;
    this.lastStamp = stamp;
    this.opened = opened;
    this.hostFiles = hostFiles;
  }

  private announce(cause: Cause): void {
    if (!this.closed) this.options.emit({ type: 'changed', image: this.summary, cause });
  }

  private readersFor(spec: ImageSpec): Readers {
    const { workerFile, emit } = this.options;
    return new Readers(
      spec,
      workerFile,
      (problems) => emit({ type: 'problems', image: this.id, problems }),
      () => this.nesting?.parent.graphs ?? [],
    );
  }
}
