import { joinPath, splitPath } from '../../../../../shared/paths';
import { refusal } from '../../common/refusal';
import { firstCluster } from '../node';
import { ATTR, type DirEntry } from '../records';
import type { ClusterAllocator } from './clusters';
import type { FatDevice } from './device';
import { WritableFolder, type FolderEntry } from './folder';

const MAX_HELD_FOLDERS = 256;

/** An existing directory entry, with its decoded fields. */
export interface ExistingEntry {
  entry: FolderEntry;
  fields: DirEntry;
  first: number;
  isFolder: boolean;
}

/** A resolved path: a folder and a name in it, which may or may not exist. */
export interface ResolvedPath {
  path: string;
  name: string;
  folder: WritableFolder;
  /** The folders from the root down to `folder`. */
  ancestors: WritableFolder[];
  found?: ExistingEntry;
}

/** Resolves paths. Within one operation a folder is one object, however it is reached. */
export class PathResolver {
  private readonly folders = new Map<number | undefined, WritableFolder>();

  constructor(private readonly device: FatDevice) {}

  /** Empties the folder cache if it has grown too large. Call it only between operations. */
  trim(): void {
    if (this.folders.size > MAX_HELD_FOLDERS) this.folders.clear();
  }

  /** Returns the folder that starts at cluster `first`, or the root if `first` is left out. */
  folder(first?: number): WritableFolder {
    let folder = this.folders.get(first);
    if (!folder) this.folders.set(first, (folder = new WritableFolder(this.device, first)));
    return folder;
  }

  forget(first: number): void {
    this.folders.delete(first);
  }

  /** Returns the entry at a path. Returns undefined if there is none, and for the root, which has no entry. */
  find(path: string): ExistingEntry | undefined {
    let found: ExistingEntry | undefined;
    for (const name of splitPath(path)) {
      if (found && !found.isFolder) return undefined;
      found = this.lookup(this.folder(found?.first), name);
      if (!found) return undefined;
    }
    return found;
  }

  /** Resolves a path that is about to be changed, and throws if any folder on the way is damaged. */
  resolve(path: string, clusters: ClusterAllocator): ResolvedPath {
    const names = splitPath(path);
    const name = names.pop();
    if (name === undefined)
      throw refusal('/', 'is the root folder, which cannot be replaced, moved or removed', 'EBUSY');
    let at = '/';
    let folder = this.folder();
    const ancestors = [folder];
    folder.verify(at, clusters);
    for (const step of names) {
      at = joinPath(at, step);
      const found = this.lookup(folder, step);
      if (!found) throw refusal(at, 'does not exist', 'ENOENT');
      if (!found.isFolder) {
        throw step === names.at(-1)
          ? refusal(at, 'is not a folder', 'ENOTDIR')
          : refusal(path, 'does not exist', 'ENOENT');
      }
      ancestors.push((folder = this.folder(found.first)));
      folder.verify(at, clusters);
    }
    return { path, name, folder, ancestors, found: this.lookup(folder, name) };
  }

  private lookup(folder: WritableFolder, name: string): ExistingEntry | undefined {
    const entry = folder.find(name);
    if (!entry) return undefined;
    const fields = folder.read(entry.index);
    const isFolder = (fields.DIR_Attr & ATTR.directory) !== 0;
    return { entry, fields, first: firstCluster(this.device.geometry, fields), isFolder };
  }
}
