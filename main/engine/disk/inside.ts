/* A file in a volume, read as a disk where it lies. */

import type { Slot } from '../../../shared/model';
import { parentPath } from '../../../shared/paths';
import { DamageError, StrataError, type Report } from '../errors';
import type { Source } from '../source/source';
import type { FileNode } from '../volume/driver';
import { ContentSource } from '../volume/extent';
import { lookup } from '../volume/walk';
import type { Disk } from './disk';
import { originName, type InsideOrigin, type Medium } from './origin';

/** For the problems of the outer disk. Their offsets would be taken for the inner one's, so they become words. */
export function outerReport({ parent }: InsideOrigin, report: Report): Report {
  return ({ offset, where, what, severity }) =>
    report({
      severity,
      where: [originName(parent), where].filter(Boolean).join(': '),
      what: offset === undefined ? what : `${what} (at its byte ${offset})`,
    });
}

function slotOf(outer: Disk, origin: InsideOrigin): Slot {
  const { volumes } = outer;
  if (origin.volume !== undefined || origin.offset !== undefined || volumes.length === 0) return outer.choose(origin);
  if (volumes.length === 1) return volumes[0]!;
  const choices = volumes.map(({ index }) => `${index}:${origin.path}`).join(' or ');
  throw new StrataError(`${originName(origin.parent)} has several volumes; say which, as ${choices}`, 'EINVAL');
}

function nodeOf(root: FileNode, { path, id }: InsideOrigin): FileNode {
  const { node } = lookup(root, path);
  if (id === undefined || node.id === id) return node;
  for (const twin of lookup(root, parentPath(path)).node.children()) {
    if (twin.id === id && twin.name === node.name) return twin;
  }
  // An edit has put another file at the path.
  return node;
}

function checkIsFile(node: FileNode, path: string): void {
  if (node.type === 'file' && node.stat().size > 0) return;
  const kinds: Partial<Record<FileNode['type'], string>> = { file: 'empty', dir: 'a folder', symlink: 'a symlink' };
  throw new StrataError(`${path} is ${kinds[node.type] ?? 'a special file'}, so it is no image`, 'EINVAL');
}

/** Closing it closes `outer`. */
export function openInside(outer: Disk, origin: InsideOrigin): Medium {
  const volume = outer.mount(slotOf(outer, origin), origin.at);
  const node = nodeOf(volume.root, origin);
  checkIsFile(node, origin.path);
  const content = new ContentSource(volume.source, node);
  const source: Source = {
    size: content.size,
    readInto(offset: number, target: Uint8Array): void {
      try {
        content.readInto(offset, target);
      } catch (error) {
        if (!(error instanceof DamageError) || offset + target.length > content.size) throw error;
        throw new DamageError(
          `${originName(origin.parent)} cannot give these bytes: ${error.message}`,
          undefined,
          offset,
        );
      }
    },
  };
  return { source, container: 'raw', layers: outer.layers, close: outer.close };
}
