import type { QueryName } from '../../shared/ipc';
import type { QueryRequests } from '../../shared/requests';
import { ProblemLog } from './problems';
import type { ImageSpec, Opened, PlacedProblem, TaskResult, Version } from './protocol';
import { Thread } from './thread';

type Lane = 'view' | 'index' | 'map';

/** Queries that may take long have threads apart: those about owners and parts walk a volume, and a map reads its bitmaps. */
const SLOW_LANES: Partial<Record<QueryName, Lane>> = {
  owners: 'index',
  fields: 'index',
  mapCells: 'map',
  cellParts: 'map',
};

/** The threads that answer queries about one image, and the state of it that they answer for. */
export class Readers {
  version: Version = { epoch: 0 };
  problems = new ProblemLog();
  private readonly lanes: Record<Lane, Thread>;
  private lastEpoch = 0;

  constructor(
    readonly spec: ImageSpec,
    private readonly workerFile: string,
    private readonly tell: (problems: PlacedProblem[]) => void,
  ) {
    this.lanes = { view: this.newThread(), index: this.newThread(), map: this.newThread() };
  }

  newThread(): Thread {
    return new Thread(this.workerFile, this.spec);
  }

  /** Reads the image as it is now. Each thread drops its caches with its next task. */
  async open(): Promise<Opened> {
    const epoch = ++this.lastEpoch;
    const problems = new ProblemLog();
    const task = { kind: 'open', version: { epoch } } as const;
    const opened = (await this.lanes.view.run(task, (update) => problems.tell(update.problems))) as Opened;
    this.problems.listen(undefined);
    this.problems = problems;
    this.version = { epoch, stamp: opened.stamp };
    // A turn later, so that whoever announces this state does so before its problems are told.
    setImmediate(() => this.problems === problems && problems.listen(this.tell));
    return opened;
  }

  query(name: QueryName, request: QueryRequests[QueryName]): Promise<TaskResult> {
    const { version, problems } = this;
    const lane = this.lanes[SLOW_LANES[name] ?? 'view'];
    return lane.run({ kind: 'query', name, request, version }, (update) => problems.tell(update.problems));
  }

  async close(): Promise<void> {
    this.problems.listen(undefined);
    this.problems = new ProblemLog();
    await Promise.all(Object.values(this.lanes).map((thread) => thread.stop()));
  }
}
