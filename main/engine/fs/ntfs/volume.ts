import type { ByteRange, Property, StructurePath } from '../../../../shared/model';
import { formatCount, formatSize } from '../../../../shared/text';
import { attempt, damage, note } from '../../core/errors';
import type { Progress } from '../../core/progress';
import { quietly } from '../../core/quietly';
import { itemsIn, overlaps } from '../../core/ranges';
import type { Source } from '../../core/source';
import { properties } from '../../core/struct/properties';
import type { Region, StructureNode } from '../../core/struct/structure';
import type { DeletedEntry } from '../api/deleted';
import type { UsageMap, Volume } from '../api/driver';
import { joinAdjacent } from '../common/adjacent';
import { rangeMap } from '../common/usage';
import { freeClusterRanges } from './bitmap';
import { volumeSize } from './boot';
import { deletedEntries } from './deleted';
import { recordPath } from './links';
import { Mft, MIRRORED } from './mft';
import { NtfsNode } from './node';
import { SYSTEM, TYPE } from './records';
import { identify, isHibernated, isLogOpen, refuseUnknownVersion } from './state';
import type { VolumeContext } from './stream';
import { bootNodes, volumeNode } from './structures';
import { unreachableFiles, type UnreachableFile } from './unreachable';

const AREAS: [record: number, label: string, structure: StructurePath][] = [
  [SYSTEM.boot, 'Boot sector and loader', ['boot']],
  [SYSTEM.mft, 'Master file table', ['mft']],
  [SYSTEM.mirror, 'MFT mirror', ['mirror']],
  [SYSTEM.log, 'Log file', recordPath(SYSTEM.log)],
  [SYSTEM.bitmap, 'Cluster bitmap', recordPath(SYSTEM.bitmap)],
];

export class NtfsVolume implements Volume {
  readonly source: Source;
  readonly root: NtfsNode;
  readonly unit: Volume['unit'];
  readonly mft: Mft;
  private readonly states: string[] = [];
  private areas: Region[] | undefined;

  constructor(private readonly device: VolumeContext) {
    const { source, geometry, report } = device;
    this.source = source;
    this.unit = { name: 'cluster', size: geometry.clusterSize, offset: 0, first: 0 };
    if (geometry.bootOffset > 0) report(damage('it is damaged, so its backup is read', 'boot sector', 0));
    this.mft = new Mft(device);
    refuseUnknownVersion(this.mft);
    this.root = new NtfsNode(this.mft, this.mft.file(SYSTEM.root));
    this.noteState();
  }

  details(): Property[] {
    const { boot, sectorSize, clusterSize, clusters, recordSize } = this.device.geometry;
    const { version = '', label = '' } = identify(this.mft) ?? {};
    return properties({
      Type: `NTFS ${version}`.trim(),
      Label: label,
      'Serial number': boot.volume_serial_number.toString(16).toUpperCase().padStart(16, '0'),
      'Sector size': formatSize(sectorSize),
      'Cluster size': formatSize(clusterSize),
      Clusters: formatCount(clusters),
      'MFT records': `${formatCount(this.mft.count)} of ${formatSize(recordSize)}`,
      State: this.states.join(', ') || (version ? 'clean' : 'unknown'),
    });
  }

  structures(): StructureNode {
    return volumeNode(this.mft);
  }

  regions(range: ByteRange): Region[] {
    this.areas ??= [...this.systemAreas(), ...this.tailAreas()].sort((a, b) => a.offset - b.offset);
    return this.areas.filter((area) => overlaps(area, range));
  }

  *records(range: ByteRange): Generator<StructurePath> {
    const { boot, clusterSize, recordSize } = this.device.geometry;
    for (const node of bootNodes(this.mft)) if (overlaps(node.range, range)) yield [node.key];
    for (const number of itemsIn(range, boot.mftmirr_lcn * clusterSize, recordSize, MIRRORED))
      yield ['mirror', String(number)];
    for (const number of this.mft.data.itemsIn(range, recordSize, this.mft.count)) {
      yield recordPath(number);
      // Free records may hold anything, and damaged ones are reported where they are used.
      const record = quietly(() => this.mft.record(number));
      for (const { index, bytes, offsetOf } of record?.attributes ?? []) {
        if (overlaps({ offset: offsetOf(0), length: bytes.length }, range))
          yield [...recordPath(number), String(index)];
      }
    }
  }

  freeRanges(range: ByteRange): Iterable<ByteRange> {
    return joinAdjacent(freeClusterRanges(this.mft, range));
  }

  deleted(progress?: Progress): Iterable<DeletedEntry> {
    return deletedEntries(this.mft, this.root, progress);
  }

  unreachable(progress?: Progress): Iterable<UnreachableFile> {
    return unreachableFiles(this.mft, progress);
  }

  maps(): UsageMap[] {
    return [rangeMap(this, this.device.geometry.clusters)];
  }

  private noteState(): void {
    const { report } = this.device;
    const tell = (state: string, what: string, where: string): void => {
      this.states.push(state);
      report(note(what, where));
    };
    if (identify(this.mft)?.dirty) tell('dirty', 'the volume is marked dirty, and is due for chkdsk', '$Volume');
    if (attempt(report, '$LogFile', () => isLogOpen(this.mft))) {
      tell(
        'not cleanly unmounted',
        'the volume was not cleanly unmounted; the log is not replayed, so the last changes may be missing',
        '$LogFile',
      );
    }
    if (attempt(report, '/', () => isHibernated(this.root))) {
      tell('hibernated', 'Windows is hibernated on this volume, so the last changes may be missing', '/hiberfil.sys');
    }
  }

  private systemAreas(): Region[] {
    return AREAS.flatMap(([number, label, structure]) => {
      const runs = attempt(this.device.report, label, () => [...this.mft.file(number).require(TYPE.data).stored()]);
      return (runs ?? []).map(({ offset, length }) => ({ offset, length, label, structure }));
    });
  }

  private tailAreas(): Region[] {
    const { backup, clusters, clusterSize } = this.device.geometry;
    const end = clusters * clusterSize;
    const backupLength = volumeSize(this.source, this.device.geometry) - backup.offset;
    return [
      { offset: end, length: backup.offset - end, label: 'Past the last cluster' },
      { offset: backup.offset, length: backupLength, label: 'Backup boot sector', structure: ['backup-boot'] },
    ].filter(({ length }) => length > 0);
  }
}
