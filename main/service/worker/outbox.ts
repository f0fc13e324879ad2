import type { Reply } from '../../../shared/ipc';
import { CancelledError, type Report } from '../../engine/core/errors';
import { Lru } from '../../engine/core/lru';
import type { Progress } from '../../engine/core/progress';
import type { FormerVolume } from '../../engine/fs/api/former';
import type { LostVolume } from '../../engine/fs/api/rescue';
import {
  problemKey,
  type PlacedProblem,
  type Staging,
  type TaskResult,
  type TaskUpdate,
  type WorkerMessage,
} from '../protocol';

const INTERVAL_MS = 100;
/** Limits the items in a message, since the main process and the page each handle a message in one event-loop task. */
const MAX_BATCH = 1000;
/** Repeats of a problem come close together, so a bounded cache is enough to filter them out. */
const REMEMBERED_PROBLEMS = 20_000;

const emptyUpdate = (): TaskUpdate => ({ items: [], problems: [], jobProblems: [] });

/** Collects one task's progress, results and problems, and sends them a few times a second. */
export class Outbox {
  private update = emptyUpdate();
  private due = performance.now() + INTERVAL_MS;
  private readonly seen = new Lru<string, true>(REMEMBERED_PROBLEMS);

  constructor(
    private readonly id: number,
    private readonly cancelled: Int32Array,
    private readonly post: (message: WorkerMessage) => void,
  ) {}

  get isCancelled(): boolean {
    return Atomics.load(this.cancelled, 0) !== 0;
  }

  readonly progress: Progress = (done, total, detail) => {
    if (this.isCancelled) throw new CancelledError();
    this.update.progress = { done, total, detail };
    this.sendIfDue();
  };

  readonly jobProblem: Report = (problem) => {
    if (this.isNew(`job${problemKey(problem)}`)) this.update.jobProblems.push(problem);
    this.sendIfDue();
  };

  imageProblem(problem: PlacedProblem): void {
    if (this.isNew(problemKey(problem))) this.update.problems.push(problem);
    this.sendIfDue();
  }

  /** Call this if the image changed during the task, since what looked like damage may only be the change. */
  dropImageProblems(): void {
    this.update.problems = [];
  }

  item(item: TaskUpdate['items'][number]): void {
    this.update.items.push(item);
    this.sendIfDue();
  }

  adopted(lost: LostVolume): void {
    this.update.adopted = lost;
    this.send();
  }

  adoptedFormer(former: FormerVolume): void {
    this.update.adoptedFormer = former;
    this.send();
  }

  staged(staging: Staging): void {
    this.update.staging = staging;
    if (staging.committing) this.send();
  }

  finish(reply: Reply<TaskResult>): void {
    this.post({ id: this.id, update: this.update, reply });
  }

  private isNew(key: string): boolean {
    if (this.seen.get(key)) return false;
    this.seen.set(key, true);
    return true;
  }

  private sendIfDue(): void {
    if (this.update.items.length >= MAX_BATCH || performance.now() >= this.due) this.send();
  }

  private send(): void {
    this.post({ id: this.id, update: this.update });
    this.update = emptyUpdate();
    this.due = performance.now() + INTERVAL_MS;
  }
}
