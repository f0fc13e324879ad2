/* Copying into a volume has two steps: list and check everything, then write it. */

import { joinPath, parentPath, splitPath } from '../../../shared/paths';
import { formatSize, printable } from '../../../shared/text';
import { note, StrataError, type Report } from '../errors';
import { noProgress, type Progress } from '../progress';
import type { Source } from '../source/source';
import type { Attributes, Editor, Special } from '../volume/editor';
import { makeFolders } from './folders';

export interface FileItem {
  kind: 'file';
  /** The bytes that it will take up, at least. */
  stored: number;
  /** Equal for hard links to one file. */
  identity?: string;
  /** Lends the content to `use`. */
  open(use: (content: Source) => void): void;
}

/** One thing to make at `path`. A folder comes before its content. */
export type Item = { path: string; attributes: Attributes } & (
  FileItem | { kind: 'dir' } | { kind: 'symlink'; target: string } | { kind: 'special'; special: Special }
);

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

function checkParent(editor: Editor, path: string): void {
  const parent = parentPath(path);
  const type = editor.stat(parent)?.type;
  if (!type) throw new StrataError(`there is no folder ${parent}; make it first`, 'ENOENT');
  if (type !== 'dir') throw new StrataError(`${parent} is not a folder`, 'ENOTDIR');
}

function checkPlace(editor: Editor, { path, kind }: Item, replace: boolean): void {
  const type = editor.stat(path)?.type;
  if (type && type !== 'dir' && !replace)
    throw new StrataError(`${path} already exists; choose another name`, 'EEXIST');
  if (type === 'dir' && kind !== 'dir') {
    throw new StrataError(`${path} is a folder; give the whole path that the file is to have`, 'EISDIR');
  }
  if (kind !== 'dir' || type === 'dir') return;
  if (type) throw new StrataError(`${path} is not a folder; remove it, or choose another path`, 'ENOTDIR');
  if (!editor.mkdir) throw new StrataError(`this format has no folders, so ${path} cannot be made`, 'ENOTSUP');
}

/** Of two names that the format takes for one, the second would silently replace the first. */
function checkNames(editor: Editor, items: readonly Item[]): void {
  if (!editor.pathKey) return;
  const paths = new Map<string, string>();
  for (const { path, kind } of items) {
    if ((kind === 'symlink' && !editor.symlink) || (kind === 'special' && !editor.mknod)) continue;
    const key = editor.pathKey(path);
    const other = paths.get(key) ?? path;
    if (other !== path) {
      throw new StrataError(
        `${printable(other)} and ${printable(path)} are one name in this format; rename one of them`,
        'EEXIST',
      );
    }
    paths.set(key, path);
  }
}

/** Throws if the copy is sure to fail, and otherwise gives the bytes to be written. */
function checkItems(editor: Editor, items: readonly Item[], { parents, replace = true }: CopyOptions): number {
  if (items[0] && !parents) checkParent(editor, items[0].path);
  checkNames(editor, items);
  const seen = new Set<string | undefined>();
  let total = 0;
  let replaced = 0;
  for (const item of items) {
    checkPlace(editor, item, replace);
    if (item.kind !== 'dir') replaced += editor.stat(item.path)?.size ?? 0;
    if (item.kind !== 'file' || seen.has(item.identity)) continue;
    if (editor.link && item.identity !== undefined) seen.add(item.identity);
    total += item.stored;
  }
  const free = editor.freeBytes();
  if (total - replaced <= free) return total;
  const sizes = `${formatSize(total - replaced)} are needed and ${formatSize(free)} are free`;
  throw new StrataError(`the volume has no room: ${sizes}; delete files or snapshots, or use a larger image`, 'ENOSPC');
}

class Copier {
  readonly summary: CopySummary = { files: 0, folders: 0, links: 0, specials: 0, bytes: 0 };
  private readonly firstNames = new Map<string | undefined, string>();
  private done = 0;

  constructor(
    private readonly editor: Editor,
    private readonly total: number,
    private readonly progress: Progress,
    private readonly report: Report,
  ) {}

  copy(item: Item): void {
    const { editor, summary } = this;
    const { path, attributes } = item;
    this.progress(this.done, this.total, path);
    if (item.kind === 'file') return this.copyFile(item);
    if (item.kind === 'dir') {
      if (!editor.stat(path)) editor.mkdir!(path, attributes);
      summary.folders++;
    } else if (item.kind === 'symlink' && editor.symlink) {
      this.replace(path, (at) => editor.symlink!(item.target, at, attributes));
      summary.links++;
    } else if (item.kind === 'special' && editor.mknod) {
      this.replace(path, (at) => editor.mknod!(at, item.special, attributes));
      summary.specials++;
    } else {
      this.report(
        note(`left out, since this format has no ${item.kind === 'symlink' ? 'symlinks' : 'special files'}`, path),
      );
    }
  }

  private copyFile(item: Item & FileItem): void {
    const { editor, summary } = this;
    const { path, attributes, identity, stored } = item;
    const first = this.firstNames.get(identity);
    if (first !== undefined) {
      this.replace(path, (at) => editor.link!(first, at));
      summary.files++;
      return;
    }
    item.open((content) => {
      const progress = (done: number): void =>
        this.progress(this.done + Math.floor(stored * (done / (content.size || 1))), this.total, path);
      const write = (at: string): void => editor.writeFile(at, content, attributes, progress);
      const old = editor.stat(path);
      // Writing into a file with other names would change what lies outside the copy.
      if (old?.type === 'file' && (old.links ?? 1) === 1) write(path);
      else this.replace(path, write);
      summary.files++;
      summary.bytes += content.size;
    });
    this.done += stored;
    if (editor.link && identity !== undefined) this.firstNames.set(identity, path);
  }

  /** What is at `path` goes only once its successor is whole. */
  private replace(path: string, make: (at: string) => void): void {
    const { editor } = this;
    if (!editor.stat(path)) return make(path);
    const spare = (n: number): string => joinPath(parentPath(path), `.strata-new-${n}`);
    let n = 1;
    while (editor.stat(spare(n))) n++;
    make(spare(n));
    editor.rename(spare(n), path);
  }
}

/** Folders that exist are merged into, and other things are replaced. It does not sync. */
export function writeItems(editor: Editor, items: readonly Item[], options: CopyOptions): CopySummary {
  const copier = new Copier(
    editor,
    checkItems(editor, items, options),
    options.progress ?? noProgress,
    reporterOf(options),
  );
  if (items[0] && options.parents) makeFolders(editor, parentPath(items[0].path));
  for (const item of items) copier.copy(item);
  // Filling a folder changes its time.
  for (const { kind, path, attributes } of items) if (kind === 'dir') editor.setAttributes(path, attributes);
  return copier.summary;
}
