import { plural } from '../../../../../shared/text';
import { attempt, damage, note, type Report } from '../../../core/errors';
import type { Progress } from '../../../core/progress';
import { MARKED } from '../file';
import { stateOf } from '../ifile';
import { IFILE_INODE, IFILE_NAME, ROOT_INODE, SEGMENT } from '../layout';
import { ORPHAN, USAGE, type SnapshotEntry } from '../records';
import { readSnapshots, segmentsPinnedBy, snapshotsIn } from '../snapshots';
import type { LfsState } from '../state';
import type { LfsTree } from '../tree';
import { BlockAccounting, faultsOf } from './block-accounting';
import { NameWalk } from './names';
import { SummaryCatalog } from './summary-catalog';
import { checkCopies, checkCounts, checkHead, checkInodeTable, checkUsage, isOrphanIn } from './tables';

export interface TreeCheck {
  accounting: BlockAccounting;
  walk: NameWalk;
  /** Returns the path of a file that has a fault, or "inode N" if the path is not known. */
  nameOf(number: number): string;
}

/** Everything that a check found out about a volume. A repair works from this. */
export interface VolumeCheck extends TreeCheck {
  catalog: SummaryCatalog;
  /** The segments that a snapshot pins or uses. */
  pinned: Set<number>;
}

function checkLinks({ accounting, walk }: TreeCheck, tell: (what: string, number: number) => void): void {
  const { tree, kinds } = accounting;
  const lost = new Set(walk.lost);
  for (let number = ROOT_INODE; number < kinds.length; number++) {
    if (!kinds[number]) continue;
    const { i_links } = tree.file(number).inode;
    const { it_next } = tree.ifile.inodes.get(number);
    if (lost.has(number)) tell('it is in use, but no folder holds it', number);
    else if (i_links !== walk.links[number])
      tell(`i_links is ${i_links}, but it has ${plural(walk.links[number]!, 'link')}`, number);
    else if (it_next !== (i_links === 0 ? ORPHAN : 0))
      tell('it has a name, but the inode table has it as free or as an orphan', number);
  }
}

function checkTree(
  tree: LfsTree,
  catalog: SummaryCatalog,
  report: Report,
  progress: (number: number) => void,
): TreeCheck {
  const accounting = new BlockAccounting(tree, catalog, progress);
  const paths = new Map([
    [IFILE_INODE, `/${IFILE_NAME}`],
    [ROOT_INODE, '/'],
  ]);
  const walk = new NameWalk(
    {
      hashBits: tree.hashBits,
      kinds: accounting.kinds,
      file: (number) => tree.file(number),
      isOrphan: (number) => isOrphanIn(tree.ifile, number, tree.file(number).inode.i_links),
    },
    {
      fault: (what, path) => report(damage(what, path)),
      named(number, path) {
        progress(accounting.kinds.length);
        if (
          !paths.has(number) &&
          (accounting.damaged.has(number) || accounting.marked.has(number) || !accounting.kinds[number])
        )
          paths.set(number, path());
      },
    },
  );
  const nameOf = (number: number): string => paths.get(number) ?? `inode ${number}`;
  const tell = (what: string, number: number): void => report(damage(what, nameOf(number)));
  for (const [number, why] of accounting.unreadable) tell(`its inode cannot be read: ${why}`, number);
  if (!accounting.kinds[ROOT_INODE] && !accounting.unreadable.has(ROOT_INODE))
    tell('its inode is not in use', ROOT_INODE);
  for (const [number, fileDamage] of accounting.damaged) for (const what of faultsOf(fileDamage)) tell(what, number);
  for (const number of accounting.marked) tell(MARKED, number);
  checkLinks({ accounting, walk, nameOf }, tell);
  checkUsage(accounting, catalog, report);
  return { accounting, walk, nameOf };
}

/**
 * Reads the list of snapshots. The file is found by its flag even if it has lost its name, since the segments that it
 * pins must not be overwritten.
 */
function listSnapshots({ tree, systemFile }: BlockAccounting, report: Report): SnapshotEntry[] | undefined {
  const read = (): SnapshotEntry[] => (systemFile ? snapshotsIn(tree.file(systemFile)) : readSnapshots(tree));
  return attempt(report, 'the list of snapshots', read);
}

/** Checks one snapshot, and returns the segments that it pins or uses. */
function checkSnapshot(
  live: LfsTree,
  snapshot: SnapshotEntry,
  catalog: SummaryCatalog,
  report: Report,
  step: () => void,
): Set<number> {
  const name = `snapshot ${snapshot.sn_name}`;
  const within: Report = (problem) => report({ ...problem, where: `${name}, ${problem.where}` });
  const segments = new Set(attempt(report, name, () => segmentsPinnedBy(live, snapshot, () => undefined)));
  attempt(report, name, () => {
    const { accounting } = checkTree(live.at(snapshot.sn_ifile_addr), catalog, within, step);
    for (const segment of accounting.tallies.keys()) segments.add(segment);
  });
  attempt(report, name, () => {
    for (const segment of segments) {
      const usage = live.ifile.usage.get(segment);
      const fault =
        (stateOf(usage) === 'empty' && 'it is marked empty') ||
        (usage.su_counter > snapshot.sn_counter && 'it is marked as written since');
      if (fault) report(damage(`${name} holds it, but ${fault}`, `segment ${segment}`, segment * SEGMENT));
    }
  });
  return segments;
}

/** Recomputes every count and link that a volume stores, and reports each disagreement. It writes nothing. */
export function checkVolume(state: LfsState, report: Report, progress: Progress): VolumeCheck {
  const { tree, superblock } = state;
  const total = tree.ifile.inodes.count;
  const missing = superblock.s_segment_count * SEGMENT - tree.blocks.source.size;
  if (missing > 0) report(damage(`the image ends ${plural(missing, 'byte')} before it does`, 'the volume'));
  checkCopies(state, report);
  const catalog = new SummaryCatalog(state, report);
  const live = checkTree(tree, catalog, report, (number) => progress(number, total, 'files'));
  const pinned = new Set<number>();
  const snapshots = listSnapshots(live.accounting, report);
  if (!snapshots && live.accounting.systemFile) {
    // Without the list, any segment may belong to a snapshot.
    for (const [segment, usage] of tree.ifile.touchedSegments())
      if (usage.su_flags & USAGE.regular) pinned.add(segment);
  }
  for (const snapshot of snapshots ?? []) {
    const step = (): void => progress(total, total, `snapshot ${snapshot.sn_name}`);
    for (const segment of checkSnapshot(tree, snapshot, catalog, report, step)) pinned.add(segment);
  }
  catalog.checkChain();
  attempt(report, 'the log', () => checkHead(state, report));
  attempt(report, 'the ifile', () => {
    const { used, orphans } = checkInodeTable(state, report);
    if (orphans > 0)
      report(note(`it holds ${plural(orphans, 'orphan')}, to be freed by the next edit`, 'the inode table'));
    const mayPin = live.accounting.systemFile !== undefined;
    if (state.commits === 0) checkCounts(state, { used, orphans, pinned, mayPin }, report);
  });
  return { ...live, catalog, pinned };
}
