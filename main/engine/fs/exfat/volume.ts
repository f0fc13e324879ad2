import type { ByteRange, Property, StructurePath } from '../../../../shared/model';
import { formatCount, formatHex, formatSize } from '../../../../shared/text';
import { attempt, damage, note, StrataError } from '../../core/errors';
import type { Progress } from '../../core/progress';
import type { Source } from '../../core/source';
import { properties } from '../../core/struct/properties';
import type { Region, StructureNode } from '../../core/struct/structure';
import type { DeletedEntry } from '../api/deleted';
import type { UsageMap, Volume } from '../api/driver';
import type { MountOptions } from '../api/options';
import { joinAdjacent } from '../common/adjacent';
import { ClusterStore, type StoreLayout } from '../common/dos/store';
import { areasIn, tableLink, tableRecords, tailArea } from '../common/dos/structures';
import { AllocationTable, ENTRY_32 } from '../common/dos/table';
import { formatSerial } from '../common/dos/text';
import type { UnreachableNode } from '../common/dos/unreachable';
import { NOT_UNMOUNTED } from '../common/state';
import { rangeMap } from '../common/usage';
import { checkRegion, REGION, type ExfatGeometry } from './boot';
import { deletedEntries } from './deleted';
import { ExfatNode, rootAllocation } from './node';
import { describeRevision, MAX_FOLDER_SIZE, TYPE, VOLUME_FLAGS } from './records';
import { bootRecords, bootRegions, volumeNode } from './structures';
import { allocationOf, SystemFiles } from './system-files';
import { unreachableEntries } from './unreachable';

/** TexFAT's second FAT holds the other state of a transaction, so it is not treated as a mirror. */
function layoutOf(source: Source, { heap, boot, tables: ranges }: ExfatGeometry): StoreLayout {
  const tables = ranges.map((range, index) => new AllocationTable(source, heap, ENTRY_32, range, index + 1));
  const active = tables[boot.VolumeFlags & VOLUME_FLAGS.activeFat] ?? tables[0]!;
  return { heap, tables, active, mirrors: [], maxFolderSize: MAX_FOLDER_SIZE };
}

export class ExfatVolume implements Volume {
  readonly root: ExfatNode;
  readonly unit: Volume['unit'];
  readonly system: SystemFiles;
  private readonly store: ClusterStore;
  private areas: Region[] | undefined;

  constructor(
    readonly source: Source,
    private readonly geometry: ExfatGeometry,
    { report }: MountOptions,
  ) {
    this.store = new ClusterStore(source, layoutOf(source, geometry), report);
    this.system = new SystemFiles(this.store, rootAllocation(geometry));
    this.root = new ExfatNode({ store: this.store, geometry, system: this.system });
    this.unit = geometry.heap.unit;
  }

  /** Throws if the volume has a revision or a critical entry that the specification forbids Strata to mount. */
  refuseUnknown(): void {
    const { FileSystemRevision: revision } = this.geometry.boot;
    const refusal = (what: string): StrataError =>
      new StrataError(`this exFAT volume ${what}, which Strata does not read`, 'ENOTSUP');
    if (revision >>> 8 > 1) throw refusal(`is of revision ${describeRevision(revision)}`);
    const type = this.system.unknownType();
    if (type !== undefined) throw refusal(`has a critical entry of type ${formatHex(type)} in its root folder`);
  }

  noteState(): void {
    const { report } = this.store;
    const { boot, bootOffset } = this.geometry;
    // The flags of the backup boot sector are never updated.
    const flags = bootOffset === 0 ? boot.VolumeFlags : 0;
    if (flags & VOLUME_FLAGS.dirty) report(note(NOT_UNMOUNTED, 'boot sector', 0));
    if (flags & VOLUME_FLAGS.mediaFailure) report(note('the medium has failed to read or write', 'boot sector', 0));
  }

  checkBootRegions(): void {
    const { report } = this.store;
    const { bootOffset, checksumGood, sectorSize, heap, boot } = this.geometry;
    if (heap.count < boot.ClusterCount) {
      const what = `it claims ${formatCount(boot.ClusterCount)} clusters, but the volume or its FAT has room for ${formatCount(heap.count)}`;
      report(damage(what, 'boot sector', 0));
    }
    if (bootOffset > 0) return report(damage('it is damaged, so its backup is read', 'main boot region', 0));
    if (!checksumGood) report(damage('it has a bad checksum', 'main boot region', 0));
    const backup = REGION.length * sectorSize;
    if (attempt(report, 'backup boot region', () => checkRegion(this.source, backup, sectorSize).good) === false) {
      report(damage('it has a bad checksum', 'backup boot region', backup));
    }
  }

  details(): Property[] {
    const { boot, heap, sectorSize } = this.geometry;
    const { tables, active } = this.store.layout;
    return properties({
      Type: `exFAT ${describeRevision(boot.FileSystemRevision)}`,
      Label: this.system.label,
      'Serial number': formatSerial(boot.VolumeSerialNumber),
      GUID: this.system.guid ?? '',
      'Sector size': formatSize(sectorSize),
      'Cluster size': formatSize(heap.clusterSize),
      Clusters: formatCount(heap.count),
      // Many drivers never update it, so the formatter's 0 means nothing.
      'In use, by the boot sector': boot.PercentInUse > 0 && boot.PercentInUse <= 100 ? `${boot.PercentInUse}%` : '',
      FATs: `${tables.length} of ${formatSize(active.range.length)}`,
      'FAT in use': tables.length > 1 ? active.label : '',
      'Root folder': `cluster ${boot.FirstClusterOfRootDirectory}`,
      State: boot.VolumeFlags & VOLUME_FLAGS.dirty ? 'not cleanly unmounted' : 'clean',
      Medium: boot.VolumeFlags & VOLUME_FLAGS.mediaFailure ? 'has reported failures' : '',
    });
  }

  structures(): StructureNode {
    return volumeNode(this.root);
  }

  regions(range: ByteRange): Iterable<Region> {
    const { heap, size } = this.geometry;
    this.areas ??= [
      ...bootRegions(this.root).map(({ key, label, range }) => ({ ...range, label, structure: [key] })),
      ...this.store.layout.tables.map(tableLink),
      ...this.systemAreas(TYPE.bitmap, 'Allocation bitmap'),
      ...this.systemAreas(TYPE.upCase, 'Up-case table'),
      tailArea(this.store, size),
    ];
    return areasIn(range, this.areas, heap.offset, 'Alignment padding');
  }

  *records(range: ByteRange): Generator<StructurePath> {
    yield* bootRecords(this.root, range);
    yield* tableRecords(this.store, range);
  }

  freeRanges(range: ByteRange): Iterable<ByteRange> {
    return joinAdjacent(this.freePieces(range));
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

  private *freePieces(range: ByteRange): Generator<ByteRange> {
    const { heap } = this.geometry;
    for (const piece of this.system.freeRuns(heap.clustersIn(range))) yield heap.rangeOf(piece);
  }

  private systemAreas(type: number, label: string): Region[] {
    return this.system.slots(type).flatMap((slot) => {
      const structure = this.root.slotStructure(slot.index);
      const { runs } = this.store.chain(allocationOf(slot));
      return runs.map((run) => ({ ...this.store.heap.rangeOf(run), label, structure }));
    });
  }
}
