import { joinPath, splitPath } from '../../../shared/paths';
import { damage, problemOf, StrataError, type Report } from '../errors';
import type { FileNode } from './driver';

export interface Entry {
  path: string;
  node: FileNode;
}

export interface WalkOptions {
  report: Report;
  recursive?: boolean;
  /** Include the format's own files and named streams. */
  all?: boolean;
}

/** Deeper than any path that a host accepts, and shallow enough to bound the work on a hostile tree. */
export const MAX_DEPTH = 2048;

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

function* entriesOf(folder: Entry, report: Report): Generator<Entry, void> {
  try {
    for (const node of folder.node.children()) yield { path: joinPath(folder.path, node.name), node };
  } catch (error) {
    report(problemOf(error, folder.path));
  }
}

/** What lies below `start`, each folder before its content. A folder is entered once, so cycles end. */
export function* walk(start: Entry, { report, recursive = true, all = false }: WalkOptions): Generator<Entry, void> {
  const entered = new Set([start.node.id]);
  const open = [entriesOf(start, report)];
  while (open.length > 0) {
    const { done, value: entry } = open.at(-1)!.next();
    if (done) {
      open.pop();
      continue;
    }
    if (entry.node.hidden && !all) continue;
    yield entry;
    if (!recursive || entry.node.type !== 'dir') continue;
    if (entered.has(entry.node.id)) {
      report(damage('this folder is also linked elsewhere, and is entered only once', entry.path));
    } else if (open.length >= MAX_DEPTH) {
      report(damage(`folders nest more than ${MAX_DEPTH} deep`, entry.path));
    } else {
      entered.add(entry.node.id);
      open.push(entriesOf(entry, report));
    }
  }
}
