import { isDeepStrictEqual } from 'node:util';
import type { EditResult, ImageSummary } from '../../shared/answers';
import type { ServiceEvent } from '../../shared/ipc';
import { StrataError } from '../engine/core/errors';
import { checkEditing, writesImage } from './editable';
import type { Job } from './job';
import type { EditTask, TaskResult, WriteTask } from './protocol';
import { ignore, type ReadWriteLock } from './read-write-lock';
import type { Readers } from './readers';
import { WriterHandle, type WriteRunner } from './writer-handle';

export type Cause = Extract<ServiceEvent, { type: 'changed' }>['cause'];

/** What an `EditController` needs from its open image. */
export interface EditTarget {
  summary(): ImageSummary;
  isClosed(): boolean;
  readers(): Readers;
  /** Sends the image's summary to the window. */
  announce(cause: Cause): void;
  /** Rereads the image, and announces its new state. */
  publish(cause: Cause): Promise<void>;
  /** Calls `publish` if the image's host files have changed, and returns whether they had. */
  publishIfStale(cause: Cause): Promise<boolean>;
}

const IDLE_MS = 10_000;

/** Turns editing of one image on and off, and runs its edits and its writer's background work in order. */
export class EditController {
  readonly writer = new WriterHandle(() => this.image.readers().newThread());
  /** Set while the writer may be changing the image, and until the outcome has been announced. */
  changing: Promise<unknown> | undefined;
  private idling: NodeJS.Timeout | undefined;

  constructor(
    private readonly image: EditTarget,
    private readonly lock: ReadWriteLock,
    private readonly idleMs = IDLE_MS,
  ) {}

  /** Every edit has been synced, so taking or giving up the lock need not wait for the jobs that read. */
  setEditing(on: boolean): Promise<void> {
    return this.lock.writeNow(async () => {
      if (on === this.writer.held || this.image.isClosed()) return;
      const { uneditable } = this.image.summary();
      if (on && uneditable) throw new StrataError(uneditable, 'ENOTSUP');
      if (!on && this.writer.staging.steps.length > 0) {
        throw new StrataError('commit or discard the staged edits before you turn editing off', 'EBUSY');
      }
      await this.exclusively(async () => {
        await (on ? this.writer.acquire() : this.unlock()).finally(() =>
          this.image.publishIfStale(on ? 'outside' : 'background'),
        );
      });
      this.image.announce('editing');
    });
  }

  /**
   * Only an edit that writes to the image itself waits for reading jobs, because each job keeps the view of the stage
   * that it began with.
   */
  edit(task: EditTask, job?: Job): Promise<EditResult> {
    const run: WriteRunner = (thread, note) => (job ? job.runIn(thread, task, note) : thread.run(task, note));
    const act = async (): Promise<TaskResult> => {
      checkEditing(this.image.summary());
      // Saving a copy takes long and does not change this image, so queries may run at the same time.
      return task.name === 'saveAs' ? this.writer.run(task, run) : this.write('edit', task, run);
    };
    const exclusive = writesImage(this.image.summary(), task.name, task.request);
    if (exclusive && this.lock.reading) job?.showWaiting('Waiting for the jobs that read this image');
    return (exclusive ? this.lock.write(act, job?.abandoned) : this.lock.writeNow(act)) as Promise<EditResult>;
  }

  /** Waits for the edits that were already requested, then releases the image's lock. */
  close(): Promise<void> {
    // Whatever the writer did has been synced, so a failure to close it loses nothing.
    return this.lock.writeNow(() => this.unlock()).catch(ignore);
  }

  private exclusively<T>(act: () => Promise<T>): Promise<T> {
    const result = act().finally(() => (this.changing = undefined));
    this.changing = result.catch(ignore);
    return result;
  }

  private unlock(): Promise<void> {
    clearTimeout(this.idling);
    return this.writer.release();
  }

  private write(cause: 'edit' | 'background', task: WriteTask, run: WriteRunner): Promise<TaskResult> {
    clearTimeout(this.idling);
    return this.exclusively(async () => {
      let wrote = false;
      try {
        const result = await this.writer.run(task, run);
        wrote = cause === 'edit' || result === true;
        return result;
      } finally {
        if (!this.writer.held) this.image.announce('editing');
        // An edit that failed part of the way may have written too.
        if (wrote || !isDeepStrictEqual(this.writer.view, this.image.readers().version.stage))
          await this.image.publish(cause);
        else wrote = await this.image.publishIfStale(this.writer.held ? cause : 'outside');
        if (wrote && this.writer.held) this.idleLater();
      }
    });
  }

  /**
   * Schedules the writer's background work. Only volumes that are written directly have any, and it does not run while
   * edits are staged.
   */
  private idleLater(): void {
    if (this.writer.staging.steps.length > 0) return;
    this.idling = setTimeout(() => this.idle(), this.idleMs).unref();
  }

  private idle(): void {
    if (this.lock.reading) return void this.idling?.refresh();
    const task = { kind: 'idle' } as const;
    const work = async (): Promise<unknown> =>
      this.writer.held && this.write('background', task, (thread, note) => thread.run(task, note));
    // The user did not ask for this work, so its error is ignored. The next edit meets the same failure and reports it.
    this.lock.write(work).catch(ignore);
  }
}
