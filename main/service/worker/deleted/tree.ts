import { DELETED_FOLDER } from '../../../../shared/limits';
import type { VolumeInfo } from '../../../../shared/model';
import { baseName, joinPath, parentPath, splitPath } from '../../../../shared/paths';
import type { FileRef } from '../../../../shared/requests';
import { printable } from '../../../../shared/text';
import { attempt, StrataError, type Report } from '../../../engine/core/errors';
import type { Progress } from '../../../engine/core/progress';
import type { DeletedEntry } from '../../../engine/fs/api/deleted';
import type { Volume } from '../../../engine/fs/api/driver';
import { nodeKey, type FileNode } from '../../../engine/fs/api/node';
import { childOf, type Entry } from '../../../engine/fs/api/walk';
import type { VolumeSystem } from '../../../engine/graph/volume-system';
import { FreeSpace } from '../../../engine/operations/recover/free-space';
import { mountForRecovery, type RecoveryVolume } from '../../../engine/operations/recover/volumes';
import type { Mounted } from '../mounted';
import { DeletedFile, DeletedFolder, type DeletedNode } from './nodes';

/** A folder, live or deleted, with something deleted in or below it. */
interface Holder extends Entry {
  /** Its deleted entries by name: the versions of a file, in order. */
  files: Map<string, DeletedFile[]>;
  /** By the names that deleted paths give them, which in a case-blind format may not be the live ones. */
  folders: Map<string, Holder>;
  /** How many deleted files its subfolders hold, at any depth. */
  deeper: number;
}

function deletedIn({ files, folders }: Holder): DeletedNode[] {
  const gone = [...folders.values()].flatMap(({ node }) => (node instanceof DeletedFolder ? [node] : []));
  return [...gone, ...[...files.values()].flat()];
}

/** `volume` may be a point in the volume's history, which has free space of its own. */
function placeAt(disk: VolumeSystem, volumeInfo: VolumeInfo, volume: Volume, report: Report): RecoveryVolume {
  const live = mountForRecovery(disk, volumeInfo);
  if (!live) throw new StrataError(`volume ${volumeInfo.index} cannot be read`, 'EIO');
  return live.volume === volume ? live : { ...live, volume, free: new FreeSpace(volume, report) };
}

/** What one volume remembers, sorted into the folders where it was. */
export class DeletedTree {
  readonly files: DeletedFile[] = [];
  private readonly holders = new Map<string, Holder>();
  private readonly place: RecoveryVolume;

  constructor({ system, volumeInfo, volume, report }: Mounted, progress?: Progress) {
    this.place = placeAt(system, volumeInfo, volume, report);
    this.hold('/', volume.root);
    attempt(report, 'deleted files', () => {
      for (const entry of volume.deleted?.(progress) ?? []) this.add(entry);
    });
  }

  /** The deleted entries of a folder. */
  within(path: string): DeletedNode[] {
    const holder = this.holders.get(path);
    return holder ? deletedIn(holder) : [];
  }

  /** How many deleted files the folders below this one hold. */
  countDeeper(path: string): number {
    return this.holders.get(path)?.deeper ?? 0;
  }

  /** All that is deleted below a folder. */
  *below(path: string): Generator<Entry> {
    for (const holder of this.holders.values()) {
      if (holder.path !== path && !holder.path.startsWith(joinPath(path, ''))) continue;
      for (const node of deletedIn(holder)) yield { path: joinPath(holder.path, node.name), node };
    }
  }

  /** The folder at a path, unless the volume still has one there. */
  folderAt(path: string): Entry | undefined {
    const node = this.holders.get(path)?.node;
    return node instanceof DeletedFolder ? { path, node } : undefined;
  }

  entry({ path, deleted = DELETED_FOLDER, id }: FileRef): Entry {
    const node = deleted === DELETED_FOLDER ? this.folderAt(path)?.node : this.versionsOf(path)[deleted - 1];
    // An edit can renumber the versions.
    if (node && (node.type === 'dir' || (id ?? nodeKey(node)) === nodeKey(node))) return { path, node };
    throw new StrataError(`the volume no longer remembers this ${printable(path)}`, 'ENOENT');
  }

  /** Whether anything else, live or deleted, has the path of this deleted entry. */
  hasNamesake({ path, node }: Entry): boolean {
    const holder = this.holders.get(parentPath(path))!;
    const others = this.versionsOf(path).length + Number(holder.folders.has(node.name)) - 1;
    return others > 0 || this.liveChild(holder, node.name) !== undefined;
  }

  private versionsOf(path: string): DeletedFile[] {
    return this.holders.get(parentPath(path))?.files.get(baseName(path)) ?? [];
  }

  private add(entry: DeletedEntry): void {
    if (entry.node.type === 'dir') {
      const { node } = this.reach(entry.path);
      if (node instanceof DeletedFolder) node.entry ??= entry;
      return;
    }
    const { files } = this.reach(parentPath(entry.path), (above) => above.deeper++);
    const versions = files.get(baseName(entry.path)) ?? [];
    const file = new DeletedFile(entry, versions.length + 1, this.place);
    versions.push(file);
    files.set(file.name, versions);
    this.files.push(file);
  }

  private reach(path: string, pass?: (above: Holder) => void): Holder {
    return splitPath(path).reduce((above, name) => {
      pass?.(above);
      const holder = above.folders.get(name) ?? this.step(above, name);
      above.folders.set(name, holder);
      return holder;
    }, this.holders.get('/')!);
  }

  private step(above: Holder, name: string): Holder {
    const live = this.liveChild(above, name);
    const path = joinPath(above.path, live?.type === 'dir' ? live.name : name);
    if (live?.type === 'dir') return this.holders.get(path) ?? this.hold(path, live);
    return this.hold(path, new DeletedFolder(name, -this.holders.size, () => this.within(path)));
  }

  /** The listing of a damaged folder tells what is wrong with it. */
  private liveChild({ path, node }: Holder, name: string): FileNode | undefined {
    if (node instanceof DeletedFolder) return undefined;
    return attempt(
      () => undefined,
      path,
      () => childOf(node, name),
    );
  }

  private hold(path: string, node: FileNode): Holder {
    const holder: Holder = { path, node, files: new Map(), folders: new Map(), deeper: 0 };
    this.holders.set(path, holder);
    return holder;
  }
}
