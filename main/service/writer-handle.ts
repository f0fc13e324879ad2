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

export type Runner = (thread: Thread, note: (update: TaskUpdate) => void) => Promise<TaskResult>;

/** After these a writer's thread can no longer be trusted. */
const FATAL = [UNSYNCED, 'ESTALE', CHANGED];

/**
 * The right to edit an image: the thread that holds its lock, and what is staged. The staged edits are known here
 * too, so that a new thread can take them over from one that has failed.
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

  async take(): Promise<Thread> {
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
  async run(task: WriteTask, run: Runner): Promise<TaskResult> {
    // Nothing may keep a user from giving up.
    if (!this.thread && task.kind === 'edit' && task.name === 'discard') {
      await this.release();
      return DISCARDED;
    }
    const thread = await this.take();
    try {
      return await run(thread, this.note);
    } catch (error) {
      if (error instanceof ThreadLost) return this.carryOn(error);
      if (FATAL.includes(errorCode(error) ?? '')) await (this.staging.steps.length > 0 ? this.renew() : this.giveUp());
      throw error;
    }
  }

  /** Drops what is staged. */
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

  /** The lock ends with the thread. If it cannot be taken again now, the next edit tries, and tells why not. */
  private async renew(): Promise<void> {
    await this.thread?.stop();
    // By the next try, another program may have written too.
    await this.take().catch(() => (this.staging = { ...this.staging, committing: undefined }));
    if (!this.held) await this.giveUp();
  }

  /** Taking the lock again finishes a commit that had begun to write the image, and then the edit has not failed. */
  private async carryOn(lost: ThreadLost): Promise<EditResult> {
    const { committing } = this.staging;
    await this.renew();
    const { length } = this.staging.steps;
    if (committing && length === 0) return { message: 'Committed, after its thread was restarted', paths: [] };
    const kept = length > 0 ? `What was staged (${plural(length, 'step')}) is kept` : 'Earlier edits are kept';
    throw lost.costing(`This edit was cut short. ${kept}${this.held ? '' : ', and editing is off'}`);
  }
}
