/* Copying into a volume has two steps: list and check everything, then write it. */

import type { Stat } from '../../../../shared/model';
import { joinPath, parentPath } from '../../../../shared/paths';
import { note, type Report } from '../../core/errors';
import { noProgress, type Progress } from '../../core/progress';
import type { Editor } from '../../fs/api/editor';
import { errorCode } from '../../io/host';
import { checkItems } from './check-items';
import { makeFolders } from './folders';
import { reporterOf, type CopyOptions, type CopySummary, type FileItem, type CopyItem, type CopyItems } from './items';

class VolumeCopier {
  readonly summary: CopySummary = { files: 0, folders: 0, links: 0, specials: 0, bytes: 0 };
  private readonly firstNames = new Map<string | undefined, string>();
  private done = 0;
  /** The path prefix of a folder that this copy has made. Nothing can exist under it yet. */
  private made: string | undefined;

  constructor(
    private readonly editor: Editor,
    private readonly total: number,
    private readonly progress: Progress,
    private readonly report: Report,
    /** Set if no two items have the same path. */
    private readonly distinct: boolean,
  ) {}

  copy(item: CopyItem): void {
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

  private copyFile(item: CopyItem & FileItem): void {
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
      // Writing into a file that has other hard links would also change paths outside the copy.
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

  /** Replaces what is at `path`. The old entry is removed only once the new one is complete. */
  private replace(path: string, make: (at: string) => void, old: Stat | undefined): void {
    const { editor } = this;
    if (!old) return make(path);
    const spare = (n: number): string => joinPath(parentPath(path), `.strata-new-${n}`);
    let n = 1;
    while (editor.stat(spare(n))) n++;
    make(spare(n));
    try {
      editor.rename(spare(n), path);
    } catch (error) {
      if (errorCode(error) === 'ENOSPC') editor.remove(spare(n));
      throw error;
    }
  }
}

function isInside(path: string, folder: string): boolean {
  return path.startsWith(folder) && (folder === '/' || path[folder.length] === '/');
}

/** Copies items into a volume. Existing folders are merged into, and other entries are replaced. It does not sync. */
export function writeItems(editor: Editor, from: CopyItem[] | CopyItems, options: CopyOptions): CopySummary {
  const items: CopyItems = Array.isArray(from)
    ? { list: (take) => from.forEach(take), give: (take) => from.forEach(take) }
    : from;
  const total = checkItems(editor, items, options);
  // In a format that folds or shortens names, two different paths may name the same file.
  const distinct = items === from && !editor.pathKey;
  const copier = new VolumeCopier(editor, total, options.progress ?? noProgress, reporterOf(options), distinct);
  const open: CopyItem[] = [];
  // Filling a folder changes its time, so a folder's attributes are set once `next` lies outside it.
  const leaveFolders = (next = ''): void => {
    for (let folder = open.at(-1); folder && !isInside(next, folder.path); folder = open.at(-1)) {
      editor.setAttributes(folder.path, folder.attributes);
      open.pop();
    }
  };
  let needsParents = options.parents;
  items.give((item) => {
    if (needsParents) makeFolders(editor, parentPath(item.path));
    needsParents = false;
    leaveFolders(item.path);
    copier.copy(item);
    if (item.kind === 'dir') open.push(item);
  });
  leaveFolders();
  return copier.summary;
}
