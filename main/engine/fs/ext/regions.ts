import type { ByteRange, StructurePath } from '../../../../shared/model';
import { attempt } from '../../core/errors';
import { endOf, itemsIn, lastAtOrBefore, overlaps } from '../../core/ranges';
import type { Region } from '../../core/struct/structure';
import type { UnitRange } from '../common/usage';
import type { FileSystem } from './filesystem';
import { COMPAT, INCOMPAT } from './flags';
import { DIRECT_BLOCKS, pointerAt } from './indirect';
import { hasInternalJournal, Journal } from './journal';
import { inodePath, writtenRuns } from './mapping';
import { blocksOf } from './overhead';
import { Superblock } from './records';
import { inodeParts } from './structures/inode';

const BAD_BLOCKS_INODE = 1;
const BOOT_LOADER_INODE = 5;
const RESIZE_INODE = 7;

interface Area extends Region {
  /** The records in it that overlap a range. Without this, `structure` is its one record. */
  records?(range: ByteRange): Iterable<StructurePath>;
}

function* groupAreas(fs: FileSystem, number: number): Generator<Area> {
  const { geometry } = fs;
  const path = ['groups', String(number)];
  const span = ({ first, count }: UnitRange): ByteRange => geometry.rangeOf(first, count);
  const head = geometry.groupHead(number);
  if (head.superblock.count > 0) {
    const offset = geometry.superblockOffset(number);
    const range = { offset, length: endOf(span(head.superblock)) - offset };
    const structure = number === 0 ? ['sb'] : [...path, 'sb'];
    const records = (part: ByteRange): StructurePath[] =>
      overlaps(part, { offset, length: Superblock.size }) ? [structure] : [];
    yield { ...range, label: number === 0 ? 'Superblock' : `Backup superblock in group ${number}`, structure, records };
  }
  const described = geometry.describedIn(number);
  const table = span(head.descriptors);
  yield {
    ...table,
    label: described.count > 0 ? 'Group descriptors' : `Backup group descriptors in group ${number}`,
    structure: ['groups'],
    *records(range) {
      for (const index of itemsIn(range, table.offset, geometry.descriptorSize, described.count))
        yield ['groups', String(number + index)];
    },
  };
  yield { ...span(head.reserved), label: 'Reserved for more group descriptors' };
}

function* tableAreas(fs: FileSystem, number: number): Generator<Area> {
  const { geometry } = fs;
  const group = fs.group(number);
  const path = ['groups', String(number)];
  for (const [kind, title] of [
    ['block', 'Block'],
    ['inode', 'Inode'],
  ] as const) {
    const block = group.bitmapBlock[kind];
    if (!geometry.holds(block)) continue;
    yield {
      ...geometry.rangeOf(block),
      label: `${title} bitmap of group ${number}`,
      structure: [...path, `${kind}-bitmap`],
    };
  }
  if (!geometry.holds(group.inodeTable, geometry.inodeTableBlocks)) return;
  const table = geometry.rangeOf(group.inodeTable, geometry.inodeTableBlocks);
  yield {
    ...table,
    label: `Inode table of group ${number}`,
    structure: [...path, 'inodes'],
    records: (range) => inodeRecords(fs, number, table, range),
  };
}

function* inodeRecords(fs: FileSystem, group: number, table: ByteRange, range: ByteRange): Generator<StructurePath> {
  const { sb, inodeSize } = fs.geometry;
  for (const index of itemsIn(range, table.offset, inodeSize, sb.s_inodes_per_group)) {
    const number = group * sb.s_inodes_per_group + index + 1;
    yield inodePath(number);
    for (const part of inodeParts(fs.inode(number)))
      if (part.range && overlaps(part.range, range)) yield inodePath(number, part.key);
  }
}

function* journalAreas(fs: FileSystem): Generator<Area> {
  const { geometry } = fs;
  const inode = fs.liveInode(geometry.sb.s_journal_inum);
  for (const area of blocksOf(inode, 'Journal')) if (area.label !== 'Journal') yield area;
  for (const { logical, block, count } of writtenRuns(inode)) {
    const span = geometry.rangeOf(block, count);
    function* records(range: ByteRange): Generator<StructurePath> {
      const journal = new Journal(fs);
      for (const step of itemsIn(range, span.offset, geometry.blockSize, count)) {
        const position = logical + step;
        if (position === 0) yield ['journal'];
        else if (position < journal.sb.s_maxlen && journal.headerOf(journal.read(position)))
          yield ['journal', 'blocks', String(position)];
      }
    }
    yield { ...span, label: 'Journal', structure: ['journal'], records };
  }
}

/** The inodes that no folder lists. */
function systemFiles({ geometry }: FileSystem): [number: number, label: string][] {
  const { sb } = geometry;
  return [
    [BAD_BLOCKS_INODE, 'Bad blocks'],
    [BOOT_LOADER_INODE, 'Boot loader'],
    [sb.s_usr_quota_inum, 'User quotas'],
    [sb.s_grp_quota_inum, 'Group quotas'],
    [sb.s_prj_quota_inum, 'Project quotas'],
    [geometry.compat(COMPAT.orphan_file) ? sb.s_orphan_file_inum : 0, 'Orphan file'],
  ];
}

/** The resize inode's other blocks are the reserved descriptor blocks, which have regions of their own. */
function* resizeAreas(fs: FileSystem): Generator<Area> {
  const block = pointerAt(fs.inode(RESIZE_INODE).blockArea, DIRECT_BLOCKS + 1);
  if (fs.geometry.holds(block))
    yield { ...fs.geometry.rangeOf(block), label: 'Resize inode', structure: inodePath(RESIZE_INODE, 'dind') };
}

function allAreas(fs: FileSystem): Area[] {
  const { geometry, source } = fs;
  const { sb } = geometry;
  const areas: Area[] = [{ offset: 0, length: geometry.superblockOffset(0), label: 'Boot area' }];
  const add = (where: string, list: () => Iterable<Area>): boolean | undefined =>
    attempt(fs.report, where, () => {
      for (const area of list()) if (area.length > 0) areas.push(area);
      return true;
    });
  for (let group = 0; group < geometry.groupsWithin(source.size); group++) {
    add(`group ${group}`, () => groupAreas(fs, group));
    if (geometry.descriptorOffset(group) < source.size) add(`group ${group}`, () => tableAreas(fs, group));
  }
  if (hasInternalJournal(fs)) add('journal', () => journalAreas(fs));
  if (geometry.compat(COMPAT.resize_inode)) add(`inode ${RESIZE_INODE}`, () => resizeAreas(fs));
  if (geometry.incompat(INCOMPAT.mmp) && geometry.holds(sb.s_mmp_block))
    areas.push({ ...geometry.rangeOf(sb.s_mmp_block), label: 'Multiple mount protection' });
  for (const [number, label] of systemFiles(fs)) {
    if (number !== 0) add(`inode ${number}`, () => blocksOf(fs.inode(number), label));
  }
  return areas.sort((a, b) => a.offset - b.offset);
}

/** Where the volume's own metadata lies. With flex_bg any descriptor may point anywhere, so all are read. */
export class MetadataRegions {
  private readonly areas: Area[];
  /** The furthest end among the areas up to each. It ascends even where damage makes areas overlap. */
  private readonly reach: number[];

  constructor(fs: FileSystem) {
    this.areas = allAreas(fs);
    let reach = 0;
    this.reach = this.areas.map((area) => (reach = Math.max(reach, endOf(area))));
  }

  *regions(range: ByteRange): Generator<Region> {
    for (const { offset, length, label, structure } of this.areasIn(range))
      yield { offset, length, label, ...(structure && { structure }) };
  }

  *records(range: ByteRange): Generator<StructurePath> {
    for (const area of this.areasIn(range)) yield* area.records?.(range) ?? (area.structure ? [area.structure] : []);
  }

  private *areasIn(range: ByteRange): Generator<Area> {
    const { areas, reach } = this;
    let index = lastAtOrBefore(reach.length, (each) => reach[each]!, range.offset) + 1;
    for (; index < areas.length && areas[index]!.offset < endOf(range); index++) {
      if (overlaps(areas[index]!, range)) yield areas[index]!;
    }
  }
}
