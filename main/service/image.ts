import type { QueryAnswers } from '../../shared/answers';
import type { QueryName } from '../../shared/ipc';
import type { QueryRequests } from '../../shared/requests';
import { formatCount } from '../../shared/text';
import { note } from '../engine/errors';
import { problemKey, type ImageSpec, type Opened, type PlacedProblem, type Task, type TaskResult } from './protocol';
import { Thread } from './thread';

type Lane = 'view' | 'index' | 'map';

/** Queries that may take long have threads apart: the first about owners walks a volume, and a map reads its bitmaps. */
const SLOW_LANES: Partial<Record<QueryName, Lane>> = { owners: 'index', fields: 'index', mapCells: 'map' };

const MAX_PROBLEMS = 10_000;

/** The threads that answer queries about one image, and the problems that have been told of it. */
export class OpenImage {
  private readonly lanes: Record<Lane, Thread>;
  private readonly told = new Set<string>();
  /** Problems wait here until the image is known to open. */
  private held: PlacedProblem[] = [];
  private listener: ((problems: PlacedProblem[]) => void) | undefined;

  constructor(
    readonly spec: ImageSpec,
    private readonly workerFile: string,
  ) {
    this.lanes = { view: this.newThread(), index: this.newThread(), map: this.newThread() };
  }

  newThread(): Thread {
    return new Thread(this.workerFile, this.spec);
  }

  open(): Promise<Opened> {
    return this.run('view', { kind: 'open' }) as Promise<Opened>;
  }

  query<Name extends QueryName>(name: Name, request: QueryRequests[Name]): Promise<QueryAnswers[Name]> {
    return this.run(SLOW_LANES[name] ?? 'view', { kind: 'query', name, request }) as Promise<QueryAnswers[Name]>;
  }

  onProblems(listener: (problems: PlacedProblem[]) => void): void {
    this.listener = listener;
    this.tell([]);
  }

  /** Passes on those that are new. Every thread meets the same damage for itself. */
  tell(problems: readonly PlacedProblem[]): void {
    for (const problem of problems) {
      const key = problemKey(problem);
      if (this.told.size >= MAX_PROBLEMS || this.told.has(key)) continue;
      this.told.add(key);
      this.held.push(problem);
      if (this.told.size === MAX_PROBLEMS) {
        this.held.push(note(`only the first ${formatCount(MAX_PROBLEMS)} problems are listed`, 'the image'));
      }
    }
    if (this.listener && this.held.length > 0) this.listener(this.held.splice(0));
  }

  async close(): Promise<void> {
    this.listener = undefined;
    await Promise.all(Object.values(this.lanes).map((thread) => thread.stop()));
  }

  private run(lane: Lane, task: Task): Promise<TaskResult> {
    return this.lanes[lane].run(task, ({ problems }) => this.tell(problems));
  }
}
