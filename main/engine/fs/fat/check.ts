import { formatCount, formatSize, plural } from '../../../../shared/text';
import { attempt, damage, type Report } from '../../core/errors';
import { noProgress, type Progress } from '../../core/progress';
import { readAvailable, type Source } from '../../core/source';
import type { MountOptions } from '../api/options';
import { FIRST_CLUSTER } from '../common/dos/heap';
import type { StoreLayout } from '../common/dos/store';
import { findFsInfo, requireGeometry, reservedSector, type FatGeometry } from './boot';
import { ClusterUsage, MARK } from './cluster-usage';
import { parseDirectory, type ShortItem } from './directory';
import { foldCase, hasControlBytes, shortName } from './names';
import { firstCluster, isGarbage, type FatNode } from './node';
import { ATTR, BootSector32, DirEntry, FSINFO, LongEntry, MAX_ENTRIES } from './records';
import { FatVolume } from './volume';

function checkDots(node: FatNode, parent: FatNode, report: Report): void {
  const expected = { '.': node.allocation.first, '..': parent.parent ? parent.allocation.first : 0 };
  for (const [index, [name, cluster]] of Object.entries(expected).entries()) {
    const { bytes, offset } = node.folder.slot(index);
    const entry = DirEntry.read(bytes);
    const first = firstCluster(node.context.geometry, entry);
    if (entry.DIR_Name.toString('latin1').trimEnd() !== name) {
      // Listing the folder reports a missing ".".
      if (index > 0) report(damage(`the folder has no "${name}" entry`, node.path, offset));
    } else if (first !== cluster) {
      report(damage(`its "${name}" entry points to cluster ${first}, not ${cluster}`, node.path, offset));
    }
  }
}

function* entryProblems({ entry, longSlots }: ShortItem): Generator<string> {
  const { DIR_Name: stored } = entry;
  if (hasControlBytes(stored) || stored[0] === 0x20 || /["*./:<>?]/.test(stored.toString('latin1'))) {
    yield 'has a short name that FAT does not allow';
  }
  if (entry.DIR_Attr & ATTR.directory && entry.DIR_FileSize !== 0) yield 'is a folder, but has a size';
  const parts = longSlots.map(({ bytes }) => LongEntry.read(bytes));
  if (parts.some((part) => part.LDIR_Type !== 0 || part.LDIR_FstClusLO !== 0)) {
    yield 'has a long name whose reserved fields are not zero';
  }
}

function checkEntries({ folder, path, context: { geometry, page } }: FatNode, report: Report): void {
  if (folder.capacity > MAX_ENTRIES) report(damage(`it has more than ${formatCount(MAX_ENTRIES)} slots`, path));
  const seen = new Set<string>();
  for (const item of parseDirectory(folder.used())) {
    if (item.kind !== 'entry' || isGarbage(geometry, item)) continue;
    const short = shortName(item.entry.DIR_Name, page);
    const name = item.longName ?? short;
    const flaws = [...entryProblems(item)];
    const keys = [foldCase(name), short];
    if (keys.some((key) => seen.has(key))) flaws.push('has the same name or short name as an earlier entry');
    for (const key of keys) seen.add(key);
    for (const flaw of flaws) report(damage(`"${name}" ${flaw}`, path, item.slot.offset));
  }
}

function checkNode(node: FatNode, report: Report): void {
  const { allocation, path, parent } = node;
  if (node.type === 'dir') {
    checkEntries(node, report);
    if (parent && node.size > 0) checkDots(node, parent, report);
    return;
  }
  node.reportProblems();
  if (allocation.size === 0 && allocation.first !== 0) {
    report(damage(`it is empty, but holds cluster ${allocation.first}`, path, allocation.entry));
  }
}

/**
 * Reports lost clusters, and returns the number of free ones. Reading the whole table also compares it with its copies.
 */
function checkTable(
  { active, heap }: StoreLayout,
  { marks }: ClusterUsage,
  report: Report,
  progress: Progress,
): number {
  let free = 0;
  let lost = 0;
  let firstLost = 0;
  for (let cluster = FIRST_CLUSTER; cluster < heap.end; cluster++) {
    if ((cluster & 0xffff) === 0) progress(cluster, heap.end, active.label);
    const value = active.get(cluster);
    if (value === 0) free++;
    else if (!(marks[cluster]! & (MARK.held | MARK.suspect)) && active.kindOf(value) !== 'bad') {
      if (lost++ === 0) firstLost = cluster;
    }
  }
  if (lost > 0) {
    const amount = `${plural(lost, 'lost cluster')} (${formatSize(lost * heap.clusterSize)})`;
    const what = `it has ${amount}, in use by no file or folder, from cluster ${firstLost} on`;
    report(damage(what, active.label, active.entryRange(firstLost).offset));
  }
  return free;
}

function checkFsInfo(source: Source, geometry: FatGeometry, free: number, report: Report): void {
  const offset = reservedSector(geometry, geometry.boot32?.BPB_FSInfo);
  if (offset === undefined) return;
  const count = findFsInfo(source, geometry)?.FSI_Free_Count;
  if (count === undefined) report(damage('it lacks its signatures', 'FSInfo', offset));
  else if (count !== FSINFO.unknown && count !== free) {
    const what = `it counts ${plural(count, 'free cluster')}, and the FAT has ${formatCount(free)}`;
    report(damage(what, 'FSInfo', offset));
  }
}

/** Only the parameters are compared: systems change the dirty flag, the label and the boot code in one copy alone. */
function checkBackup(source: Source, geometry: FatGeometry, report: Report): void {
  const offset = reservedSector(geometry, geometry.boot32?.BPB_BkBootSec);
  if (offset === undefined || geometry.bootOffset > 0) return;
  const { BPB_BytsPerSec: from, BPB_Reserved: to } = BootSector32.fields;
  const parameters = (at: number): Buffer => readAvailable(source, at + from.offset, to.offset - from.offset);
  if (parameters(0).equals(parameters(offset))) return;
  report(damage('its parameters differ from the boot sector’s', 'backup boot sector', offset));
}

export function check(source: Source, options: MountOptions & { progress?: Progress }): void {
  const { report, progress = noProgress } = options;
  const geometry = requireGeometry(source);
  const volume = new FatVolume(source, geometry, options);
  const { layout } = volume.root.store;
  checkBackup(source, geometry, report);
  let done = 0;
  const usage = new ClusterUsage(volume.root, report, (node) => {
    progress(done++, undefined, node.path);
    attempt(report, node.path, () => checkNode(node, report));
  });
  attempt(report, layout.active.label, () => {
    volume.noteState();
    checkFsInfo(source, geometry, checkTable(layout, usage, report, progress), report);
  });
}
