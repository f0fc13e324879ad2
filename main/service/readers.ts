import type { QueryRequests } from '../../shared/requests';
import type { LostVolume } from '../engine/fs/api/rescue';
import type { SavedGraph } from '../engine/graph/plan';
import type { StageView } from '../engine/io/blockstore/stage';
import type { OpeningWatch } from './opening';
import { ProblemLog } from './problems';
import type { ImageSpec, Opened, PlacedProblem, ReadName, TaskResult, TaskUpdate, Version } from './protocol';
import { deletedVolumeOf } from './subjects';
import { cancelWord, Thread } from './thread';
import { holdUnpackCache } from './unpack-caches';

type Lane = 'view' | 'index' | 'map';

/** Queries that may take long have threads apart: those about owners and parts walk a volume, and a map reads its bitmaps. */
const SLOW_LANES: Partial<Record<ReadName, Lane>> = {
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
  /** The volumes that the next `open` adopts. */
  lost: readonly LostVolume[] = [];
  /** The last discovery, and any key that was derived since. The next `open` starts from it. */
  graph: SavedGraph | undefined;
  private readonly lanes: Record<Lane, Thread>;
  private readonly deletedLanes = new Map<number, Thread>();
  private readonly releaseShelf: () => void;
  private lastEpoch = 0;
  private closed = false;
  /** Set when `version` is outdated, so that typing does not leave a slow lane with a queue of states to index. */
  private outdated = cancelWord();

  constructor(
    readonly spec: ImageSpec,
    private readonly workerFile: string,
    private readonly tell: (problems: PlacedProblem[]) => void,
    private readonly outerGraphs: () => SavedGraph[],
  ) {
    this.releaseShelf = holdUnpackCache(spec.unpackCache);
    this.lanes = { view: this.newThread(), index: this.newThread(), map: this.newThread() };
  }

  newThread(): Thread {
    return new Thread(this.workerFile, this.spec);
  }

  /** The thread that holds a volume's deleted entries. Finding them may read much, and no other query waits for it. */
  deletedLane(volume: number): Thread {
    // A stopped lane gives the reason why nothing is answered any more.
    if (this.closed) return this.lanes.view;
    if (!this.deletedLanes.has(volume)) this.deletedLanes.set(volume, this.newThread());
    return this.deletedLanes.get(volume)!;
  }

  /** Reads the image as it is now. Each thread drops its caches with its next task. */
  async open(stage?: StageView, watch?: OpeningWatch): Promise<Opened> {
    const epoch = ++this.lastEpoch;
    const problems = new ProblemLog();
    const { lost, graph } = this;
    const outerGraphs = this.outerGraphs();
    const task = { kind: 'open', version: { epoch, stage, lost, graph, outerGraphs } } as const;
    const onUpdate = (update: TaskUpdate): void => {
      problems.tell(update.problems);
      if (update.progress) watch?.progress(update.progress);
    };
    let opened: Opened;
    try {
      opened = (await this.lanes.view.run(task, onUpdate, watch?.cancelled)) as Opened;
    } catch (error) {
      // No stamp tells of a change to the stage, and answers from the old one would pass for right.
      if (stage !== this.version.stage) this.version = { ...this.version, epoch, stage };
      throw error;
    }
    this.problems.listen(undefined);
    this.problems = problems;
    this.graph = opened.graph;
    this.version = { epoch, stamp: opened.stamp, stage, lost, graph: opened.graph, outerGraphs };
    Atomics.store(this.outdated, 0, 1);
    this.outdated = cancelWord();
    // A turn later, so that whoever announces this state does so before its problems are told.
    setImmediate(() => this.problems === problems && problems.listen(this.tell));
    return opened;
  }

  query(name: ReadName, request: QueryRequests[ReadName]): Promise<TaskResult> {
    const { version, problems } = this;
    const volume = deletedVolumeOf(request);
    const lane = volume === undefined ? this.lanes[SLOW_LANES[name] ?? 'view'] : this.deletedLane(volume);
    return lane.run(
      { kind: 'query', name, request, version },
      (update) => problems.tell(update.problems),
      this.outdated,
    );
  }

  async close(): Promise<void> {
    this.closed = true;
    this.problems.listen(undefined);
    this.problems = new ProblemLog();
    await Promise.all([...Object.values(this.lanes), ...this.deletedLanes.values()].map((thread) => thread.stop()));
    this.releaseShelf();
  }
}
