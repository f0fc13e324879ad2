/* The types that describe what is copied into a volume. */

import { joinPath, splitPath } from '../../../../shared/paths';
import { StrataError, type Report } from '../../core/errors';
import type { Progress } from '../../core/progress';
import type { Source } from '../../core/source';
import type { Attributes, Special } from '../../fs/api/editor';

export interface FileItem {
  kind: 'file';
  /** The least number of bytes that the file will take up. */
  stored: number;
  /** Equal for hard links to one file. */
  identity?: string;
  /** Passes the content to `use`. It can be read only during that call. */
  open(use: (content: Source) => void): void;
}

/** One entry to create at `path`. In a list of items, a folder is followed directly by all its content. */
export type CopyItem = { path: string; attributes: Attributes } & (
  FileItem | { kind: 'dir' } | { kind: 'symlink'; target: string } | { kind: 'special'; special: Special }
);

/** What checking needs to know of an item. */
export type ListedItem = { path: string } & (Omit<FileItem, 'open'> | { kind: Exclude<CopyItem['kind'], 'file'> });

/**
 * Items to copy that need not all be in memory. `list` passes each once for the checks, and `give` later passes each
 * once for the copy. No path occurs twice.
 */
export interface CopyItems {
  list(take: (item: ListedItem) => void): void;
  give(take: (item: CopyItem) => void): void;
}

export interface CopyOptions {
  /** Counts bytes of content. */
  progress?: Progress;
  /** Is told of entries that were left out. Without it, an unreadable entry fails the whole copy. */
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
