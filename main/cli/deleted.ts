/* Finds the deleted files that a user names. */

import { baseName, joinPath, parentPath, splitPath } from '../../shared/paths';
import { formatSize, formatTime, printable } from '../../shared/text';
import { StrataError } from '../engine/core/errors';
import { quietly } from '../engine/core/quietly';
import type { FileNode } from '../engine/fs/api/node';
import type { Entry, ExtraEntries } from '../engine/fs/api/walk';
import { DeletedExport } from '../engine/operations/deleted/exporting';
import { DeletedFile, type DeletedNode } from '../engine/operations/deleted/nodes';
import { DeletedTree } from '../engine/operations/deleted/tree';
import type { OpenVolume } from './image';
import { findEntry } from './lookup';
import { showProgress } from './progress';
import type { UnreachableFiles } from './unreachable';

/** A refusal describes no more than this many versions. */
const MAX_DESCRIBED = 5;

type DeletedPath = Entry & { node: DeletedNode };

/** The path of a folder, live or deleted, as the volume spells it. */
function resolveFolder(tree: DeletedTree, root: FileNode, path: string): string {
  if (tree.within(path).length > 0) return path;
  try {
    return findEntry(root, path, true, (folder) => tree.within(folder).filter(({ type }) => type === 'dir')).path;
  } catch (error) {
    if (error instanceof StrataError) return path;
    throw error;
  }
}

/** Everything deleted that had this path: a folder, and the versions of a file in order. */
function findDeleted(tree: DeletedTree, root: FileNode, typed: string): DeletedPath[] {
  const path = splitPath(typed).reduce(joinPath, '/');
  const folder = resolveFolder(tree, root, parentPath(path));
  const wanted = baseName(path);
  return tree
    .within(folder)
    .filter(({ name }) => name === wanted || printable(name) === wanted)
    .map((node) => ({ path: joinPath(folder, node.name), node }));
}

function describeVersion(file: DeletedFile): string {
  const stat = quietly(() => file.stat());
  const facts = [stat && formatSize(stat.size), stat?.mtime && formatTime(stat.mtime), file.remains.state];
  return `${file.version} (${facts.filter(Boolean).join(', ')})`;
}

/** Picks one version of a deleted file. It refuses to guess among several. */
function chooseVersion(found: readonly DeletedPath[], version?: number): DeletedPath {
  const files = found.flatMap(({ node }) => (node instanceof DeletedFile ? [node] : []));
  const { path } = found[0]!;
  if (files.length === 0) return found[0]!;
  const node = version === undefined && files.length === 1 ? files[0] : files.find((each) => each.version === version);
  if (node) return { path, node };
  const described = files.slice(0, MAX_DESCRIBED).map(describeVersion).join(', ');
  const more = files.length > MAX_DESCRIBED ? `, and so on up to ${files.length}` : '';
  const cause = version === undefined ? 'has several deleted versions' : `has no deleted version ${version}`;
  throw new StrataError(`${path} ${cause}; choose one with --deleted-version: ${described}${more}`, 'EINVAL');
}

/** The deleted file at a path. Without `version`, it gives undefined if nothing deleted had that path. */
export function findDeletedFile(mounted: OpenVolume, path: string, version?: number): Entry | undefined {
  const found = findDeleted(new DeletedTree(mounted, showProgress('Searching')), mounted.volume.root, path);
  if (found.length > 0) return chooseVersion(found, version);
  if (version === undefined) return undefined;
  throw new StrataError(`${path} has no deleted version; "strata ls --deleted" shows what there is`, 'ENOENT');
}

export interface ExportPlan {
  entries: Entry[];
  extra: ExtraEntries;
}

/** Takes what is live and what is deleted at each path and below it, as `ls --deleted` lists both. */
export function planWithDeleted(mounted: OpenVolume, unreachable: UnreachableFiles, paths: string[]): ExportPlan {
  const { root } = unreachable.search();
  const tree = new DeletedTree(mounted, showProgress('Searching'), root);
  const naming = new DeletedExport(() => tree);
  const entries = paths.flatMap((path) => {
    const deleted = findDeleted(tree, root, path).map((entry) => naming.placed(entry));
    try {
      return [unreachable.find(path), ...deleted];
    } catch (error) {
      if (error instanceof StrataError && deleted.length > 0) return deleted;
      throw error;
    }
  });
  return { entries, extra: (path) => [...unreachable.extra(path), ...naming.within(path)] };
}
