import { MAX_DECODING_HELPERS, startHelpers, type Helper } from '../../core/threads/helper';
import { CopyTaskRunner, SIGNAL, type CopyTask, type CopyTaskSetup, type Outcomes } from './copy-task';

/** The tasks of one large file, or of one batch of small ones. */
export class Work {
  /** Of the task that ended last. */
  outcomes: Outcomes = [];
  /** Whether any file of any task failed. */
  failed = false;
  running = 0;
  next?: CopyTask;

  constructor(
    /** The host file or folder that it writes. Hosts let one thread at a time do that, so threads keep apart. */
    readonly place: string,
    private readonly tasks: Iterator<CopyTask, void>,
  ) {
    this.next = tasks.next().value ?? undefined;
  }

  get ended(): boolean {
    return !this.next && this.running === 0;
  }

  begin(): CopyTask {
    const task = this.next!;
    this.next = this.tasks.next().value ?? undefined;
    this.running++;
    return task;
  }

  end(outcomes: Outcomes): void {
    this.running--;
    this.outcomes = outcomes;
    this.failed ||= outcomes.includes(false);
  }
}

/** A thread, and the work of each task that it has been given. */
interface Lane {
  works: Work[];
  place?: string;
}

interface HelperLane extends Lane {
  helper: Helper<CopyTask, Outcomes>;
}

/** Enough that a helper does not run dry while its owner is busy. */
const ERRANDS_IN_HAND = 3;
/** Below this, counting each file as `FILE_COST` bytes, the export is over before a thread has started. */
const WORTH_THREADS = 32 * 1024 * 1024;
export const FILE_COST = 64 * 1024;
const WAIT_MS = 10;

/** Shares work between helper threads and the caller's own. */
export class WorkerPool {
  private readonly setup: CopyTaskSetup;
  private readonly runner: CopyTaskRunner;
  private readonly own: Lane = { works: [] };
  private lanes?: HelperLane[];
  private waiting: Work[] = [];
  private cost = 0;

  constructor(image: CopyTaskSetup['image'], hashing: boolean) {
    this.setup = { image, hashing, signals: new BigInt64Array(new SharedArrayBuffer(8 * SIGNAL.count)) };
    this.runner = new CopyTaskRunner(this.setup);
  }

  get bytesCopied(): number {
    return Number(Atomics.load(this.setup.signals, SIGNAL.bytesCopied));
  }

  add(work: Work, cost: number): void {
    if (work.next) this.waiting.push(work);
    if ((this.cost += cost) >= WORTH_THREADS) {
      // The caller's thread has a second reader of a decoded image too.
      const most = typeof this.setup.image === 'number' ? undefined : MAX_DECODING_HELPERS - 1;
      this.lanes ??= startHelpers<CopyTask, Outcomes>('export', this.setup, most).map((helper) => ({
        helper,
        works: [],
      }));
    }
    this.feed();
  }

  /** Works until `work` has ended, on other work if the helpers have all of it. */
  *finish(work: Work): Generator<void, void> {
    for (this.feed(); !work.ended; this.feed()) {
      const mine = this.pick(this.own);
      if (mine) yield* this.runOwn(mine);
      else
        yield this.collect(
          this.lanes!.find(({ works }) => works.includes(work))!,
          WAIT_MS,
        );
    }
  }

  /** Once it returns, no thread reads or writes any more. */
  close(): void {
    Atomics.store(this.setup.signals, SIGNAL.stop, 1n);
    for (const lane of this.lanes ?? []) lane.helper.close();
    for (const lane of this.lanes ?? []) while (lane.works.length > 0) this.collect(lane, WAIT_MS);
    this.runner.close();
  }

  private *runOwn(work: Work): Generator<void, void> {
    const steps = this.runner.run(this.begin(this.own, work));
    let step = steps.next();
    try {
      for (; !step.done; step = steps.next()) yield this.feed();
    } finally {
      // After a cancel, the caller must still learn which files were made.
      if (!step.done) Atomics.store(this.setup.signals, SIGNAL.stop, 1n);
      while (!step.done) step = steps.next();
      this.own.works.shift()!.end(step.value);
    }
  }

  private feed(): void {
    for (const lane of this.lanes ?? []) {
      if (!lane.helper.ready) continue;
      this.collect(lane, 0);
      // A large file that is hashed is a single task, and no thread should hoard those.
      const room = this.setup.hashing && this.waiting[0]?.next && 'runs' in this.waiting[0].next ? 1 : ERRANDS_IN_HAND;
      for (let work; lane.works.length < room && (work = this.pick(lane));) lane.helper.send(this.begin(lane, work));
    }
  }

  private collect({ helper, works }: HelperLane, milliseconds: number): void {
    for (let reply; works.length > 0 && (reply = helper.poll(milliseconds)); milliseconds = 0) {
      works.shift()!.end(reply.value);
    }
  }

  private pick(lane: Lane): Work | undefined {
    const isBusy = (place: string): boolean =>
      [this.own, ...(this.lanes ?? [])].some(
        (other) => other !== lane && other.works.length > 0 && other.place === place,
      );
    return this.waiting.find(({ place }) => place === lane.place || !isBusy(place)) ?? this.waiting[0];
  }

  private begin(lane: Lane, work: Work): CopyTask {
    const task = work.begin();
    lane.works.push(work);
    lane.place = work.place;
    if (!work.next) this.waiting = this.waiting.filter((other) => other !== work);
    return task;
  }
}
