import { parentPath } from '../../shared/paths';
import { formatCount, plural } from '../../shared/text';
import { damage, note, StrataError, type Report } from '../engine/core/errors';
import type { Volume } from '../engine/fs/api/driver';
import type { FileNode } from '../engine/fs/api/node';
import { graftUnreachable, type GraftedTree } from '../engine/fs/api/unreachable';
import type { Entry, ExtraEntries } from '../engine/fs/api/walk';
import { findEntry } from './lookup';
import { damageCount } from './problems';
import { showProgress } from './progress';

const NONE: readonly FileNode[] = [];

/**
 * A command's view of the files that no folder leads to. Searching for them may read all of a volume's metadata, so it
 * waits until the command meets damage or fails to find a path.
 */
export class UnreachableFiles {
  private tree: GraftedTree | undefined;
  private readonly nodes = new Set<FileNode>();
  /** The folders whose unreachable files a walk has been given. */
  private readonly visited = new Set<string>();
  /** Damage that was found while mounting says nothing about the folders. */
  private readonly damageAtStart = damageCount();

  constructor(
    private readonly volume: Volume,
    private readonly report: Report,
  ) {}

  search(): GraftedTree {
    if (this.tree) return this.tree;
    const progress = showProgress('Looking for unreachable files', formatCount);
    this.tree = graftUnreachable(this.volume, { report: this.report, progress });
    for (const { node } of this.tree.entries) this.nodes.add(node);
    return this.tree;
  }

  has(node: FileNode): boolean {
    return this.tree !== undefined && this.nodes.has(node);
  }

  readonly extra: ExtraEntries = (path) => {
    if (!this.tree && damageCount() === this.damageAtStart) return NONE;
    const added = this.search().addedTo(path);
    if (added.length > 0) this.visited.add(path);
    return added;
  };

  /** Finds a path as `findEntry` does, and then among the unreachable files. */
  find(path: string, follow = false): Entry {
    try {
      return findEntry(this.volume.root, path, follow, this.tree?.addedTo);
    } catch (error) {
      const isMissing = error instanceof StrataError && (error.code === 'ENOENT' || error.code === 'EIO');
      if (!isMissing || this.tree) throw error;
      const { entries, addedTo } = this.search();
      if (entries.length === 0) throw error;
      return findEntry(this.volume.root, path, follow, addedTo);
    }
  }

  /** Says where the unreachable files are that the walks from `starts` left out. That is damage if all were wanted. */
  reportOthers(starts: readonly Entry[], wantedAll = false): void {
    const isShown = (path: string): boolean =>
      this.visited.has(parentPath(path)) || starts.some((start) => `${start.path}/`.startsWith(`${path}/`));
    const others = this.tree?.entries.filter(({ path, node }) => !node.hidden && !isShown(path));
    if (!others?.[0]) return;
    const count = plural(others.length, 'file or folder', 'files or folders');
    const what = `no folder leads to ${count} elsewhere in the volume, such as ${others[0].path}`;
    if (wantedAll) this.report(damage(`${what}; add --all to include such files`, ''));
    else this.report(note(`${what}; "strata ls -r --all" lists such files`, ''));
  }
}
