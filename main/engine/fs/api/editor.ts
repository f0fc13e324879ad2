import type { Choice, MkfsSetting, MkfsSettings, Stat } from '../../../../shared/model';
import type { Progress } from '../../core/progress';
import type { Source } from '../../core/source';
import type { BlockStore } from '../../io/blockstore/store';
import type { MountOptions } from './options';

/* What a format that can be written implements. Its store holds the volume and nothing else. */

export interface Writing {
  /** What New Image calls it: "Log-structured file system". */
  readonly title: string;
  /** Which of the optional methods its editor has, so that a window can offer them before it opens one. */
  readonly features: { folders: boolean; snapshots: boolean; cleanPolicies: readonly Choice[] };
  /** Set if it survives a power cut unaided, and so may be given the image itself. */
  readonly crashSafe: boolean;
  /** The smallest size that `mkfs` accepts, and the size to offer by default. */
  readonly sizes: { min: number; usual: number };
  readonly settings?: readonly MkfsSetting[];
  /** Makes an empty volume on a store of zeros. */
  mkfs(store: BlockStore, options: MkfsOptions): void;
  edit(store: BlockStore, options: EditOptions): Editor;
  /** Repairs what `check` finds, and returns a sentence for each repair. What it cannot repair is reported. */
  repair?(store: BlockStore, options: MountOptions & { progress?: Progress }): string[];
}

export interface MkfsOptions {
  label?: string;
  settings?: MkfsSettings;
  /** Milliseconds since 1970. */
  now?: () => number;
}

/**
 * Runs `work` so that all of its writes reach the store or none do, whatever interrupts it. `progress` is called
 * while they are committed, and may cancel by throwing.
 */
export type Transaction = (description: string, work: () => void, progress: Progress) => void;

export interface EditOptions extends MountOptions {
  now?: () => number;
  /** A crash-safe format uses it for a change that its own log cannot make atomic. */
  transaction?: Transaction;
}

/** The attributes that an edit can set. A format ignores those that it cannot store. */
export type Attributes = Pick<Stat, 'mode' | 'uid' | 'gid' | 'mtime'>;

export interface Special {
  kind: 'fifo' | 'socket' | 'char' | 'block';
  device?: number;
}

export interface CleanOptions {
  policy?: string;
  /** Stop after this many segments. */
  limit?: number;
  progress?: Progress;
}

export interface CleanSummary {
  cleaned: number;
  movedBytes: number;
  freeBefore: number;
  freeAfter: number;
}

/**
 * Changes one volume. Paths are absolute, and symlinks are not followed. A refusal is a StrataError with an errno
 * name as its code, and changes nothing. Methods that a format lacks are missing.
 */
export interface Editor {
  /** Undefined if there is nothing at `path`. */
  stat(path: string): Stat | undefined;
  /** The names in a folder, without the format's own files. */
  list(path: string): string[];
  /**
   * For a format that restricts names. It throws for a path that the format cannot store, and returns the same key for
   * two paths that would clash.
   */
  pathKey?(path: string): string;
  /** Makes a file, or replaces its content. */
  writeFile(path: string, content: Source, attributes?: Attributes, progress?: Progress): void;
  truncate(path: string, size: number): void;
  /** Removes a file, a link or an empty folder. */
  remove(path: string): void;
  /** Replaces what is at `to`, as rename(2) does. */
  rename(from: string, to: string): void;
  setAttributes(path: string, attributes: Attributes): void;
  mkdir?(path: string, attributes?: Attributes): void;
  symlink?(target: string, path: string, attributes?: Attributes): void;
  link?(existing: string, path: string): void;
  mknod?(path: string, special: Special, attributes?: Attributes): void;
  /** How many more bytes of content fit, at most. */
  freeBytes(): number;
  createSnapshot?(name: string): void;
  deleteSnapshot?(name: string): void;
  clean?(options?: CleanOptions): CleanSummary;
  /** Lets it do background work, such as cleaning. Call it now and then while nothing is being edited. */
  idle?(): void;
  /** Brings the store up to date. Where there is history, this makes a point in it. */
  sync(): void;
  /** Syncs and ends the editing. The store stays open. */
  close(): void;
}
