import type { ByteRange, Property, StructurePath } from '../../../../../shared/model';
import { formatCount, formatSize, plural } from '../../../../../shared/text';
import type { Progress } from '../../../core/progress';
import { quietly } from '../../../core/quietly';
import { overlaps } from '../../../core/ranges';
import type { Source } from '../../../core/source';
import { properties } from '../../../core/struct/properties';
import { listOf, type Region, type StructureNode } from '../../../core/struct/structure';
import type { DeletedEntry } from '../../api/deleted';
import type { UsageMap, Volume } from '../../api/driver';
import type { FileNode } from '../../api/node';
import { rangeMap } from '../../common/usage';
import { deletedEntriesOf } from '../deleted';
import { PathResolver } from '../parents';
import { FIRST_USER_RECORD, SYSTEM } from '../records';
import { FormerFolders } from './nodes';
import type { NtfsPlan } from './plan';
import { FormerTable } from './table';

/** An NTFS volume that is rebuilt from its surviving records and index blocks. */
export class FormerNtfsVolume implements Volume {
  readonly root: FileNode;
  readonly unit: Volume['unit'];
  private readonly table: FormerTable;
  private readonly recordCount: number;
  private readonly areas: Region[];

  constructor(
    readonly source: Source,
    private readonly plan: NtfsPlan,
  ) {
    this.table = new FormerTable(source, plan);
    this.root = new FormerFolders(this.table).root;
    this.unit = { name: 'cluster', size: plan.clusterSize, offset: 0, first: 0 };
    this.recordCount = plan.runs.reduce((sum, { count }) => sum + count, 0);
    this.areas = plan.runs
      .map(({ offset, first, count }) => ({
        offset,
        length: count * plan.recordSize,
        label: `${plural(count, 'MFT record')} from number ${first}`,
        structure: [`records-${first}`],
      }))
      .sort((a, b) => a.offset - b.offset);
  }

  details(): Property[] {
    const { label, clusterSize, recordSize, startConfirmed } = this.plan;
    return properties({
      Type: 'NTFS',
      Label: label,
      'Start of the volume': startConfirmed ? 'confirmed by its surviving structures' : 'guessed',
      'Cluster size': (startConfirmed || this.recordCount > 0) && formatSize(clusterSize),
      'Surviving MFT records': this.recordCount
        ? `${formatCount(this.recordCount)} of ${formatSize(recordSize)}`
        : 'none',
    });
  }

  structures(): StructureNode {
    const nodeOf = ({ offset, length, label, structure }: Region): StructureNode => ({
      key: structure![0]!,
      label,
      range: { offset, length },
    });
    const range = { offset: 0, length: this.source.size };
    return { key: 'ntfs', label: 'Former NTFS volume', range, children: () => listOf(this.areas.map(nodeOf)) };
  }

  regions(range: ByteRange): Region[] {
    return this.areas.filter((area) => overlaps(area, range));
  }

  records(): StructurePath[] {
    return [];
  }

  freeRanges(range: ByteRange): Iterable<ByteRange> {
    return this.table.freeRanges(range);
  }

  /** The files that had been deleted before the volume was lost. */
  *deleted(progress?: Progress): Generator<DeletedEntry> {
    const resolver = new PathResolver(this.table);
    const root = { path: '/', id: SYSTEM.root, hidden: false };
    let done = 0;
    for (const record of this.table.records(() => progress?.(done, this.recordCount))) {
      done++;
      if (record.number < FIRST_USER_RECORD) continue;
      for (const entry of quietly(() => deletedEntriesOf(this.table, root, resolver, record)) ?? []) {
        yield entry.layout === 'recorded' && !this.plan.startConfirmed ? { ...entry, layout: 'assumed' } : entry;
      }
    }
  }

  maps(): UsageMap[] {
    return [rangeMap(this, Math.max(1, Math.floor(this.source.size / this.plan.clusterSize)))];
  }
}
