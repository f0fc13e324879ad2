import { joinPath, splitPath } from '../../../../../shared/paths';
import { refusal } from '../../common/refusal';
import { firstCluster } from '../node';
import { ATTR, type DirEntry } from '../records';
import type { Clusters } from './clusters';
import type { Device } from './device';
import { WritableFolder, type Entry } from './folder';

const MAX_HELD_FOLDERS = 256;

/** What a name stands for. */
export interface Found {
  entry: Entry;
  fields: DirEntry;
  first: number;
  isFolder: boolean;
}

/** A name in a folder, taken or not. */
export interface Place {
  path: string;
  name: string;
  folder: WritableFolder;
  /** The folders from the root down to `folder`. */
  trail: WritableFolder[];
  found?: Found;
}

/** Resolves paths. Within one operation a folder is one object, however it is reached. */
export class Tree {
  private readonly folders = new Map<number | undefined, WritableFolder>();

  constructor(private readonly device: Device) {}

  /** Call it between operations only. */
  trim(): void {
    if (this.folders.size > MAX_HELD_FOLDERS) this.folders.clear();
  }

  /** The root, if `first` is left out. */
  folder(first?: number): WritableFolder {
    let folder = this.folders.get(first);
    if (!folder) this.folders.set(first, (folder = new WritableFolder(this.device, first)));
    return folder;
  }

  forget(first: number): void {
    this.folders.delete(first);
  }

  /** Undefined for the root too, which has no entry. */
  find(path: string): Found | undefined {
    let found: Found | undefined;
    for (const name of splitPath(path)) {
      if (found && !found.isFolder) return undefined;
      found = this.lookup(this.folder(found?.first), name);
      if (!found) return undefined;
    }
    return found;
  }

  /** A place that is about to be changed, so every folder on the way must be sound. */
  place(path: string, clusters: Clusters): Place {
    const names = splitPath(path);
    const name = names.pop();
    if (name === undefined)
      throw refusal('/', 'is the root folder, which cannot be replaced, moved or removed', 'EBUSY');
    let at = '/';
    let folder = this.folder();
    const trail = [folder];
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
      trail.push((folder = this.folder(found.first)));
      folder.verify(at, clusters);
    }
    return { path, name, folder, trail, found: this.lookup(folder, name) };
  }

  private lookup(folder: WritableFolder, name: string): Found | undefined {
    const entry = folder.find(name);
    if (!entry) return undefined;
    const fields = folder.read(entry.index);
    const isFolder = (fields.DIR_Attr & ATTR.directory) !== 0;
    return { entry, fields, first: firstCluster(this.device.geometry, fields), isFolder };
  }
}
