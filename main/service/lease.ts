import type { StageView } from '../engine/blockstore/stage';
import type { StrataError } from '../engine/errors';
import { discardFile } from '../engine/export/host';
import { CHANGED, NOTHING_STAGED, type Staging, type TaskResult, type TaskUpdate, type WriteTask } from './protocol';
import type { Thread } from './thread';

const ignore = (): void => undefined;
/** After these a writer's thread can no longer be trusted. */
const FATAL = ['ECRASH', 'ESTALE', CHANGED];

/**
 * The right to edit an image: the thread that holds its lock, and what is staged. The staged edits are known here
 * too, so that a new thread can take them over from one that has failed.
 */
export class Lease {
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
    if (this.thread) return this.thread;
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
      return { message: 'Discarded the staged edits', paths: [] };
    }
    const thread = await this.take();
    try {
      return await run(thread, this.note);
    } catch (error) {
      if (FATAL.includes((error as StrataError).code ?? '')) await this.replaceThread();
      throw error;
    }
  }

  /** Drops what is staged. */
  async release(): Promise<void> {
    const { thread, view } = this;
    this.thread = undefined;
    this.staging = NOTHING_STAGED;
    try {
      await thread?.run({ kind: 'unlock' }, ignore);
    } finally {
      await thread?.stop();
      if (view.path !== undefined) discardFile(view.path);
    }
  }

  private readonly note = ({ staging }: TaskUpdate): void => {
    if (staging) this.staging = staging;
  };

  /** The lock ends with the thread. If it cannot be taken again now, the next edit tries, and tells why not. */
  private async replaceThread(): Promise<void> {
    if (this.staging.steps.length === 0) return this.release().catch(ignore);
    await this.thread?.stop();
    this.thread = undefined;
    await this.take().catch(ignore);
  }
}

export type Runner = (thread: Thread, note: (update: TaskUpdate) => void) => Promise<TaskResult>;
