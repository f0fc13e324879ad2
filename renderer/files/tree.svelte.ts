import { splitPath } from '../../shared/paths';
import { MAX_PAGE } from '../../shared/limits';
import type { FileRef } from '../../shared/requests';
import { messageOf, query } from '../state/api';
import { refOf } from './rows';

export interface FolderNode {
  name: string;
  folder: FileRef;
  parent?: FolderNode;
  depth: number;
  expanded: boolean;
  /** The subfolders, or undefined until they have been listed. */
  children?: FolderNode[];
  listing?: Promise<void>;
  error?: string;
}

/** The folders of a volume, listed as they are expanded. Nodes are not reactive, because there may be 100,000. */
export class Tree {
  /** The nodes whose ancestors are all expanded, in display order. */
  rows: FolderNode[] = $state.raw([]);
  private readonly root: FolderNode;
  private readonly all: boolean;
  private withDeleted = false;

  constructor(root: FileRef, name: string, all: boolean) {
    this.root = { name, folder: root, depth: 0, expanded: false };
    this.all = all;
    this.flatten();
  }

  async expand(branch: FolderNode): Promise<void> {
    branch.expanded = true;
    await (branch.listing ??= this.list(branch));
    this.flatten();
  }

  collapse(branch: FolderNode): void {
    branch.expanded = false;
    this.flatten();
  }

  /** Expands every ancestor of a folder. */
  async expandTo(path: string): Promise<void> {
    let branch: FolderNode | undefined = this.root;
    if (!branch.listing) await this.expand(branch);
    for (const name of splitPath(path)) {
      if (!branch) return;
      await this.expand(branch);
      branch = branch.children?.find((child) => child.name === name);
    }
    // The folder itself is listed too, to learn whether it has subfolders.
    if (branch) await (branch.listing ??= this.list(branch));
    this.flatten();
  }

  /** Reloads every folder that has been listed. Folders that still exist stay expanded or collapsed. */
  async reload(withDeleted: boolean): Promise<void> {
    this.withDeleted = withDeleted;
    const reload = async (branch: FolderNode): Promise<void> => {
      if (!branch.listing) return;
      await (branch.listing = branch.listing.then(() => this.list(branch)));
      await Promise.all(branch.children?.filter(({ listing }) => listing).map(reload) ?? []);
    };
    await reload(this.root);
    this.flatten();
  }

  private async list(parent: FolderNode): Promise<void> {
    const { folder, depth } = parent;
    const { withDeleted } = this;
    const listing = { folder, sort: 'name', descending: false, filter: '', all: this.all, foldersOnly: true } as const;
    const children: FolderNode[] = [];
    // eslint-disable-next-line svelte/prefer-svelte-reactivity -- Nothing watches it.
    const known = new Map(parent.children?.map((child) => [child.name, child]));
    parent.error = undefined;
    try {
      for (let start = 0, total = 1; start < total; start += MAX_PAGE) {
        const page = await query('listFolder', { ...listing, withDeleted, start, count: MAX_PAGE });
        total = page.total;
        for (const row of page.rows) {
          const child = known.get(row.name) ?? { name: row.name, parent, depth: depth + 1, expanded: false };
          known.delete(row.name);
          children.push(Object.assign(child, { folder: refOf(folder, row) }));
        }
      }
    } catch (error) {
      parent.error = messageOf(error);
    }
    parent.children = children;
  }

  private flatten(): void {
    const rows: FolderNode[] = [];
    const stack = [this.root];
    for (let branch = stack.pop(); branch; branch = stack.pop()) {
      rows.push(branch);
      const children = (branch.expanded && branch.children) || [];
      for (let index = children.length - 1; index >= 0; index--) stack.push(children[index]!);
    }
    this.rows = rows;
  }
}
