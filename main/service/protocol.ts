import type { ImageSummary, JobItems, QueryAnswers } from '../../shared/answers';
import type { JobName, QueryName, Reply } from '../../shared/ipc';
import type { Problem } from '../../shared/model';
import type { JobRequests, QueryRequests } from '../../shared/requests';

/* The messages between the service and its worker threads. */

/** What a worker needs to open an image for itself. */
export interface ImageSpec {
  path: string;
  /** What `identityOf` gave when it was first opened. Each thread checks that it opens that same file. */
  identity: string;
  codepage?: string;
}

/** Where a job writes. The caller got it from the user. */
export interface JobOutput {
  /** A folder, or for `saveRange` a file. */
  path: string;
  existing?: 'refuse' | 'keep-both' | 'overwrite';
}

export type Task =
  | { kind: 'open' }
  /** The only task that needs no image. */
  | { kind: 'sample'; path: string }
  | { kind: 'query'; name: QueryName; request: QueryRequests[QueryName] }
  | { kind: 'job'; name: JobName; request: JobRequests[JobName]; output?: JobOutput; protect: string[] };

export type Opened = Omit<ImageSummary, 'id' | 'name' | 'path' | 'codepage'>;

/** A job answers with a sentence on its outcome. */
export type TaskResult = Opened | QueryAnswers[QueryName] | string;

export interface TaskMessage {
  id: number;
  task: Task;
  /** One shared word, set to cancel. A busy thread cannot take messages. */
  cancelled: Int32Array;
}

export type PlacedProblem = Problem & { volume?: number };

export interface TaskUpdate {
  progress?: { done: number; total?: number; detail?: string };
  items: JobItems[JobName][];
  /** What is wrong with the image. */
  problems: PlacedProblem[];
  /** What a job could not do, or did in another way. */
  jobProblems: Problem[];
}

export interface WorkerMessage {
  id: number;
  update: TaskUpdate;
  /** Present in a task's last message. */
  reply?: Reply<TaskResult>;
}

/** Equal for two reports of one problem. */
export function problemKey({ volume, where, what, offset }: PlacedProblem): string {
  return JSON.stringify([volume, where, what, offset]);
}
