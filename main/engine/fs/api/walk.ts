import type { NodeKey } from '../../../../shared/model';
import { joinPath, splitPath } from '../../../../shared/paths';
import { formatCount } from '../../../../shared/text';
import { damage, problemOf, StrataError, type Report } from '../../core/errors';
import { nodeKey, type FileNode } from './node';

export interface Entry {
  path: string;
  node: FileNode;
}

/** Gives the nodes that a folder has besides its own entries, such as unreachable or deleted files. */
export type ExtraEntries = (folderPath: string) => readonly FileNode[];

export interface WalkOptions {
  report: Report;
  recursive?: boolean;
  /** Include the format's own files and named streams. */
  all?: boolean;
  /** Decides, in place of `all`, which entries are given and entered. `prefix` is the path up to the name. */
  filter?: (node: FileNode, prefix: string) => boolean;
  /** It is asked once a folder's own entries have been read, so it can depend on whether they were damaged. */
  extra?: ExtraEntries;
}

/** Deeper than any path that a host accepts, and shallow enough to bound the work on a hostile tree. */
export const MAX_DEPTH = 2048;
/** The longest path of any host, that of Windows. Long names at full depth would make each path half a megabyte. */
export const MAX_PATH = 32767;

export function childOf(folder: FileNode, name: string): FileNode | undefined {
  if (folder.child) return folder.child(name);
  for (const child of folder.children()) if (child.name === name) return child;
  return undefined;
}

/** Finds a path without following symlinks. The entry's path is spelt as the volume spells it. */
export function lookup(root: FileNode, path: string): Entry {
  let entry: Entry = { path: '/', node: root };
  for (const name of splitPath(path)) {
    if (entry.node.type !== 'dir') throw new StrataError(`${entry.path} is not a folder`, 'ENOTDIR');
    const node = childOf(entry.node, name);
    if (!node) throw new StrataError(`there is no "${name}" in ${entry.path}`, 'ENOENT');
    entry = { path: joinPath(entry.path, node.name), node };
  }
  return entry;
}

/** A folder that the walk has entered and not yet finished. */
interface OpenFolder {
  folder: Entry;
  prefix: string;
  nodes?: Iterator<FileNode>;
  /** Whether `nodes` has moved on to the extra entries. */
  inExtra: boolean;
}

/** Does the same as `walk`, but builds no path or entry object for each node. */
export class Walker {
  /** The path of the last node returned, without its name. */
  prefix = '';
  private readonly open: OpenFolder[] = [];
  private readonly entered = new Set<NodeKey>();
  private last?: FileNode = undefined;

  constructor(
    start: Entry,
    private readonly options: WalkOptions,
  ) {
    this.enter(start);
  }

  /** How many folders lead to the last node, counting the start. */
  get depth(): number {
    return this.open.length;
  }

  next(): FileNode | undefined {
    const { last, open, options } = this;
    if (last && options.recursive !== false && last.type === 'dir') {
      this.enter({ path: this.prefix + last.name, node: last });
    }
    while (open.length > 0) {
      const top = open[open.length - 1]!;
      const node = this.nextIn(top);
      if (!node) open.pop();
      else if (options.filter ? options.filter(node, top.prefix) : !node.hidden || options.all) {
        this.prefix = top.prefix;
        return (this.last = node);
      }
    }
    return (this.last = undefined);
  }

  private enter(folder: Entry): void {
    const { path, node } = folder;
    if (this.entered.has(nodeKey(node))) {
      this.options.report(damage('this folder is also linked elsewhere, and is entered only once', path));
    } else if (this.open.length >= MAX_DEPTH) {
      this.options.report(damage(`folders nest more than ${MAX_DEPTH} deep`, path));
    } else if (path.length > MAX_PATH) {
      const what = `its path is over ${formatCount(MAX_PATH)} characters long, so it is not entered`;
      this.options.report(damage(what, path));
    } else {
      this.entered.add(nodeKey(node));
      this.open.push({ folder, prefix: joinPath(path, ''), nodes: undefined, inExtra: false });
    }
  }

  /** Damage ends the folder's own entries, and is reported. */
  private nextIn(open: OpenFolder): FileNode | undefined {
    try {
      const next = (open.nodes ??= open.folder.node.children()[Symbol.iterator]()).next();
      if (!next.done) return next.value;
    } catch (error) {
      this.options.report(problemOf(error, open.folder.path));
    }
    if (open.inExtra || !this.options.extra) return undefined;
    open.inExtra = true;
    open.nodes = this.options.extra(open.folder.path).values();
    return this.nextIn(open);
  }
}

/** What lies below `start`, each folder before its content. A folder is entered once, so cycles end. */
export function* walk(start: Entry, options: WalkOptions): Generator<Entry, void> {
  const walker = new Walker(start, options);
  for (let node; (node = walker.next());) yield { path: walker.prefix + node.name, node };
}
