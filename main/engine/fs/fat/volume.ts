import type { ByteRange, Property, StructurePath } from '../../../../shared/model';
import { formatCount, formatSize, plural } from '../../../../shared/text';
import { attempt, damage, note } from '../../core/errors';
import type { Progress } from '../../core/progress';
import { quietly } from '../../core/quietly';
import { overlaps } from '../../core/ranges';
import type { Source } from '../../core/source';
import { properties } from '../../core/struct/properties';
import type { Region, StructureNode } from '../../core/struct/structure';
import type { DeletedEntry } from '../api/deleted';
import type { UsageMap, Volume } from '../api/driver';
import type { MountOptions } from '../api/options';
import { codePage } from '../common/dos/codepage';
import { ClusterStore, type StoreLayout } from '../common/dos/store';
import { areasIn, tableLink, tableRecords, tailArea } from '../common/dos/structures';
import { AllocationTable } from '../common/dos/table';
import { formatSerial } from '../common/dos/text';
import type { UnreachableNode } from '../common/dos/unreachable';
import { NOT_UNMOUNTED } from '../common/state';
import { rangeMap } from '../common/usage';
import { findFsInfo, type FatGeometry } from './boot';
import { deletedEntries } from './deleted';
import { parseDirectory } from './directory';
import { dependsOnCodePage, labelText } from './names';
import { FatNode, isGarbage, type FatContext } from './node';
import { ACTIVE_FAT, FSINFO, MAX_ENTRIES, NOT_MIRRORED, VOLUME_DIRTY } from './records';
import { sectorNodes, volumeNode } from './structures';
import { unreachableEntries } from './unreachable';

/** Some writers go past MAX_ENTRIES, so chains are followed further. */
const MAX_FOLDER_SIZE = 16 * 1024 * 1024;
/** For each FAT type, the bit of FAT entry 1 that is cleared while the volume is mounted. */
const CLEAN_SHUTDOWN = { FAT12: 0, FAT16: 0x8000, FAT32: 0x08000000 };
/** The values of BS_BootSig that mean BS_VolID is present. The first also means that the label is present. */
const EXTENDED_SIGNATURES = [0x29, 0x28];

export function layoutOf(source: Source, geometry: FatGeometry, { report }: MountOptions): StoreLayout {
  const { heap, codec, boot32 } = geometry;
  const tables = geometry.tables.map((range, index) => new AllocationTable(source, heap, codec, range, index + 1));
  const flags = boot32?.BPB_ExtFlags ?? 0;
  const only = flags & NOT_MIRRORED ? tables[flags & ACTIVE_FAT] : undefined;
  if (flags & NOT_MIRRORED && !only) {
    report(damage(`it puts FAT ${(flags & ACTIVE_FAT) + 1} in use, which does not exist`, 'boot sector', 0));
  }
  const mirrors = only ? [] : tables.slice(1);
  return { heap, tables, active: only ?? tables[0]!, mirrors, maxFolderSize: MAX_FOLDER_SIZE };
}

function codePageHint({ codepage, report }: MountOptions): FatContext['shown'] {
  let settled = codepage !== undefined;
  return (stored, text) => {
    if (settled || !dependsOnCodePage(stored)) return;
    settled = true;
    const advice =
      'if they look wrong, choose another, as with --codepage 850 (Western), 866 (Cyrillic) or 932 (Japanese)';
    report(note(`names such as "${text}" are read in code page 437; ${advice}`, 'short names'));
  };
}

export class FatVolume implements Volume {
  readonly root: FatNode;
  readonly unit: Volume['unit'];
  private readonly store: ClusterStore;

  constructor(
    readonly source: Source,
    private readonly geometry: FatGeometry,
    options: MountOptions,
  ) {
    const page = codePage(options.codepage);
    this.store = new ClusterStore(source, layoutOf(source, geometry, options), options.report);
    this.root = new FatNode({ store: this.store, geometry, page, shown: codePageHint(options) });
    this.unit = geometry.heap.unit;
    if (geometry.bootOffset > 0) options.report(damage('it is unusable, so its backup is read', 'boot sector', 0));
    if (geometry.unmappedClusters > 0) {
      const what = `the FAT has no entries for the last ${plural(geometry.unmappedClusters, 'cluster')}`;
      options.report(note(what, 'boot sector', geometry.bootOffset));
    }
  }

  /**
   * Returns the root folder's label. Windows changes only that one, so the boot sector's label is used only if the root
   * is unreadable.
   */
  label(): string {
    return attempt(this.store.report, '/', () => this.rootLabel()) ?? this.bootLabel();
  }

  details(): Property[] {
    const { variant, boot, heap, sectorSize, fixedRoot } = this.geometry;
    const { tables, active, mirrors } = this.store.layout;
    const label = this.label();
    const free = attempt(this.store.report, 'FSInfo', () => this.freeClusters());
    return properties({
      Type: variant,
      Label: label,
      'Label in the boot sector': this.bootLabel() === label ? '' : this.bootLabel(),
      'Serial number': EXTENDED_SIGNATURES.includes(boot.BS_BootSig) ? formatSerial(boot.BS_VolID) : '',
      'OEM name': boot.BS_OEMName,
      'Sector size': formatSize(sectorSize),
      'Cluster size': formatSize(heap.clusterSize),
      Clusters: formatCount(heap.count),
      [fixedRoot ? 'Free' : 'Free, by FSInfo']: free === undefined ? '' : formatSize(free * heap.clusterSize),
      FATs: `${tables.length} of ${formatSize(active.range.length)}`,
      'FAT in use': tables.length > 1 && mirrors.length === 0 ? `only ${active.label}` : '',
      'Root folder': fixedRoot
        ? plural(boot.BPB_RootEntCnt, 'entry', 'entries')
        : `cluster ${this.root.allocation.first}`,
      'Code page': this.root.context.page.name,
      State: attempt(this.store.report, active.label, () => (this.isDirty() ? 'not cleanly unmounted' : 'clean')) ?? '',
    });
  }

  structures(): StructureNode {
    return volumeNode(this.root);
  }

  regions(range: ByteRange): Iterable<Region> {
    const { sectorSize, size, tables } = this.geometry;
    const sectors = sectorNodes(this.root).map(({ key, label, range: { offset } }) => {
      return { offset, length: sectorSize, label, structure: [key] };
    });
    const areas = [...sectors, ...this.store.layout.tables.map(tableLink), tailArea(this.store, size)];
    return areasIn(range, areas, tables[0]!.offset, 'Reserved sectors');
  }

  *records(range: ByteRange): Generator<StructurePath> {
    for (const node of sectorNodes(this.root)) if (overlaps(node.range, range)) yield [node.key];
    yield* tableRecords(this.store, range);
    if (this.geometry.fixedRoot) yield* this.root.records(range);
  }

  *freeRanges(range: ByteRange): Generator<ByteRange> {
    const { heap, active } = this.store.layout;
    for (const run of active.freeRuns(heap.clustersIn(range))) yield heap.rangeOf(run);
  }

  deleted(progress?: Progress): Iterable<DeletedEntry> {
    return deletedEntries(this.root, progress);
  }

  unreachable(progress?: Progress): Iterable<UnreachableNode> {
    return unreachableEntries(this.root, progress);
  }

  maps(): UsageMap[] {
    return [rangeMap(this, this.geometry.heap.count)];
  }

  private rootLabel(): string {
    const { context, folder } = this.root;
    for (const item of parseDirectory(folder.used(0, MAX_ENTRIES))) {
      if (item.kind !== 'label' || isGarbage(this.geometry, item)) continue;
      const label = labelText(item.entry.DIR_Name, context.page);
      context.shown(item.entry.DIR_Name, label);
      return label;
    }
    return '';
  }

  private bootLabel(): string {
    const { BS_BootSig, BS_VolLab } = this.geometry.boot;
    if (BS_BootSig !== EXTENDED_SIGNATURES[0] || BS_VolLab === 'NO NAME') return '';
    return labelText(Buffer.from(BS_VolLab, 'latin1'), this.root.context.page);
  }

  noteState(): void {
    if (quietly(() => this.isDirty())) this.store.report(note(NOT_UNMOUNTED, 'boot sector', 0));
  }

  isDirty(): boolean {
    const { boot, variant } = this.geometry;
    if (EXTENDED_SIGNATURES.includes(boot.BS_BootSig) && boot.BS_Reserved1 & VOLUME_DIRTY) return true;
    return (~this.store.layout.active.get(1) & CLEAN_SHUTDOWN[variant]) !== 0;
  }

  /**
   * Counts the free clusters of FAT12 and FAT16. FAT32's table can be a gigabyte, so there FSInfo's hint is returned.
   */
  private freeClusters(): number | undefined {
    const { heap, boot32 } = this.geometry;
    if (!boot32) return [...this.freeRanges(heap.range)].reduce((sum, run) => sum + run.length, 0) / heap.clusterSize;
    const info = findFsInfo(this.source, this.geometry);
    const known = info && info.FSI_Free_Count !== FSINFO.unknown;
    return known && info.FSI_Free_Count <= heap.count ? info.FSI_Free_Count : undefined;
  }
}
