/* A file in a volume, read as a disk where it lies. */

import { posix } from 'node:path';
import type { VolumeInfo } from '../../../shared/model';
import { joinPath, parentPath } from '../../../shared/paths';
import { DamageError, StrataError, type Report } from '../core/errors';
import type { Source } from '../core/source';
import { ContentSource } from '../fs/api/content';
import type { Volume } from '../fs/api/driver';
import { nodeKey, type FileNode } from '../fs/api/node';
import { lookup, type Entry } from '../fs/api/walk';
import type { StoredFile } from '../layers/containers/stored';
import { contentsOf, type ContainerOptions } from './contents';
import { originName, type InsideOrigin, type Medium } from './origin';
import type { VolumeSystem } from './volume-system';

/** For the problems of the outer disk. Their offsets would be taken for the inner one's, so they become words. */
export function outerReport({ parent }: InsideOrigin, report: Report): Report {
  return ({ offset, where, what, severity }) =>
    report({
      severity,
      where: [originName(parent), where].filter(Boolean).join(': '),
      what: offset === undefined ? what : `${what} (at its byte ${offset})`,
    });
}

/** For an origin that names no volume. It is undefined if there is none, and throws if there are several. */
export function onlyVolumeOf(volumes: readonly VolumeInfo[], origin: InsideOrigin): VolumeInfo | undefined {
  if (volumes.length <= 1) return volumes[0];
  const choices = volumes.map(({ index }) => `${index}:${origin.path}`).join(' or ');
  throw new StrataError(`${originName(origin.parent)} has several volumes; say which, as ${choices}`, 'EINVAL');
}

function volumeInfoOf(outer: VolumeSystem, origin: InsideOrigin): VolumeInfo {
  const isNamed = origin.volume !== undefined || origin.offset !== undefined;
  return (!isNamed && onlyVolumeOf(outer.volumes, origin)) || outer.choose(origin);
}

function entryOf(root: FileNode, { path, id, key }: InsideOrigin): Entry {
  const wanted = key ?? id;
  const entry = lookup(root, path);
  const { node } = entry;
  if (wanted === undefined || nodeKey(node) === wanted) return entry;
  for (const twin of lookup(root, parentPath(path)).node.children()) {
    if (nodeKey(twin) === wanted && twin.name === node.name) return { ...entry, node: twin };
  }
  // An edit has put another file at the path.
  return entry;
}

function checkIsFile(node: FileNode, path: string): void {
  if (node.type === 'file' && node.stat().size > 0) return;
  const kinds: Partial<Record<FileNode['type'], string>> = { file: 'empty', dir: 'a folder', symlink: 'a symlink' };
  throw new StrataError(`${path} is ${kinds[node.type] ?? 'a special file'}, so it is no image`, 'EINVAL');
}

function bytesOf(volume: Volume, node: FileNode, outer: string): Source {
  const content = new ContentSource(volume.source, node);
  return {
    size: content.size,
    readInto(offset: number, target: Uint8Array): void {
      try {
        content.readInto(offset, target);
      } catch (error) {
        if (!(error instanceof DamageError) || offset + target.length > content.size) throw error;
        throw new DamageError(`${outer} cannot give these bytes: ${error.message}`, undefined, offset);
      }
    },
  };
}

function entryAt(volume: Volume, path: string): Entry | undefined {
  try {
    return lookup(volume.root, path);
  } catch (error) {
    if (error instanceof StrataError) return undefined;
    throw error;
  }
}

/** `lookup` follows no symlink, so a neighbour cannot lie outside the folder. */
function storedIn(volume: Volume, { path, node }: Entry, outer: string): StoredFile {
  const folder = parentPath(path);
  const fileAt = (other: string): StoredFile | undefined => {
    const entry = entryAt(volume, other);
    return entry?.node.type === 'file' ? storedIn(volume, entry, outer) : undefined;
  };
  return {
    name: node.name,
    identity: path,
    open: () => bytesOf(volume, node, outer),
    neighbour: (names) => fileAt(names.reduce((within, name) => joinPath(within, name), folder)),
    identityAt: (stored) => fileAt(posix.resolve('/', folder, stored.replaceAll('\\', '/')))?.identity,
    list(which, names): StoredFile[] {
      const listed = entryAt(volume, which === 'own' ? folder : posix.dirname(folder));
      const files: StoredFile[] = [];
      if (!listed) return files;
      for (const child of listed.node.children()) {
        if (child.type !== 'file' || !names.test(child.name)) continue;
        files.push(storedIn(volume, { ...listed, path: joinPath(listed.path, child.name), node: child }, outer));
      }
      return files;
    },
  };
}

/** The volume that holds the file, with whatever had to be opened to reach it. */
export interface OuterVolume {
  volume: Volume;
  close(): void;
}

/** Mounts a volume of the disk itself, without looking for layers. */
export function mountOnDisk(outer: VolumeSystem, origin: InsideOrigin): OuterVolume {
  if (origin.device !== undefined) throw new StrataError(`device ${origin.device} has not been opened`, 'ENOENT');
  return { volume: outer.mount(volumeInfoOf(outer, origin), origin.at), close: () => undefined };
}

/** Closing it closes `holder` and `outer`. */
export function openInside(
  outer: VolumeSystem & Pick<Medium, 'hostFiles' | 'layers' | 'close'>,
  holder: OuterVolume,
  origin: InsideOrigin,
  report: Report,
  options: ContainerOptions,
): Medium {
  const { volume } = holder;
  const entry = entryOf(volume.root, origin);
  checkIsFile(entry.node, origin.path);
  const outerName = originName(origin.parent);
  const parents = (origin.parents ?? []).map((path) => {
    const parent = lookup(volume.root, path);
    checkIsFile(parent.node, path);
    return storedIn(volume, parent, outerName);
  });
  const contents = contentsOf(storedIn(volume, entry, outerName), report, options, parents);
  const close = (): void => {
    contents.close();
    holder.close();
    outer.close();
  };
  return { ...contents, hostFiles: outer.hostFiles, layers: outer.layers, close };
}
