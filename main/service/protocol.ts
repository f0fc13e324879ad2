import type { EditResult, ImageFormat, ImageSummary, JobItems, QueryAnswers } from '../../shared/answers';
import type { EditName, JobName, QueryName, Reply } from '../../shared/ipc';
import type { Problem } from '../../shared/model';
import type { EditRequests, HostRequests, JobRequests, QueryRequests } from '../../shared/requests';
import type { StagedState } from '../../shared/staging';
import type { FormerVolume } from '../engine/fs/api/former';
import type { LostVolume } from '../engine/fs/api/rescue';
import type { Origin, RaidOrigin } from '../engine/graph/origin';
import type { SavedGraph } from '../engine/graph/plan';
import type { StageView } from '../engine/io/blockstore/stage';
import type { KeyChain } from '../engine/layers/api';
import type { UnpackCache } from '../engine/layers/containers/packed/unpack-cache';

/* The messages between the service and its worker threads. */

export type { RaidOrigin };

export interface AddedFiles {
  disks: string[];
  headers: string[];
}

/** What a worker needs to open an image for itself. */
export interface ImageSpec {
  origin: Origin;
  /** The image's first host file. An editable image has only this one. */
  path: string;
  /**
   * The host files, each with its `identityOf` at first opening. Every thread checks that it opens those same files.
   */
  files: { path: string; identity: string }[];
  /** The further disks and the detached headers that the user added. They are among `files`. */
  added?: AddedFiles;
  /** Equal for two openings of one image. */
  identity: string;
  /** The read and write counts that all threads share. See `LayerCountTotals`. */
  counts: BigInt64Array;
  /** The file in which the image's threads keep unpacked data. */
  unpackCache?: UnpackCache;
  codepage?: string;
  /** The folder in which scans are saved. Without it, none is. */
  scanFolder?: string;
}

export interface WorkerSetup {
  /** Missing for a thread that only makes images. */
  spec?: ImageSpec;
  /** See `heartbeat.ts`. */
  heartbeat: Int32Array;
}

/** Where a job writes. The caller got it from the user. */
export interface JobOutput {
  /** A folder, or for `saveRange` a file. */
  path: string;
  existing?: 'refuse' | 'keep-both' | 'overwrite';
}

/** What an edit needs from the user beyond its request. */
export interface EditInput {
  /** For `add`. */
  hostPaths?: string[];
  /** What to do about a name that is taken. Without it, the edit is refused and nothing changes. */
  existing?: 'keep-both' | 'replace' | 'skip';
  /**
   * The user has agreed that commits may no longer be undoable after the edit. Without this, such an edit is not made.
   */
  mayLoseUndo?: boolean;
  /** For `saveAs`: where to write, and the open images, which it must not replace. */
  output?: string;
  protect?: string[];
}

/** All that another thread needs to read staged edits, or to take them over. */
export interface Staging {
  state: StagedState;
  /** The descriptions of the steps in effect. */
  steps: string[];
  view: StageView;
  /** The stamp of the image's state when the edits were staged. */
  stamp: string;
  /** A commit of these edits has begun, so any change to the image since `stamp` was made by that commit. */
  committing?: true;
}

export const NOTHING_STAGED: Staging = { state: { steps: 0, bytes: 0 }, steps: [], view: { applied: 0 }, stamp: '' };

export const DISCARDED: EditResult = { message: 'Discarded the staged edits', paths: [] };

export type NewImage = Omit<HostRequests['newImage'], 'fromFolder'> & { path: string; from?: string };

/** Tasks that need no image. */
export type MakeTask =
  { kind: 'sample'; path: string } | { kind: 'formats' } | { kind: 'create'; image: NewImage; protect: string[] };

export type JobTask = {
  kind: 'job';
  name: JobName;
  request: JobRequests[JobName];
  output?: JobOutput;
  /** Pages of results that were sent ahead of the request. See `ResultBuffer`. */
  held?: Uint8Array[];
  protect: string[];
  /** The job has a dedicated thread, which may therefore lower its priority permanently. */
  background?: boolean;
};

/** The queries that workers answer. The service answers `stagedSteps` itself. */
export type ReadName = Exclude<QueryName, 'stagedSteps'>;

/** `secret` is a passphrase or the content of a key file. */
export type KeyTask = { kind: 'deriveKey'; set: string; secret: Uint8Array };

/** All the keys of the image. They are missing if the secret was wrong. */
export interface DerivedKeys {
  keys?: KeyChain;
}

export type ReadTask =
  { kind: 'open' } | KeyTask | { kind: 'query'; name: ReadName; request: QueryRequests[ReadName] } | JobTask;

export interface EditTask<Name extends EditName = EditName> {
  kind: 'edit';
  name: Name;
  request: EditRequests[Name];
  input: EditInput;
}

export type WriteTask = { kind: 'lock'; staging: Staging } | { kind: 'unlock' } | { kind: 'idle' } | EditTask;

/**
 * The state of the image that was last announced to the window. A task that finds a different state fails with
 * `CHANGED`.
 */
export interface Version {
  /** Increases with each new state. A thread keeps its caches only while this stays the same. */
  epoch: number;
  /** The value of `stampOf`. It is missing only for `open`, which determines it. */
  stamp?: string;
  stage?: StageView;
  /** The lost volumes that jobs have adopted, in the order of adoption. */
  lost?: readonly LostVolume[];
  /** The former volumes that jobs have adopted, in the order of adoption. */
  former?: readonly FormerVolume[];
  /**
   * The graph to restore. `open` discovers the layers again, and keeps only this graph's ids, volume numbers and keys.
   */
  graph?: SavedGraph;
  /** For a nested image: the graphs of the images that hold it, nearest first. */
  outerGraphs?: readonly SavedGraph[];
}

export const CHANGED = 'ECHANGED';
/** The error code for an edit that could not be synced to the drive. */
export const UNSYNCED = 'EUNSYNCED';

export type Task = MakeTask | WriteTask | (ReadTask & { version: Version });

export type Opened = Omit<ImageSummary, 'id' | 'name' | 'path' | 'parent' | 'codepage' | 'editing' | 'staged'> & {
  stamp: string;
  /** The image's host files, including the parts and parents of containers. */
  hostFiles: readonly string[];
  /** The graph contains the keys, so it must stay out of the summary. */
  graph: SavedGraph;
};

/** A job answers with a sentence on its outcome. */
export type TaskResult = Opened | DerivedKeys | QueryAnswers[QueryName] | EditResult | ImageFormat[] | string | boolean;

export interface TaskMessage {
  id: number;
  task: Task;
  /** A flag in shared memory that is set to cancel the task, because a busy thread cannot receive messages. */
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
  /** A writer sends this when it has taken the lock, when a commit begins, and when an edit is over. */
  staging?: Staging;
  /** A job sends this as soon as it has adopted a lost volume. */
  adopted?: LostVolume;
  /** The same for a former volume. */
  adoptedFormer?: FormerVolume;
}

export interface WorkerMessage {
  id: number;
  update: TaskUpdate;
  /** Present in a task's last message. */
  reply?: Reply<TaskResult>;
}

/** Equal for two reports of one problem. */
export function problemKey({ volume, where, what, offset, device }: PlacedProblem): string {
  return JSON.stringify([volume, where, what, offset, device]);
}
