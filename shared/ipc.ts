import type { EditResult, ImageFormat, ImageSummary, JobItems, JobStatus, QueryAnswers } from './answers';
import type { Problem } from './model';
import type {
  ContentRef,
  DropTarget,
  EditRequests,
  HostRequests,
  ImageEditRequests,
  JobRequests,
  QueryRequests,
  VolumeEditRequests,
} from './requests';

/** The contract between the window and the main process. */

export type QueryName = keyof QueryRequests;
export type JobName = keyof JobRequests;
export type EditName = keyof EditRequests;
export type VolumeEditName = keyof VolumeEditRequests;
export type ImageEditName = keyof ImageEditRequests;
export type HostName = keyof HostRequests;

export interface RecentImage {
  /** The key to pass to `openRecent`. */
  key: string;
  name: string;
  folder: string;
}

export interface PickedMember {
  /** The key to pass to `openRaid`. */
  key: number;
  name: string;
  folder: string;
  /** Missing for a device. */
  size?: number;
}

export interface Settings {
  theme: 'system' | 'light' | 'dark';
  /** List the formats' own files and named streams. */
  showHidden: boolean;
}

export interface HostState {
  settings: Settings;
  recent: RecentImage[];
  platform: string;
  version: string;
}

interface HostValues {
  ready: HostState & { images: ImageSummary[] };
  closeImage: boolean;
  unlock: boolean;
  contextMenu: number | null;
  imageFormats: ImageFormat[];
  newImage: number | null;
  pickMembers: PickedMember[];
  /** `text` is null until the user has saved one. */
  readSignatures: { text: string | null; path: string };
}

/** Images that these open are announced by the `opened` or `openFailed` event. */
export type HostAnswers = {
  [Name in HostName]: Name extends keyof HostValues ? HostValues[Name] : null;
};

export const VIEWS = ['files', 'hex', 'structures', 'map', 'history', 'recover'] as const;

export type ViewName = (typeof VIEWS)[number];

/** What the native menu asks the window to do. */
export type Command =
  | `view:${ViewName}`
  /* These three work with no image open, as `shortcuts` does. */
  | 'newImage'
  | 'openRaid'
  | 'signatures'
  /** Open the selected file as an image. */
  | 'openInside'
  | 'toggleEditing'
  /**
   * Undo and redo are always offered. With the focus in Monaco, trigger Monaco's own action. In a text field, ask the
   * host for `textHistory`. Anywhere else, send the edit of this name. A key that the page handles (`preventDefault`)
   * never becomes a command.
   */
  | 'undo'
  | 'redo'
  /* These four are offered while some open image has editing on. */
  | 'review'
  | 'commit'
  | 'discard'
  | 'saveAs'
  /* The edits are offered while some open image has a volume that takes them, whether or not its editing is on. */
  | 'addFiles'
  | 'addFolder'
  | 'newFolder'
  | 'newFile'
  /** `rename` and `delete` have no accelerators: the Files view takes F2 and Delete itself. */
  | 'rename'
  | 'move'
  | 'delete'
  | 'save'
  | 'createSnapshot'
  | 'clean'
  /** Show all versions of the selected file. */
  | 'versions'
  | 'closeImage'
  | 'nextImage'
  | 'previousImage'
  | 'back'
  | 'forward'
  | 'find'
  | 'findNext'
  | 'findPrevious'
  | 'goTo'
  | 'export'
  | 'scan'
  | 'findLost'
  | 'check'
  | 'hash'
  | 'toggleDeleted'
  | 'toggleSidebar'
  | 'toggleInspector'
  | 'shortcuts';

/** The events that the service sends without being asked. */
export type ServiceEvent =
  | { type: 'job'; status: JobStatus }
  /** `items` come before the status that ends their job. */
  | { type: 'jobItems'; job: number; items: JobItems[JobName][] }
  /**
   * `image` replaces the summary of an open image. Unless the cause is `editing` (it was turned on or off), all answers
   * about the image are stale: after an `edit` (including staged edits, undo, discard and commit), after the writer's
   * `background` work, or because an `outside` program wrote to it. The problems reported so far are then dropped, and
   * those that remain are reported again. With `found`, a job has added a lost volume: no byte has changed, but owners
   * and structures may differ. The same holds when a set has been `unlocked`. With `added`, a disk or a header was
   * added, and a device's bytes may differ.
   */
  | {
      type: 'changed';
      image: ImageSummary;
      cause: 'editing' | 'edit' | 'background' | 'outside' | 'found' | 'unlocked' | 'added';
    }
  /** A nested image has closed unasked: with its parent, or for the `reason` that its file can no longer be opened. */
  | { type: 'closed'; image: number; reason?: string }
  /** Problems that were not reported before. `volume` is missing for those of the disk itself. */
  | { type: 'problems'; image: number; problems: (Problem & { volume?: number })[] };

export type AppEvent =
  | ServiceEvent
  | { type: 'opening'; name: string }
  /** With the id of an image that is open already, it means "show this one". `reopened` means that all answers are stale. */
  | { type: 'opened'; image: ImageSummary; reopened: boolean }
  | { type: 'openFailed'; name: string; message: string; cancelled?: boolean }
  | { type: 'state'; state: HostState }
  | { type: 'command'; command: Command };

/** Every request gets a reply, even if it fails. */
export type Reply<T> = { ok: true; value: T } | { ok: false; message: string; code?: string };

/** What the preload script gives the page, as `window.strata`. */
export interface Bridge {
  query<Name extends QueryName>(name: Name, request: QueryRequests[Name]): Promise<Reply<QueryAnswers[Name]>>;
  /** Answers with the job's id, or null if the user dismissed its dialog. Its events may come before the answer. */
  startJob<Name extends JobName>(name: Name, request: JobRequests[Name]): Promise<Reply<number | null>>;
  /**
   * Answers when the edit is over, after its `changed` event; with null if the user dismissed its dialog. Meanwhile it
   * is a transient job, which shows progress and can be cancelled (the code ECANCELED). One that fails or is cancelled
   * part of the way stages nothing; where edits are written at once, it keeps the files that it finished.
   * With editing off, the code is EROFS.
   * `patch`, `setField`, `undo`, `redo` and `discard` are quick, and are no jobs: only their answers tell of a failure.
   */
  edit<Name extends EditName>(name: Name, request: EditRequests[Name]): Promise<Reply<EditResult | null>>;
  /** The edit `add`, for the `File` objects of a drop. */
  addDropped(files: readonly object[], target: DropTarget): Promise<Reply<EditResult | null>>;
  host<Name extends HostName>(name: Name, request: HostRequests[Name]): Promise<Reply<HostAnswers[Name]>>;
  /** Takes the `File` objects of a drop. The page never learns or chooses their paths. */
  openDropped(files: readonly object[]): void;
  onEvent(listener: (event: AppEvent) => void): void;
}

export const MEDIA_PREFIX = 'strata://app/media?source=';

/** A URL that streams a picture, sound or film to the page. `generation` only defeats its cache. */
export function mediaUrl(source: ContentRef, generation: number): string {
  return `${MEDIA_PREFIX}${encodeURIComponent(JSON.stringify(source))}&generation=${generation}`;
}
