/* Things to copy into a volume. */

import { joinPath, splitPath } from '../../../../shared/paths';
import { StrataError, type Report } from '../../core/errors';
import type { Progress } from '../../core/progress';
import type { Source } from '../../core/source';
import type { Attributes, Special } from '../../fs/api/editor';

export interface FileItem {
  kind: 'file';
  /** The bytes that it will take up, at least. */
  stored: number;
  /** Equal for hard links to one file. */
  identity?: string;
  /** Lends the content to `use`. */
  open(use: (content: Source) => void): void;
}

/** One thing to make at `path`. A folder is followed at once by all its content. */
export type Item = { path: string; attributes: Attributes } & (
  FileItem | { kind: 'dir' } | { kind: 'symlink'; target: string } | { kind: 'special'; special: Special }
);

/** What checking needs to know of an item. */
export type Listed = { path: string } & (Omit<FileItem, 'open'> | { kind: Exclude<Item['kind'], 'file'> });

/** Things to copy that need not all be in memory. Each is listed once, and later given once. No path comes twice. */
export interface Items {
  list(take: (item: Listed) => void): void;
  give(take: (item: Item) => void): void;
}

export interface CopyOptions {
  /** Counts bytes of content. */
  progress?: Progress;
  /** Takes what was left out. Without it, something unreadable fails the whole copy. */
  report?: Report;
  /** Make the missing folders above the path. */
  parents?: boolean;
  /** False refuses a copy that would replace anything. */
  replace?: boolean;
}

export interface CopySummary {
  files: number;
  folders: number;
  /** Symlinks. */
  links: number;
  specials: number;
  bytes: number;
}

export function normalPath(path: string): string {
  return splitPath(path).reduce(joinPath, '/');
}

export function reporterOf({ report }: CopyOptions): Report {
  return (
    report ??
    (({ severity, where, what }) => {
      if (severity === 'damage') throw new StrataError(`${where}: ${what}`, 'EIO');
    })
  );
}
