import type { QueryRequests } from '../../shared/requests';
import type { FormerVolume } from '../engine/fs/api/former';
import type { LostVolume } from '../engine/fs/api/rescue';
import type { SavedGraph } from '../engine/graph/plan';
import type { StageView } from '../engine/io/blockstore/stage';
import type { OpeningWatch } from './opening';
import { ProblemLog } from './problems';
import type { ImageSpec, Opened, PlacedProblem, ReadName, TaskResult, TaskUpdate, Version } from './protocol';
import { deletedVolumeOf } from './subjects';
import { newCancelFlag, Thread } from './thread';
import { holdUnpackCache } from './unpack-caches';

type ThreadRole = 'view' | 'index' | 'map';

/** Slow queries run on separate threads. Queries about owners and parts walk a volume, and a map reads its bitmaps. */
const SLOW_QUERY_THREADS: Partial<Record<ReadName, ThreadRole>> = {
  owners: 'index',
  fields: 'index',
  mapCells: 'map',
  cellParts: 'map',
  reviewStructures: 'index',
  reviewFiles: 'map',
  brokenChecksums: 'map',
};

/** The threads that answer queries about one image, and the state of it that they answer for. */
export class Readers {
  version: Version = { epoch: 0 };
  problems = new ProblemLog();
  /** The lost volumes that the next `open` adopts. */
  lost: readonly LostVolume[] = [];
  /** The former volumes that the next `open` adopts. */
  former: readonly FormerVolume[] = [];
  /** The last discovery, and any key that was derived since. The next `open` starts from it. */
  graph: SavedGraph | undefined;
  private readonly threads: Record<ThreadRole, Thread>;
  private readonly deletedThreads = new Map<number, Thread>();
  private readonly releaseUnpackCache: () => void;
  private lastEpoch = 0;
  private closed = false;
  /**
   * Set when `version` is outdated. It cancels queued queries, so that typing does not make a slow thread index one old
   * state after another.
   */
  private outdated = newCancelFlag();

  constructor(
    readonly spec: ImageSpec,
    private readonly workerFile: string,
    private readonly tell: (problems: PlacedProblem[]) => void,
    private readonly outerGraphs: () => SavedGraph[],
  ) {
    this.releaseUnpackCache = holdUnpackCache(spec.unpackCache);
    this.threads = { view: this.newThread(), index: this.newThread(), map: this.newThread() };
  }

  newThread(): Thread {
    return new Thread(this.workerFile, this.spec);
  }

  /**
   * Returns the thread that caches a volume's deleted entries. Finding them may read a lot, so other queries use other
   * threads.
   */
  deletedThread(volume: number): Thread {
    // After closing, a stopped thread is returned, which rejects each task with the reason.
    if (this.closed) return this.threads.view;
    if (!this.deletedThreads.has(volume)) this.deletedThreads.set(volume, this.newThread());
    return this.deletedThreads.get(volume)!;
  }

  /** Reads the image as it is now. Each thread drops its caches with its next task. */
  async open(stage?: StageView, watch?: OpeningWatch): Promise<Opened> {
    const epoch = ++this.lastEpoch;
    const problems = new ProblemLog();
    const { lost, former, graph } = this;
    const outerGraphs = this.outerGraphs();
    const task = { kind: 'open', version: { epoch, stage, lost, former, graph, outerGraphs } } as const;
    const onUpdate = (update: TaskUpdate): void => {
      problems.report(update.problems);
      if (update.progress) watch?.progress(update.progress);
    };
    let opened: Opened;
    try {
      opened = (await this.threads.view.run(task, onUpdate, watch?.cancelled)) as Opened;
    } catch (error) {
      // The stamp does not change with the stage, so the version must: otherwise answers from the old stage would look
      // current.
      if (stage !== this.version.stage) this.version = { ...this.version, epoch, stage };
      throw error;
    }
    this.problems.listen(undefined);
    this.problems = problems;
    this.graph = opened.graph;
    this.version = { epoch, stamp: opened.stamp, stage, lost, former, graph: opened.graph, outerGraphs };
    Atomics.store(this.outdated, 0, 1);
    this.outdated = newCancelFlag();
    // This waits one turn of the event loop, so that the caller announces the new state before its problems are
    // reported.
    setImmediate(() => this.problems === problems && problems.listen(this.tell));
    return opened;
  }

  query(name: ReadName, request: QueryRequests[ReadName]): Promise<TaskResult> {
    const { version, problems } = this;
    const volume = deletedVolumeOf(request);
    const thread = volume === undefined ? this.threads[SLOW_QUERY_THREADS[name] ?? 'view'] : this.deletedThread(volume);
    return thread.run(
      { kind: 'query', name, request, version },
      (update) => problems.report(update.problems),
      this.outdated,
    );
  }

  async close(): Promise<void> {
    this.closed = true;
    this.problems.listen(undefined);
    this.problems = new ProblemLog();
    await Promise.all([...Object.values(this.threads), ...this.deletedThreads.values()].map((thread) => thread.stop()));
    this.releaseUnpackCache();
  }
}
