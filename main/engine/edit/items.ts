/* Copying into a volume has two steps: list and check everything, then write it. */

import type { FileType, Stat } from '../../../shared/model';
import { joinPath, parentPath, splitPath } from '../../../shared/paths';
import { formatSize, printable } from '../../../shared/text';
import { note, StrataError, type Report } from '../errors';
import { noProgress, type Progress } from '../progress';
import type { Source } from '../source/source';
import type { Attributes, Editor, Special } from '../volume/editor';
import { checkDepth, makeFolders } from './folders';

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

function checkParent(editor: Editor, path: string): void {
  const parent = parentPath(path);
  const type = editor.stat(parent)?.type;
  if (!type) throw new StrataError(`there is no folder ${parent}; make it first`, 'ENOENT');
  if (type !== 'dir') throw new StrataError(`${parent} is not a folder`, 'ENOTDIR');
}

function checkPlace(editor: Editor, { path, kind }: Listed, type: FileType | undefined, replace: boolean): void {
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
function checkName(editor: Editor, { path, kind }: Listed, paths: Map<string, string>): void {
  if (!editor.pathKey || (kind === 'symlink' && !editor.symlink) || (kind === 'special' && !editor.mknod)) return;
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

/** Throws if the copy is sure to fail, and otherwise gives the bytes to be written. */
function checkItems(editor: Editor, items: Items, { parents, replace = true }: CopyOptions): number {
  const paths = new Map<string, string>();
  const seen = new Set<string | undefined>();
  let needsParent = !parents;
  /** How the paths start in a folder that is not there yet, and so need no looking up. */
  let absent: string | undefined;
  let total = 0;
  let replaced = 0;
  items.list((item) => {
    if (needsParent) checkParent(editor, item.path);
    needsParent = false;
    if (item.kind === 'dir') checkDepth(item.path);
    checkName(editor, item, paths);
    const isAbsent = absent !== undefined && item.path.startsWith(absent);
    const old = isAbsent ? undefined : editor.stat(item.path);
    checkPlace(editor, item, old?.type, replace);
    if (item.kind !== 'dir') replaced += old?.size ?? 0;
    else if (!old && !isAbsent) absent = `${item.path}/`;
    if (item.kind !== 'file' || seen.has(item.identity)) return;
    if (editor.link && item.identity !== undefined) seen.add(item.identity);
    total += item.stored;
  });
  const free = editor.freeBytes();
  if (total - replaced <= free) return total;
  const sizes = `${formatSize(total - replaced)} are needed and ${formatSize(free)} are free`;
  throw new StrataError(`the volume has no room: ${sizes}; delete files or snapshots, or use a larger image`, 'ENOSPC');
}

class Copier {
  readonly summary: CopySummary = { files: 0, folders: 0, links: 0, specials: 0, bytes: 0 };
  private readonly firstNames = new Map<string | undefined, string>();
  private done = 0;
  /** How the paths start in a folder that this copy has made, where nothing can be in the way. */
  private made: string | undefined;

  constructor(
    private readonly editor: Editor,
    private readonly total: number,
    private readonly progress: Progress,
    private readonly report: Report,
    /** Set if no path comes twice. */
    private readonly distinct: boolean,
  ) {}

  copy(item: Item): void {
    const { editor, summary } = this;
    const { path, attributes } = item;
    this.progress(this.done, this.total, path);
    if (item.kind === 'file') return this.copyFile(item);
    if (item.kind === 'dir') {
      if (!this.stat(path)) {
        editor.mkdir!(path, attributes);
        if (this.distinct && !this.isInMade(path)) this.made = `${path}/`;
      }
      summary.folders++;
    } else if (item.kind === 'symlink' && editor.symlink) {
      this.replace(path, (at) => editor.symlink!(item.target, at, attributes), this.stat(path));
      summary.links++;
    } else if (item.kind === 'special' && editor.mknod) {
      this.replace(path, (at) => editor.mknod!(at, item.special, attributes), this.stat(path));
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
      this.replace(path, (at) => editor.link!(first, at), this.stat(path));
      summary.files++;
      return;
    }
    item.open((content) => {
      const progress = (done: number): void =>
        this.progress(this.done + Math.floor(stored * (done / (content.size || 1))), this.total, path);
      const write = (at: string): void => editor.writeFile(at, content, attributes, progress);
      const old = this.stat(path);
      // Writing into a file with other names would change what lies outside the copy.
      if (old?.type === 'file' && (old.links ?? 1) === 1) write(path);
      else this.replace(path, write, old);
      summary.files++;
      summary.bytes += content.size;
    });
    this.done += stored;
    if (editor.link && identity !== undefined) this.firstNames.set(identity, path);
  }

  private isInMade(path: string): boolean {
    return this.made !== undefined && path.startsWith(this.made);
  }

  private stat(path: string): Stat | undefined {
    return this.isInMade(path) ? undefined : this.editor.stat(path);
  }

  /** What is at `path` goes only once its successor is whole. */
  private replace(path: string, make: (at: string) => void, old: Stat | undefined): void {
    const { editor } = this;
    if (!old) return make(path);
    const spare = (n: number): string => joinPath(parentPath(path), `.strata-new-${n}`);
    let n = 1;
    while (editor.stat(spare(n))) n++;
    make(spare(n));
    editor.rename(spare(n), path);
  }
}

/** Folders that exist are merged into, and other things are replaced. It does not sync. */
export function writeItems(editor: Editor, from: Item[] | Items, options: CopyOptions): CopySummary {
  const items: Items = Array.isArray(from)
    ? { list: (take) => from.forEach(take), give: (take) => from.forEach(take) }
    : from;
  const total = checkItems(editor, items, options);
  // A format that is choosy about names may have others for the same file.
  const distinct = items === from && !editor.pathKey;
  const copier = new Copier(editor, total, options.progress ?? noProgress, reporterOf(options), distinct);
  const folders: Item[] = [];
  let needsParents = options.parents;
  items.give((item) => {
    if (needsParents) makeFolders(editor, parentPath(item.path));
    needsParents = false;
    copier.copy(item);
    if (item.kind === 'dir') folders.push(item);
  });
  // Filling a folder changes its time.
  for (const { path, attributes } of folders) editor.setAttributes(path, attributes);
  return copier.summary;
}
