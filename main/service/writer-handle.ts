import type { EditResult } from '../../shared/answers';
import { plural } from '../../shared/text';
import type { StageView } from '../engine/io/blockstore/stage';
import { discardFile, errorCode } from '../engine/io/host';
import {
  CHANGED,
  DISCARDED,
  NOTHING_STAGED,
  UNSYNCED,
  type Staging,
  type TaskResult,
  type TaskUpdate,
  type WriteTask,
} from './protocol';
import { ignore } from './read-write-lock';
import { ThreadLost, type Thread } from './thread';

export type WriteRunner = (thread: Thread, note: (update: TaskUpdate) => void) => Promise<TaskResult>;

/** After an error with one of these codes, the writer's thread can no longer be trusted. */
const FATAL = [UNSYNCED, 'ESTALE', CHANGED];

/**
 * The service's handle on an image's writer: the thread that holds the lock, and the staged edits. A description of the
 * staged edits is kept here too, so that a new thread can take them over if the writer fails.
 */
export class WriterHandle {
  staging: Staging = NOTHING_STAGED;
  private thread: Thread | undefined;

  constructor(private readonly newThread: () => Thread) {}

  /** Staged edits keep editing on, even while no thread holds the lock. */
  get held(): boolean {
    return this.thread !== undefined || this.staging.steps.length > 0;
  }

  get view(): StageView {
    return this.staging.view;
  }

  async acquire(): Promise<Thread> {
    if (this.thread?.alive) return this.thread;
    this.thread = undefined;
    const thread = this.newThread();
    try {
      await thread.run({ kind: 'lock', staging: this.staging }, this.note);
    } catch (error) {
      await thread.stop();
      throw error;
    }
    return (this.thread = thread);
  }

  /** `run` passes each of its task's updates to `note`. */
  async run(task: WriteTask, run: WriteRunner): Promise<TaskResult> {
    // Discarding must always work, even if the lock cannot be taken again.
    if (!this.thread && task.kind === 'edit' && task.name === 'discard') {
      await this.release();
      return DISCARDED;
    }
    const thread = await this.acquire();
    try {
      return await run(thread, this.note);
    } catch (error) {
      if (error instanceof ThreadLost) return this.recoverFrom(error);
      if (FATAL.includes(errorCode(error) ?? ''))
        await (this.staging.steps.length > 0 ? this.restart() : this.giveUp());
      throw error;
    }
  }

  /** Releases the lock, and drops the staged edits. */
  async release(): Promise<void> {
    const { thread, view } = this;
    this.thread = undefined;
    this.staging = NOTHING_STAGED;
    try {
      if (thread?.alive) await thread.run({ kind: 'unlock' }, ignore);
    } finally {
      await thread?.stop();
      if (view.path !== undefined) discardFile(view.path);
    }
  }

  private readonly note = ({ staging }: TaskUpdate): void => {
    if (staging) this.staging = staging;
  };

  private giveUp(): Promise<void> {
    return this.release().catch(ignore);
  }

  /**
   * Replaces the thread, which releases its lock. If the lock cannot be taken again now, the next edit retries and
   * reports the error.
   */
  private async restart(): Promise<void> {
    await this.thread?.stop();
    // `committing` is cleared, because another program may also write to the image before the next attempt.
    await this.acquire().catch(() => (this.staging = { ...this.staging, committing: undefined }));
    if (!this.held) await this.giveUp();
  }

  /**
   * Recovers from the loss of the writer's thread. Taking the lock again finishes a commit that had begun to write the
   * image, in which case the edit has succeeded.
   */
  private async recoverFrom(lost: ThreadLost): Promise<EditResult> {
    const { committing } = this.staging;
    await this.restart();
    const { length } = this.staging.steps;
    if (committing && length === 0) return { message: 'Committed, after its thread was restarted', paths: [] };
    const kept = length > 0 ? `What was staged (${plural(length, 'step')}) is kept` : 'Earlier edits are kept';
    throw lost.withLoss(`This edit was cut short. ${kept}${this.held ? '' : ', and editing is off'}`);
  }
}
