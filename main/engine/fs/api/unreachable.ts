/* Puts the files that are in use, but that no folder leads to, back into a volume's tree. */

import { baseName, joinPath, parentPath, splitPath } from '../../../../shared/paths';
import { attempt, problemOf, type Report } from '../../core/errors';
import type { Progress } from '../../core/progress';
import { quietly } from '../../core/quietly';
import type { Volume } from './driver';
import { nodeKey, type FileNode } from './node';
import { childOf, type Entry } from './walk';

export interface UnreachableEntry extends Entry {
  /** False if its name was generated, for example from an inode number. */
  named: boolean;
}

export interface GraftOptions {
  report: Report;
  progress?: Progress;
}

/** A volume's tree together with its unreachable files. */
export interface GraftedTree {
  /** Use it in place of the volume's root. It is that same node if nothing is unreachable. */
  root: FileNode;
  /** The unreachable files and folders at their paths in the tree. What lies in such a folder is not repeated. */
  entries: UnreachableEntry[];
  /** The nodes that were added to the folder at `path`. It suits `WalkOptions.extra`, in a walk of the plain tree. */
  addedTo: (path: string) => FileNode[];
}

/** A folder that has something added in it or below it. */
interface Branch {
  path: string;
  node: FileNode;
  added: Map<string, FileNode>;
  branches: Map<string, Branch>;
  /** The folder's own entries, once they have been read. */
  own?: Map<string, FileNode>;
}

/** Implied folders count down from here, since some drivers use small negative ids themselves. */
const FIRST_IMPLIED_ID = -1_000_000;

/** Whether a file was deleted while a program had it open. The next mount frees it, so it is not a sign of damage. */
export function isOpenButDeleted(node: FileNode): boolean {
  return quietly(() => node.stat().links) === 0;
}

/** The same node with some members replaced. */
function overriding(node: FileNode, members: Partial<FileNode>): FileNode {
  return Object.create(node, Object.getOwnPropertyDescriptors(members)) as FileNode;
}

function ownEntries(branch: Branch): Map<string, FileNode> {
  if (branch.own) return branch.own;
  const own = (branch.own = new Map<string, FileNode>());
  quietly(() => {
    for (const child of branch.node.children()) if (!own.has(child.name)) own.set(child.name, child);
  });
  return own;
}

function entryIn(branch: Branch, name: string): FileNode | undefined {
  return branch.added.get(name) ?? ownEntries(branch).get(name);
}

/** Adds a node to a folder. If the name is taken, a number goes before its extension, so that no file hides another. */
function add(branch: Branch, wanted: string, node: FileNode): FileNode {
  const dot = wanted.lastIndexOf('.');
  const end = dot > 0 ? dot : wanted.length;
  let name = wanted;
  for (let tries = 0; entryIn(branch, name); tries++) {
    name = `${wanted.slice(0, end)} (${Math.abs(node.id)}${tries > 0 ? `-${tries}` : ''})${wanted.slice(end)}`;
  }
  const added = name === node.name ? node : overriding(node, { name });
  branch.added.set(name, added);
  return added;
}

/** Stands for a folder that is known only from the paths of its entries, or for `$orphans`. */
function impliedFolder(name: string, id: number, hasKey: boolean): FileNode {
  return {
    name,
    type: 'dir',
    id,
    key: hasKey ? String(id) : undefined,
    stat: () => ({ type: 'dir', size: 0 }),
    children: () => [],
    extents: () => [],
    details: () => [],
    definitions: () => [],
  };
}

/** A folder that also lists what was added to it. Damage to its own entries is reported, and hides none of those. */
function graftedFolder({ path, node, added, branches }: Branch, report: Report): FileNode {
  const grafted = (child: FileNode): FileNode => {
    const branch = branches.get(child.name);
    return branch && nodeKey(branch.node) === nodeKey(child) ? graftedFolder(branch, report) : child;
  };
  return overriding(node, {
    revision: undefined,
    *children() {
      try {
        for (const child of node.children()) yield grafted(child);
      } catch (error) {
        report(problemOf(error, path));
      }
      for (const child of added.values()) yield grafted(child);
    },
    child(name) {
      const child = added.get(name) ?? childOf(node, name);
      return child && grafted(child);
    },
  });
}

/** Folders come before what they hold. Damage is reported, and ends the list. */
function search(volume: Volume, { report, progress }: GraftOptions): UnreachableEntry[] {
  const found: [depth: number, entry: UnreachableEntry][] = [];
  attempt(report, 'unreachable files', () => {
    for (const entry of volume.unreachable?.(progress) ?? []) found.push([splitPath(entry.path).length, entry]);
  });
  return found.sort((a, b) => a[0] - b[0]).map(([, entry]) => entry);
}

/**
 * Searches a volume for unreachable files, and adds each one to its folder or else to `$orphans`. The search may read
 * all of the volume's metadata.
 */
export function graftUnreachable(volume: Volume, options: GraftOptions): GraftedTree {
  const byPath = new Map<string, Branch>();
  const branchAt = (path: string, node: FileNode): Branch => {
    const branch = byPath.get(path) ?? { path, node, added: new Map(), branches: new Map() };
    byPath.set(path, branch);
    return branch;
  };
  const top = branchAt('/', volume.root);
  const step = (above: Branch, name: string): Branch => {
    const known = above.branches.get(name);
    if (known) return known;
    let node = entryIn(above, name);
    if (node?.type !== 'dir')
      node = add(above, name, impliedFolder(name, FIRST_IMPLIED_ID - byPath.size, top.node.key !== undefined));
    const branch = branchAt(joinPath(above.path, node.name), node);
    above.branches.set(name, branch).set(node.name, branch);
    return branch;
  };
  const entries = search(volume, options).map(({ path, named, node }) => {
    const folder = splitPath(parentPath(path)).reduce(step, top);
    const added = add(folder, baseName(path), node);
    return { path: joinPath(folder.path, added.name), named, node: added };
  });
  for (const branch of byPath.values()) branch.own = undefined;
  return {
    root: entries.length > 0 ? graftedFolder(top, options.report) : volume.root,
    entries,
    addedTo: (path) => [...(byPath.get(path)?.added.values() ?? [])],
  };
}
