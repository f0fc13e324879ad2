import { DELETED_FOLDER } from '../../../../shared/limits';
import type { VolumeInfo } from '../../../../shared/model';
import { baseName, joinPath, parentPath, splitPath } from '../../../../shared/paths';
import type { FileRef } from '../../../../shared/requests';
import { printable } from '../../../../shared/text';
import { attempt, StrataError, type Report } from '../../core/errors';
import type { Progress } from '../../core/progress';
import type { DeletedEntry } from '../../fs/api/deleted';
import type { Volume } from '../../fs/api/driver';
import { nodeKey, type FileNode } from '../../fs/api/node';
import { childOf, type Entry } from '../../fs/api/walk';
import type { MountedVolume } from '../../graph/device-graph';
import type { VolumeSystem } from '../../graph/volume-system';
import { FreeSpace } from '../recover/free-space';
import { mountForRecovery, type RecoveryVolume } from '../recover/volumes';
import { DeletedFile, DeletedFolder, type DeletedNode } from './nodes';

/** A folder, live or deleted, with something deleted in or below it. */
interface FolderRecord extends Entry {
  /** Its deleted entries by name: the versions of a file, in order. */
  files: Map<string, DeletedFile[]>;
  /**
   * Its subfolders, keyed by their names in deleted paths. In a case-insensitive format these may differ from the live
   * names.
   */
  folders: Map<string, FolderRecord>;
  /** How many deleted files its subfolders hold, at any depth. */
  deeper: number;
}

function deletedIn({ files, folders }: FolderRecord): DeletedNode[] {
  const gone = [...folders.values()].flatMap(({ node }) => (node instanceof DeletedFolder ? [node] : []));
  return [...gone, ...[...files.values()].flat()];
}

/** `volume` may be a point in the volume's history, which has free space of its own. */
function recoveryVolumeAt(disk: VolumeSystem, volumeInfo: VolumeInfo, volume: Volume, report: Report): RecoveryVolume {
  const live = mountForRecovery(disk, volumeInfo);
  if (!live) throw new StrataError(`volume ${volumeInfo.index} cannot be read`, 'EIO');
  return live.volume === volume ? live : { ...live, volume, free: new FreeSpace(volume, report) };
}

/** The deleted entries of one volume, arranged in the folders that held them. */
export class DeletedTree {
  readonly files: DeletedFile[] = [];
  private readonly records = new Map<string, FolderRecord>();
  private readonly place: RecoveryVolume;

  /** `root` is the live tree that the entries are placed in, which may include unreachable files. */
  constructor({ system, volumeInfo, volume, report }: MountedVolume, progress?: Progress, root = volume.root) {
    this.place = recoveryVolumeAt(system, volumeInfo, volume, report);
    this.addRecord('/', root);
    attempt(report, 'deleted files', () => {
      for (const entry of volume.deleted?.(progress) ?? []) this.add(entry);
    });
  }

  /** The deleted entries of a folder. */
  within(path: string): DeletedNode[] {
    const record = this.records.get(path);
    return record ? deletedIn(record) : [];
  }

  /** How many deleted files the folders below this one hold. */
  countDeeper(path: string): number {
    return this.records.get(path)?.deeper ?? 0;
  }

  /** All that is deleted below a folder. */
  *below(path: string): Generator<Entry> {
    for (const record of this.records.values()) {
      if (record.path !== path && !record.path.startsWith(joinPath(path, ''))) continue;
      for (const node of deletedIn(record)) yield { path: joinPath(record.path, node.name), node };
    }
  }

  /** Returns the deleted folder at a path, or undefined if there is none or a live folder has that path. */
  folderAt(path: string): Entry | undefined {
    const node = this.records.get(path)?.node;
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
    const record = this.records.get(parentPath(path))!;
    const others = this.versionsOf(path).length + Number(record.folders.has(node.name)) - 1;
    return others > 0 || this.liveChild(record, node.name) !== undefined;
  }

  private versionsOf(path: string): DeletedFile[] {
    return this.records.get(parentPath(path))?.files.get(baseName(path)) ?? [];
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

  private reach(path: string, pass?: (above: FolderRecord) => void): FolderRecord {
    return splitPath(path).reduce((above, name) => {
      pass?.(above);
      const record = above.folders.get(name) ?? this.step(above, name);
      above.folders.set(name, record);
      return record;
    }, this.records.get('/')!);
  }

  private step(above: FolderRecord, name: string): FolderRecord {
    const live = this.liveChild(above, name);
    const path = joinPath(above.path, live?.type === 'dir' ? live.name : name);
    if (live?.type === 'dir') return this.records.get(path) ?? this.addRecord(path, live);
    return this.addRecord(path, new DeletedFolder(name, -this.records.size, () => this.within(path)));
  }

  /** Problems are ignored here, because listing the damaged folder reports them. */
  private liveChild({ path, node }: FolderRecord, name: string): FileNode | undefined {
    if (node instanceof DeletedFolder) return undefined;
    return attempt(
      () => undefined,
      path,
      () => childOf(node, name),
    );
  }

  private addRecord(path: string, node: FileNode): FolderRecord {
    const record: FolderRecord = { path, node, files: new Map(), folders: new Map(), deeper: 0 };
    this.records.set(path, record);
    return record;
  }
}
