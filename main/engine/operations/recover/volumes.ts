import type { FoundKey, VolumeInfo } from '../../../../shared/model';
import { baseName, parentPath, splitPath } from '../../../../shared/paths';
import { attempt, CancelledError, damage, StrataError } from '../../core/errors';
import { Lru } from '../../core/lru';
import { quiet, quietly } from '../../core/quietly';
import type { DeletedEntry } from '../../fs/api/deleted';
import type { Volume } from '../../fs/api/driver';
import type { FileNode } from '../../fs/api/node';
import { graftUnreachable } from '../../fs/api/unreachable';
import { childOf, walk, type Entry } from '../../fs/api/walk';
import type { VolumeSystem } from '../../graph/volume-system';
import { FreeSpace } from './free-space';
import { Overlay } from './overlay';

/** A mounted volume with its free space. */
export interface RecoveryVolume {
  volumeInfo: VolumeInfo;
  volume: Volume;
  free: FreeSpace;
  /** For a lost or former volume, the present volumes, which may have been written over it. */
  overlay?: Overlay;
}

/**
 * A file that a volume's metadata describes. It is deleted, unless `live` says that its volume still has it in use.
 */
export interface RecordedFile extends DeletedEntry {
  live?: true;
}

export const isPresent = ({ lost, formerFrom }: VolumeInfo): boolean => !lost && formerFrom === undefined;

/** Mounts a volume for recovery. If that fails, it reports why and gives undefined. */
export function mountForRecovery(
  disk: VolumeSystem,
  volumeInfo: VolumeInfo,
  tick?: () => void,
): RecoveryVolume | undefined {
  const report = disk.reporter(volumeInfo);
  try {
    const volume = disk.mount(volumeInfo);
    const mounted = { volumeInfo, volume, free: new FreeSpace(volume, report) };
    if (isPresent(volumeInfo)) return mounted;
    const others = disk.volumes.filter(
      (other) => !other.lost && !(volumeInfo.lost && other.offset === volumeInfo.offset),
    );
    return { ...mounted, overlay: new Overlay(disk, others, tick) };
  } catch (error) {
    if (!(error instanceof StrataError) || error instanceof CancelledError) throw error;
    report(damage(error.message, `volume ${volumeInfo.index}`));
    return undefined;
  }
}

/**
 * Describes a file that a volume has in use. A lost or former volume may have been overwritten, so its files are
 * assessed like deleted ones.
 */
export function liveFile(
  volumeInfo: VolumeInfo,
  { path, node, named = true }: Pick<RecordedFile, 'path' | 'node'> & { named?: boolean },
  method = 'live',
): RecordedFile {
  const file = { path, node, named, live: true } as const;
  if (isPresent(volumeInfo)) return { ...file, method, layout: 'verified' };
  if (volumeInfo.lost) return { ...file, method: 'lost volume', layout: 'recorded' };
  return { ...file, method: 'former volume', layout: 'recorded', ...node.remnant };
}

/**
 * The files that a folder still lists although it has lost others. They are recovered too, so that the folder comes back
 * whole: its own system may refuse to open it at all.
 */
function* stillListedBeside(volume: Volume, unreachable: readonly Entry[]): Generator<Entry> {
  for (const path of new Set(unreachable.map((entry) => parentPath(entry.path)))) {
    const node = quietly(() =>
      splitPath(path).reduce<FileNode | undefined>((at, name) => at && childOf(at, name), volume.root),
    );
    if (node?.type !== 'dir') continue;
    for (const entry of walk({ path, node }, { report: quiet, recursive: false })) {
      if (entry.node.type === 'file') yield entry;
    }
  }
}

/** Lists one kind of a volume's records, in the same order each time. Damage is reported, and ends the list. */
export function* recordedFiles(
  disk: VolumeSystem,
  { volumeInfo, volume }: Pick<RecoveryVolume, 'volumeInfo' | 'volume'>,
  list: FoundKey['list'],
  { tick, silent }: { tick?: () => void; silent?: boolean } = {},
): Generator<RecordedFile> {
  const report = silent ? quiet : disk.reporter(volumeInfo);
  if (list === 'tree') {
    for (const entry of walk({ path: '/', node: volume.root }, { report })) yield liveFile(volumeInfo, entry);
  } else if (list === 'unreachable') {
    const { entries } = graftUnreachable(volume, { report, progress: tick });
    for (const top of entries) {
      yield liveFile(volumeInfo, top, list);
      const below = top.node.type === 'dir' ? walk(top, { report }) : [];
      for (const entry of below) yield liveFile(volumeInfo, entry, list);
    }
    const others = isPresent(volumeInfo) ? stillListedBeside(volume, entries) : [];
    for (const entry of others) yield liveFile(volumeInfo, entry, 'damaged folder');
  } else {
    const where = 'deleted files';
    const entries = attempt(report, where, () => volume.deleted?.(tick)[Symbol.iterator]());
    for (let next; entries && (next = attempt(report, where, () => entries.next())) && !next.done;) yield next.value;
  }
}

const FOLDERS_KEPT = 64;

/** Tells whether a volume has a live file at a path. It lists a folder once, and not once for each name. */
export class LivePaths {
  private readonly folders = new Lru<string, { node?: FileNode; files?: Set<string> }>(FOLDERS_KEPT);

  constructor(private readonly root: FileNode) {}

  hasFile(path: string): boolean {
    const folder = this.folderAt(parentPath(path));
    if (!folder.files) {
      const files = (folder.files = new Set());
      quietly(() => {
        for (const { type, name } of folder.node?.children() ?? []) if (type === 'file') files.add(name);
      });
    }
    return folder.files.has(baseName(path));
  }

  private folderAt(path: string): { node?: FileNode; files?: Set<string> } {
    return this.folders.fetch(path, () => {
      if (path === '/') return { node: this.root };
      const parent = this.folderAt(parentPath(path)).node;
      const node = parent && quietly(() => childOf(parent, baseName(path)));
      return node?.type === 'dir' ? { node } : {};
    });
  }
}
