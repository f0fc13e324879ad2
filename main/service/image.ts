import fs from 'node:fs/promises';
import path from 'node:path';
import type { EditResult, ImageSummary, QueryAnswers } from '../../shared/answers';
import type { EditName, QueryName, ServiceEvent } from '../../shared/ipc';
import type { QueryRequests } from '../../shared/requests';
import { printable } from '../../shared/text';
import { StrataError } from '../engine/errors';
import { identityOf, stampOf } from './identity';
import type { Job } from './job';
import { CHANGED, type ImageSpec, type JobTask, type Opened, type TaskResult, type WriteTask } from './protocol';
import { Readers } from './readers';
import type { ServiceOptions } from './service';
import type { Thread } from './thread';
import { Turns } from './turns';

type Cause = Extract<ServiceEvent, { type: 'changed' }>['cause'];

const WATCH_MS = 1000;
const IDLE_MS = 10_000;
/** How often a query is tried while another program keeps writing. */
const TRIES = 3;

const codeOf = (error: unknown): string | undefined => (error as StrataError).code;
const ignore = (): void => undefined;

/** One open image: its readers, its writer while editing is on, and the events that keep the window in step. */
export class OpenImage {
  readonly turns = new Turns();
  private readers: Readers;
  private opened!: Omit<Opened, 'stamp'>;
  /** Holds the image's lock. */
  private writer: Thread | undefined;
  /** Set while the writer may be changing the image, and until the outcome has been announced. */
  private changing: Promise<unknown> | undefined;
  /** The announcing of a new state, one at a time. */
  private refreshed: Promise<void> = Promise.resolve();
  /** The last stamp that was acted on, even if the image could not be read then. */
  private seen: string | undefined;
  private watching: NodeJS.Timeout | undefined;
  private idling: NodeJS.Timeout | undefined;
  private closed: Promise<void> | undefined;

  constructor(
    readonly id: number,
    spec: ImageSpec,
    private readonly options: ServiceOptions,
  ) {
    this.readers = this.readersFor(spec);
  }

  get spec(): ImageSpec {
    return this.readers.spec;
  }

  get summary(): ImageSummary {
    const { path: file, codepage } = this.spec;
    const names = { id: this.id, name: path.basename(file), path: file, ...(codepage && { codepage }) };
    return { ...names, ...this.opened, editing: this.writer !== undefined };
  }

  async open(): Promise<void> {
    this.adopt(await this.readers.open());
    if (!this.closed) this.watching = setInterval(() => void this.look(), this.options.watchMs ?? WATCH_MS).unref();
  }

  async setCodepage(codepage: string | undefined): Promise<ImageSummary> {
    if (this.writer) throw new StrataError('turn editing off before you change the code page', 'EBUSY');
    let spare = this.readersFor({ ...this.spec, codepage });
    try {
      const opened = await spare.open();
      if (!this.closed) [this.readers, spare] = [spare, this.readers];
      this.adopt(opened);
      return this.summary;
    } finally {
      // Not awaited, so that the caller hears of the new opening before its problems are told.
      void spare.close();
    }
  }

  /** An answer comes from one state of the image, which has been announced. So it waits for an edit under way. */
  async query<Name extends QueryName>(name: Name, request: QueryRequests[Name]): Promise<QueryAnswers[Name]> {
    for (let tries = 1; ; tries++) {
      await this.changing;
      const { epoch } = this.readers.version;
      try {
        return (await this.readers.query(name, request)) as QueryAnswers[Name];
      } catch (error) {
        const outside = !this.changing && epoch === this.readers.version.epoch;
        if (codeOf(error) !== CHANGED || (outside && tries >= TRIES)) throw error;
        if (outside) await this.refresh('outside', epoch);
      }
    }
  }

  runJob(task: JobTask, job: Job): Promise<TaskResult> {
    if (this.turns.writing) job.waits('Waiting for an edit to end');
    return this.turns.read(async () => {
      await this.look();
      await this.refreshed;
      const { version, problems } = this.readers;
      return job.runOn(this.readers.newThread(), { ...task, version }, problems);
    });
  }

  checkEditable(volume: number, name: EditName): void {
    const slot = this.opened.slots.find(({ index }) => index === volume);
    if (!slot) throw new StrataError(`there is no volume ${volume}`, 'ENOENT');
    if (!slot.can.edits.includes(name)) {
      const what = slot.can.edits.length > 0 ? 'does not take this edit' : 'can be read, but not edited';
      throw new StrataError(
        slot.variant ? `${slot.variant} ${what}` : 'this is no volume that Strata edits',
        'ENOTSUP',
      );
    }
    this.needWriter();
  }

  /** Every edit has been synced, so taking or giving up the lock need not wait for the jobs that read. */
  setEditing(on: boolean): Promise<void> {
    return this.turns.writeNow(async () => {
      if (on === (this.writer !== undefined) || this.closed) return;
      if (on) await this.lock();
      else await this.exclusively(() => this.unlock().finally(() => this.catchUp('background')));
      this.announce('editing');
    });
  }

  edit(task: WriteTask, job: Job): Promise<EditResult> {
    if (this.turns.reading) job.waits('Waiting for the jobs that read this image');
    return this.turns.write(
      () => this.write('edit', (writer) => job.runIn(writer, task)),
      job.abandoned,
    ) as Promise<EditResult>;
  }

  /** Edits that were asked for end first. */
  close(): Promise<void> {
    clearInterval(this.watching);
    // Whatever the writer did has been synced, so a failure to close it loses nothing.
    const unlocked = (): Promise<void> => this.turns.writeNow(() => this.unlock()).catch(ignore);
    return (this.closed ??= Promise.all([this.readers.close(), unlocked()]).then(ignore));
  }

  private exclusively<T>(act: () => Promise<T>): Promise<T> {
    const result = act().finally(() => (this.changing = undefined));
    this.changing = result.catch(ignore);
    return result;
  }

  private needWriter(): Thread {
    if (this.writer) return this.writer;
    throw new StrataError(`editing is off for ${printable(this.summary.name)}; turn it on first`, 'EROFS');
  }

  private async lock(): Promise<void> {
    if (!this.opened.slots.some(({ can }) => can.edits.length > 0)) {
      throw new StrataError(`${printable(this.summary.name)} has no volume in a format that Strata edits`, 'ENOTSUP');
    }
    const writer = this.readers.newThread();
    try {
      await writer.run({ kind: 'lock' }, ignore);
    } catch (error) {
      await writer.stop();
      throw error;
    }
    this.writer = writer;
  }

  private async unlock(): Promise<void> {
    const { writer } = this;
    this.writer = undefined;
    clearTimeout(this.idling);
    await writer?.run({ kind: 'unlock' }, ignore).finally(() => writer.stop());
  }

  private write(cause: 'edit' | 'background', run: (writer: Thread) => Promise<TaskResult>): Promise<TaskResult> {
    const writer = this.needWriter();
    clearTimeout(this.idling);
    return this.exclusively(async () => {
      let wrote = false;
      try {
        const result = await run(writer);
        wrote = cause === 'edit' || result === true;
        return result;
      } catch (error) {
        if (['ECRASH', 'ESTALE', CHANGED].includes(codeOf(error) ?? '')) await this.loseWriter();
        throw error;
      } finally {
        // An edit that failed part of the way has written too.
        if (wrote) await this.publish(cause);
        else wrote = await this.catchUp(this.writer ? cause : 'outside');
        if (wrote && this.writer) this.idling = setTimeout(() => this.idle(), this.options.idleMs ?? IDLE_MS).unref();
      }
    });
  }

  private async loseWriter(): Promise<void> {
    await this.unlock().catch(ignore);
    this.announce('editing');
  }

  private idle(): void {
    if (this.turns.reading) return void this.idling?.refresh();
    const work = async (): Promise<unknown> =>
      this.write('background', (writer) => writer.run({ kind: 'idle' }, ignore));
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
    const { path: file, identity } = this.spec;
    await this.refreshed;
    const { seen } = this;
    const stats = await fs.stat(file, { bigint: true }).catch(ignore);
    if (!stats || identityOf(file, stats) !== identity || seen !== this.seen || stampOf(stats) === seen) return false;
    this.seen = stampOf(stats);
    return true;
  }

  /** Reads the image anew and says so. With `epoch`, only if nobody has done that since. */
  private refresh(cause: Cause, epoch?: number): Promise<void> {
    const result = this.refreshed.then(async () => {
      if (epoch !== undefined && epoch !== this.readers.version.epoch) return;
      this.adopt(await this.readers.open());
      this.announce(cause);
    });
    this.refreshed = result.catch(ignore);
    return result;
  }

  /** If the image cannot be read now, the old answers are stale all the same, and the next question meets the reason. */
  private publish(cause: Cause, epoch?: number): Promise<void> {
    return this.refresh(cause, epoch).catch(() => this.announce(cause));
  }

  private adopt({ stamp, ...opened }: Opened): void {
    this.seen = stamp;
    this.opened = opened;
  }

  private announce(cause: Cause): void {
    if (!this.closed) this.options.emit({ type: 'changed', image: this.summary, cause });
  }

  private readersFor(spec: ImageSpec): Readers {
    const { workerFile, emit } = this.options;
    return new Readers(spec, workerFile, (problems) => emit({ type: 'problems', image: this.id, problems }));
  }
}
