import type { QueryAnswers, StructureRow } from '../../shared/answers';
import type { StructurePath } from '../../shared/model';

/*
 * A lazily loaded tree, laid out as a list of lines. Its cost depends on the number of open nodes, not on how many
 * children they have.
 */

export const PAGE = 128;
const PAGES_KEPT = 64;
const PAGES_REFRESHED = 4;

export type LoadChildren = (
  path: StructurePath,
  start: number,
  count: number,
) => Promise<QueryAnswers['structureChildren']>;

/** A node's position, as the sibling index at each level. It stays valid when other nodes are opened or closed. */
export type Address = readonly number[];

interface Page {
  loaded: Promise<void>;
  rows?: StructureRow[];
  error?: string;
}

/** The children of an open node. */
class Branch {
  total: number | undefined;
  readonly pages = new Map<number, Page>();
  readonly open = new Map<number, Branch>();

  constructor(readonly path: StructurePath) {}

  /** The number of lines. If there are no children to show, there is one line that says why. */
  get lines(): number {
    return Math.max(1, this.total ?? 0) + this.linesBelow(Infinity);
  }

  /** The lines that the open children before `index` add. */
  linesBelow(index: number): number {
    let lines = 0;
    for (const [at, child] of this.opened()) if (at < index) lines += child.lines;
    return lines;
  }

  /** Closes each open child whose index now holds a different node. */
  closeReplaced(start: number, rows: readonly StructureRow[]): void {
    for (const [index, { path }] of this.open) {
      const row = rows[index - start];
      if (row && (row.key !== path.at(-1) || !row.expandable)) this.open.delete(index);
    }
  }

  opened(): [number, Branch][] {
    return [...this.open].filter(([index]) => index < (this.total ?? 0)).sort(([a], [b]) => a - b);
  }
}

export interface Line {
  address: Address;
  siblings: number;
  /**
   * `node` and `path` are undefined while the line loads, if it failed, and on the placeholder line for no children.
   */
  node?: StructureRow;
  path?: StructurePath;
  error?: string;
  loading: boolean;
  expanded: boolean;
}

export class LazyTree {
  private readonly root = new Branch([]);

  constructor(
    private readonly loadChildren: LoadChildren,
    private readonly onchange: () => void,
  ) {}

  get count(): number {
    return this.root.lines;
  }

  addressAt(line: number): Address {
    const address: number[] = [];
    for (let branch: Branch | undefined = this.root; branch;) {
      let inner: Branch | undefined;
      for (const [index, child] of branch.opened()) {
        if (line <= index) break;
        const { lines } = child;
        if (line <= index + lines) {
          address.push(index);
          [inner, line] = [child, line - index - 1];
          break;
        }
        line -= lines;
      }
      branch = inner;
    }
    return [...address, line];
  }

  /** Returns the line of a node, or of its nearest visible ancestor. Returns -1 for the root. */
  lineOf(address: Address): number {
    let line = -1;
    let branch: Branch | undefined = this.root;
    for (const index of address) {
      if (!branch || index >= Math.max(1, branch.total ?? 0)) break;
      line += 1 + index + branch.linesBelow(index);
      branch = branch.open.get(index);
    }
    return line;
  }

  at(address: Address): Line {
    const index = address.at(-1) ?? 0;
    const branch = this.parentOf(address);
    const page = branch?.pages.get(Math.floor(index / PAGE));
    const node = page?.rows?.[index % PAGE];
    return {
      address,
      siblings: branch?.total ?? 0,
      node,
      path: node && branch && [...branch.path, node.key],
      error: page?.error,
      loading: !page?.rows && page?.error === undefined,
      expanded: branch?.open.has(index) ?? false,
    };
  }

  async load(address: Address): Promise<Line> {
    const branch = this.parentOf(address);
    if (branch) await this.page(branch, address.at(-1) ?? 0).loaded;
    return this.at(address);
  }

  expand(address: Address): void {
    const { node, path, expanded } = this.at(address);
    if (!node?.expandable || !path || expanded) return;
    this.parentOf(address)?.open.set(address.at(-1)!, new Branch(path));
    this.onchange();
  }

  collapse(address: Address): void {
    if (this.parentOf(address)?.open.delete(address.at(-1)!)) this.onchange();
  }

  collapseAll(): void {
    this.root.open.clear();
    this.onchange();
  }

  /**
   * Reloads after the disk has changed. Open nodes stay open, and the newest pages are kept until they are read again.
   */
  refresh(branch = this.root): void {
    const kept = [...branch.pages].slice(-PAGES_REFRESHED);
    branch.pages.clear();
    for (const [number, { rows }] of kept)
      branch.pages.set(number, Object.assign(this.fetch(branch, number), { rows }));
    for (const child of branch.open.values()) this.refresh(child);
  }

  /** Opens the ancestors of a node, reading one page of each. */
  async reveal(trail: readonly { key: string; index: number }[]): Promise<Address> {
    const pages: Page[] = [];
    let branch = this.root;
    trail.forEach(({ key, index }, depth) => {
      pages.push(this.page(branch, index));
      if (depth === trail.length - 1) return;
      const open = branch.open.get(index);
      const child = open?.path.at(-1) === key ? open : new Branch([...branch.path, key]);
      branch.open.set(index, child);
      branch = child;
    });
    await Promise.all(pages.map(({ loaded }) => loaded));
    this.onchange();
    return trail.map(({ index }) => index);
  }

  private parentOf(address: Address): Branch | undefined {
    return address.slice(0, -1).reduce<Branch | undefined>((branch, index) => branch?.open.get(index), this.root);
  }

  private page(branch: Branch, index: number): Page {
    const number = Math.floor(index / PAGE);
    const page = branch.pages.get(number) ?? this.fetch(branch, number);
    branch.pages.delete(number);
    branch.pages.set(number, page);
    if (branch.pages.size > PAGES_KEPT) branch.pages.delete(branch.pages.keys().next().value!);
    return page;
  }

  private fetch(branch: Branch, number: number): Page {
    const page: Page = {
      loaded: this.loadChildren(branch.path, number * PAGE, PAGE)
        .then(
          ({ total, rows }) => {
            [branch.total, page.rows] = [total, rows];
            branch.closeReplaced(number * PAGE, rows);
          },
          (error: unknown) => {
            // After a refresh, the old total may include children that no longer exist.
            if (page.rows) branch.total = undefined;
            [page.rows, page.error] = [undefined, error instanceof Error ? error.message : String(error)];
          },
        )
        .then(this.onchange),
    };
    return page;
  }
}
