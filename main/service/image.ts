import { isDeepStrictEqual } from 'node:util';
import type { EditResult, ImageSummary, QueryAnswers } from '../../shared/answers';
import type { QueryName, ServiceEvent } from '../../shared/ipc';
import type { QueryRequests, VolumeRef } from '../../shared/requests';
import { note, StrataError } from '../engine/core/errors';
import type { LostVolume } from '../engine/fs/api/rescue';
import { describeOrigin, originName } from '../engine/graph/origin';
import type { GraphPlan, SavedGraph } from '../engine/graph/plan';
import type { StageView } from '../engine/io/blockstore/stage';
import { errorCode } from '../engine/io/host';
import { checkEditing, writesImage } from './editable';
import type { Job } from './job';
import type { OpeningWatch } from './opening';
import type { ServiceOptions } from './options';
import { pageOf, type Stretch } from './paging';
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
  type WriteTask,
} from './protocol';
import { ignore, ReadWriteLock } from './read-write-lock';
import { Readers } from './readers';
import { currentState } from './spec';
import { deletedVolumeOf } from './subjects';
import { WriterHandle, type Runner } from './writer-handle';

type Cause = Extract<ServiceEvent, { type: 'changed' }>['cause'];

/** What ties an image to the one that holds its file. */
export interface Nesting {
  parent: OpenImage;
  volume: number;
  at?: string;
  /** Called when a change to the parent has left the file unreadable. */
  lost(reason: string): void;
}

const WATCH_MS = 1000;
const IDLE_MS = 10_000;
/** How often a query is tried while another program keeps writing. */
const TRIES = 3;
const GONE = 'this file was moved or deleted while it was open; jobs and edits work only while it is in its place';

/** One open image: its readers, its writer while editing is on, and the events that keep the window in step. */
export class OpenImage {
  readonly turns = new ReadWriteLock();
  /** The images that are files in this one. */
  readonly children = new Set<OpenImage>();
  private readers: Readers;
  /** With the parts and parents of containers, once it is open. */
  hostFiles: readonly string[] = [];
  private opened!: Omit<Opened, 'stamp' | 'hostFiles' | 'graph'>;
  /** It holds the keys, and so is kept apart from what the summary tells. */
  private graph!: SavedGraph;
  private readonly lease = new WriterHandle(() => this.readers.newThread());
  /** Set while the writer may be changing the image, and until the outcome has been announced. */
  private changing: Promise<unknown> | undefined;
  /** The announcing of a new state, one at a time. */
  private refreshed: Promise<void> = Promise.resolve();
  /** Settles once the volumes that jobs have adopted so far can be asked about. */
  private adopting: Promise<void> | undefined;
  /** The last stamp that was acted on, even if the image could not be read then. */
  private seen: string | undefined;
  private watching: NodeJS.Timeout | undefined;
  private idling: NodeJS.Timeout | undefined;
  private closed: Promise<void> | undefined;

  constructor(
    readonly id: number,
    spec: ImageSpec,
    private readonly options: ServiceOptions,
    private readonly nesting?: Nesting,
  ) {
    this.readers = this.readersFor(spec);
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
    return { ...names, ...place, ...this.opened, editing: this.lease.held, staged: this.lease.staging.state };
  }

  /** The outermost image. It alone is edited and watched, and it passes each new state on to those within. */
  private get root(): OpenImage {
    return this.nesting?.parent.root ?? this;
  }

  private get stage(): StageView {
    return this.root.lease.view;
  }

  /** The graphs of this image and of those that hold it, nearest first. */
  private get graphs(): SavedGraph[] {
    return [this.graph, ...(this.nesting?.parent.graphs ?? [])];
  }

  async open(watch?: OpeningWatch): Promise<void> {
    if (this.nesting) return this.openWithin(this.nesting.parent, watch);
    this.adopt(await this.readers.open(this.stage, watch));
    if (!this.closed) this.watching = setInterval(() => void this.look(), this.options.watchMs ?? WATCH_MS).unref();
  }

  /** In line with the root's changes, so that it misses none. */
  private async openWithin(parent: OpenImage, watch?: OpeningWatch): Promise<void> {
    await this.root.changing;
    await this.root.inLine(async () => {
      this.adopt(await this.readers.open(this.stage, watch));
      if (parent.closed) throw new StrataError('the image that holds it has been closed', 'ECANCELED');
      parent.children.add(this);
    });
  }

  async setCodepage(codepage: string | undefined): Promise<ImageSummary> {
    if (this.lease.held) throw new StrataError('turn editing off before you change the code page', 'EBUSY');
    await this.switchTo({ ...this.spec, codepage });
    return this.summary;
  }

  /**
   * Reads the image anew with further disks or headers. `extend` gives the spec that has them, or undefined if there is
   * nothing to add. If `check` throws, the image stays as it was.
   */
  async addFiles(
    extend: (spec: ImageSpec) => Promise<ImageSpec | undefined>,
    check: (plan: GraphPlan, before?: GraphPlan) => void,
    watch: OpeningWatch,
  ): Promise<void> {
    const checkNotEditing = (): void => {
      if (this.lease.held || this.turns.writing)
        throw new StrataError('turn editing off before you add a disk or a header', 'EBUSY');
    };
    await this.root.changing;
    await this.root.inLine(async () => {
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

  /** Derives a set's key on a thread of its own, and announces what it opens. It gives false if the secret does not fit. */
  async unlockSet(set: string, secret: Uint8Array, job: Job): Promise<boolean> {
    const { root } = this;
    await root.changing;
    await root.refreshed;
    const task = { kind: 'deriveKey', set, secret, version: this.readers.version } as const;
    const { keys } = (await job.runOn(this.readers.newThread(), task)) as DerivedKeys;
    if (!keys) return false;
    await root.changing;
    await root.inLine(async () => {
      const { readers } = this;
      const { stamp, stage } = readers.version;
      readers.graph = { plan: readers.graph!.plan, keys: { ...readers.graph!.keys, ...keys } };
      this.adopt(await readers.open(stage));
      // Another program's write is still to be told, if this opening was the first to see it.
      if (readers.version.stamp !== stamp) await this.reread('outside');
      this.announce('unlocked');
    });
    return true;
  }

  /** Opens the image by another spec, and keeps the present readers if that fails or `check` throws. */
  private async switchTo(spec: ImageSpec, watch?: OpeningWatch, check?: (opened: Opened) => void): Promise<void> {
    let spare = this.readersFor(spec);
    spare.lost = this.readers.lost;
    spare.graph = this.readers.graph;
    try {
      const opened = await spare.open(this.stage, watch);
      check?.(opened);
      if (!this.closed) [this.readers, spare] = [spare, this.readers];
      this.adopt(opened);
    } finally {
      // Not awaited, so that the caller hears of the new opening before its problems are told.
      void spare.close();
    }
  }

  /** An answer comes from one state of the image, which has been announced. So it waits for an edit under way. */
  async query<Name extends QueryName>(name: Name, request: QueryRequests[Name]): Promise<QueryAnswers[Name]> {
    const { root } = this;
    for (let tries = 1; ;) {
      await root.changing;
      if (this.nesting) await root.refreshed;
      await this.adopting;
      if (name === 'stagedSteps') return pageOf(this.lease.staging.steps, request as Stretch) as QueryAnswers[Name];
      const { epoch } = root.readers.version;
      const asked = this.readers.version;
      try {
        return (await this.readers.query(name as ReadName, request)) as QueryAnswers[Name];
      } catch (error) {
        const outside = !root.changing && epoch === root.readers.version.epoch && asked === this.readers.version;
        // The stage that it was to read may have been committed or discarded meanwhile.
        const stale = errorCode(error) === CHANGED || (errorCode(error) === 'ESTALE' && !outside);
        if (!stale || (outside && tries++ >= TRIES)) throw error;
        if (outside) await root.refresh('outside', epoch);
      }
    }
  }

  runJob(task: JobTask, job: Job): Promise<TaskResult> {
    const { root } = this;
    if (root.turns.writing) job.waits('Waiting for an edit to end');
    return root.turns.read(async () => {
      await root.look();
      await root.refreshed;
      const { version, problems } = this.readers;
      const listener = (update: TaskUpdate): void => {
        problems.tell(update.problems);
        if (update.adopted) this.adoptLost(update.adopted, version.stamp);
      };
      const held = this.volumeHeldFor(task);
      if (held !== undefined) return job.runIn(this.readers.deletedLane(held), { ...task, version }, listener);
      // The window hears of the new volumes before it hears that the job is over.
      return job
        .runOn(this.readers.newThread(), { ...task, version, background: true }, listener)
        .finally(() => this.adopting);
    });
  }

  /** Every edit has been synced, so taking or giving up the lock need not wait for the jobs that read. */
  setEditing(on: boolean): Promise<void> {
    return this.turns.writeNow(async () => {
      if (on === this.lease.held || this.closed) return;
      if (on && this.opened.uneditable) throw new StrataError(this.opened.uneditable, 'ENOTSUP');
      if (!on && this.lease.staging.steps.length > 0) {
        throw new StrataError('commit or discard the staged edits before you turn editing off', 'EBUSY');
      }
      await this.exclusively(async () => {
        await (on ? this.lease.take() : this.unlock()).finally(() => this.catchUp(on ? 'outside' : 'background'));
      });
      this.announce('editing');
    });
  }

  /** A job that reads keeps the view of the stage that it began with, so only writes to the image wait for it. */
  edit(task: EditTask, job?: Job): Promise<EditResult> {
    const run: Runner = (thread, note) => (job ? job.runIn(thread, task, note) : thread.run(task, note));
    const act = async (): Promise<TaskResult> => {
      checkEditing(this.summary);
      // A copy takes long and changes nothing here, so queries go on beside it.
      return task.name === 'saveAs' ? this.lease.run(task, run) : this.write('edit', task, run);
    };
    const exclusive = writesImage(this.summary, task.name, task.request);
    if (exclusive && this.turns.reading) job?.waits('Waiting for the jobs that read this image');
    return (exclusive ? this.turns.write(act, job?.abandoned) : this.turns.writeNow(act)) as Promise<EditResult>;
  }

  /** Edits that were asked for end first. */
  close(): Promise<void> {
    clearInterval(this.watching);
    this.nesting?.parent.children.delete(this);
    // Whatever the writer did has been synced, so a failure to close it loses nothing.
    const unlocked = (): Promise<void> => this.turns.writeNow(() => this.unlock()).catch(ignore);
    return (this.closed ??= Promise.all([this.readers.close(), unlocked()]).then(ignore));
  }

  private exclusively<T>(act: () => Promise<T>): Promise<T> {
    const result = act().finally(() => (this.changing = undefined));
    this.changing = result.catch(ignore);
    return result;
  }

  /** These jobs run where the volume's deleted entries are held, and not on a thread of their own. */
  private volumeHeldFor({ name, request }: JobTask): number | undefined {
    if (name === 'findDeleted') return (request as VolumeRef).volume;
    return name === 'findFiles' ? deletedVolumeOf(request) : undefined;
  }

  /** `stamp` is of the state in which it was found. */
  private adoptLost(lost: LostVolume, stamp: string | undefined): void {
    const { root } = this;
    const adopt = async (): Promise<void> => {
      const { readers } = this;
      const known = this.opened.allVolumes.some(
        ({ device, offset, format }) => format && device === lost.device && offset === lost.offset,
      );
      if (known || this.closed || stamp !== readers.version.stamp) return;
      readers.lost = [...readers.lost, lost];
      this.adopt(await readers.open(readers.version.stage));
      // Another program's write is still to be told, if this opening was the first to see it.
      if (readers.version.stamp === stamp) this.announce('found');
      else await this.reread('outside');
    };
    // If the image cannot be read now, the next question meets the reason.
    this.adopting = Promise.resolve(root.changing)
      .then(() => root.inLine(adopt))
      .catch(ignore);
  }

  private unlock(): Promise<void> {
    clearTimeout(this.idling);
    return this.lease.release();
  }

  private write(cause: 'edit' | 'background', task: WriteTask, run: Runner): Promise<TaskResult> {
    clearTimeout(this.idling);
    return this.exclusively(async () => {
      let wrote = false;
      try {
        const result = await this.lease.run(task, run);
        wrote = cause === 'edit' || result === true;
        return result;
      } finally {
        if (!this.lease.held) this.announce('editing');
        // An edit that failed part of the way may have written too.
        if (wrote || !isDeepStrictEqual(this.lease.view, this.readers.version.stage)) await this.publish(cause);
        else wrote = await this.catchUp(this.lease.held ? cause : 'outside');
        if (wrote && this.lease.held) this.idleLater();
      }
    });
  }

  /** Only a volume that is written at once has background work, and none while edits are staged. */
  private idleLater(): void {
    if (this.lease.staging.steps.length > 0) return;
    this.idling = setTimeout(() => this.idle(), this.options.idleMs ?? IDLE_MS).unref();
  }

  private idle(): void {
    if (this.turns.reading) return void this.idling?.refresh();
    const task = { kind: 'idle' } as const;
    const work = async (): Promise<unknown> =>
      this.lease.held && this.write('background', task, (thread, note) => thread.run(task, note));
    // Nobody asked for this, and a writer that fails here fails again, aloud, with the next edit.
    this.turns.write(work).catch(ignore);
  }

  /** Looks whether another program has written to the image. */
  private async look(): Promise<void> {
    const stale = !this.changing && (await this.isStale());
    if (stale && !this.changing) await this.publish('outside', this.readers.version.epoch);
  }

  private async catchUp(cause: Cause): Promise<boolean> {
    const stale = await this.isStale();
    if (stale) await this.publish(cause);
    return stale;
  }

  /** True once for each change. */
  private async isStale(): Promise<boolean> {
    await this.refreshed;
    const { seen } = this;
    const { stamp, gone } = await currentState(this.spec, seen);
    this.readers.problems.tell(gone.map((path) => note(GONE, path)));
    if (seen !== this.seen || stamp === seen) return false;
    this.seen = stamp;
    return true;
  }

  private inLine(act: () => Promise<void>): Promise<void> {
    const result = this.refreshed.then(act);
    this.refreshed = result.catch(ignore);
    return result;
  }

  /** Reads the image anew and says so. With `epoch`, only if nobody has done that since. */
  private refresh(cause: Cause, epoch?: number): Promise<void> {
    return this.inLine(async () => {
      if (epoch === undefined || epoch === this.readers.version.epoch) await this.reread(cause);
    });
  }

  private async reread(cause: Cause): Promise<void> {
    // What was found, or made up to mend it, may no longer fit.
    if (cause === 'outside') this.readers.lost = [];
    try {
      this.adopt(await this.readers.open(this.stage));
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

  /** If the image cannot be read now, the old answers are stale all the same, and the next question meets the reason. */
  private publish(cause: Cause, epoch?: number): Promise<void> {
    return this.refresh(cause, epoch).catch(() => this.announce(cause));
  }

  private adopt({ stamp, hostFiles, graph, ...opened }: Opened): void {
    this.graph = graph;
    this.seen = stamp;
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
