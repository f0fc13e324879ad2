import { attempt, DamageError, type Report } from '../../core/errors';
import type { StoredFile } from './file';
import { liveUnits, stateOf } from './ifile';
import { BLOCK, ROOT_INODE } from './layout';
import { SnapshotEntry } from './records';
import type { LfsTree } from './tree';

/** The file in the root that lists the snapshots. */
export const SNAPSHOTS_NAME = '.lfs-snapshots';
export const MAX_SNAPSHOTS = 4096;

/** Returns the tree's snapshots, oldest first. */
export function readSnapshots(tree: LfsTree): SnapshotEntry[] {
  const file = snapshotsFile(tree);
  return file ? snapshotsIn(file) : [];
}

export function snapshotsFile(tree: LfsTree): StoredFile | undefined {
  const root = tree.directory(tree.file(ROOT_INODE));
  const entry = root.find(root.named(Buffer.from(SNAPSHOTS_NAME)));
  return entry && tree.file(entry.inode);
}

export function snapshotsIn(file: StoredFile): SnapshotEntry[] {
  const count = file.inode.i_size / SnapshotEntry.size;
  if (!Number.isInteger(count) || count > MAX_SNAPSHOTS) throw new DamageError('its size is wrong', SNAPSHOTS_NAME);
  return Array.from({ length: count }, (_, index) => {
    const offset = index * SnapshotEntry.size;
    return SnapshotEntry.read(file.block(Math.floor(offset / BLOCK)), offset % BLOCK);
  });
}

/**
 * Returns the segments in which a snapshot has live data, according to its own usage table. If that cannot be read,
 * returns all segments written before it (rule 3 in section 5.8.3 of the specification).
 */
export function segmentsPinnedBy(tree: LfsTree, snapshot: SnapshotEntry, report: Report): number[] {
  const exact = attempt(report, `snapshot ${snapshot.sn_name}`, () => {
    const { ifile } = tree.at(snapshot.sn_ifile_addr);
    ifile.file.verify('its ifile');
    return [...ifile.touchedSegments()].filter(([, usage]) => liveUnits(usage) > 0);
  });
  const older = (): NonNullable<typeof exact> =>
    [...tree.ifile.touchedSegments()].filter(
      ([, usage]) => stateOf(usage) !== 'empty' && usage.su_counter > 0 && usage.su_counter <= snapshot.sn_counter,
    );
  return (exact ?? older()).map(([segment]) => segment);
}

export function pinnedSegments(tree: LfsTree, snapshots: readonly SnapshotEntry[], report: Report): Set<number> {
  const pinned = new Set<number>();
  for (const snapshot of snapshots) for (const segment of segmentsPinnedBy(tree, snapshot, report)) pinned.add(segment);
  return pinned;
}
