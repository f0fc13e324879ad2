import type { FieldView } from '../../../../../shared/model';
import { formatCount, formatSize, plural } from '../../../../../shared/text';
import { quietly } from '../../../core/quietly';
import { readBytes } from '../../../core/source';
import { bytes } from '../../../core/struct';
import { listOf, numbered, type StructureNode } from '../../../core/struct/structure';
import { clearRuns } from '../../common/usage';
import type { FileSystem } from '../filesystem';
import { Geometry } from '../geometry';
import type { BitmapKind, Group } from '../group';
import { hasInternalJournal } from '../journal';
import { GroupDesc, Superblock } from '../records';
import { inodeStructure } from './inode';
import { journalStructure } from './journal';
import { blockLink, checksums, pointersOf, splitChecksum, viewAt } from './links';

function superblockStructure(fs: FileSystem, offset: number, label: string): StructureNode {
  const fields = (): FieldView[] => {
    const copy = new Geometry(readBytes(fs.source, offset, Superblock.size));
    return Superblock.describe(copy.bytes, offset, {
      pointers: pointersOf(fs),
      checksums: checksums({ s_checksum: copy.checksum }),
    });
  };
  return { key: 'sb', label, range: { offset, length: Superblock.size }, fields };
}

function descriptorFields(fs: FileSystem, group: Group): FieldView[] {
  const path = ['groups', String(group.number)];
  const bitmapSum = (kind: BitmapKind): Record<string, number> =>
    splitChecksum(
      `bg_${kind}_bitmap_csum_lo`,
      `bg_${kind}_bitmap_csum_hi`,
      quietly(() => group.bitmapChecksum(kind)),
    );
  return GroupDesc.describe(group.bytes, group.offset, {
    checksums: { ...checksums({ bg_checksum: group.checksum }), ...bitmapSum('block'), ...bitmapSum('inode') },
    links: {
      bg_block_bitmap_lo: blockLink(fs, group.bitmapBlock.block, 1, [...path, 'block-bitmap']),
      bg_inode_bitmap_lo: blockLink(fs, group.bitmapBlock.inode, 1, [...path, 'inode-bitmap']),
      bg_inode_table_lo: blockLink(fs, group.inodeTable, fs.geometry.inodeTableBlocks, [...path, 'inodes']),
    },
  });
}

function bitmapStructure(fs: FileSystem, group: Group, kind: BitmapKind): StructureNode {
  const { geometry } = fs;
  const range = geometry.rangeOf(group.bitmapBlock[kind]);
  const unused = group.isUninitialised(kind);
  const fields = (): FieldView[] => {
    const bitmap = group.storedBitmap(kind);
    const bits = kind === 'block' ? geometry.groupClusters(group.number) : geometry.sb.s_inodes_per_group;
    const free = [...clearRuns(bitmap, 0, bits)].reduce((sum, run) => sum + run.count, 0);
    const meaning = unused ? 'never written' : `${formatCount(bits - free)} of ${formatCount(bits)} in use`;
    return viewAt(
      bytes(bitmap.length, () => meaning),
      'bitmap',
      { bytes: bitmap, offset: range.offset },
      0,
    );
  };
  const label = kind === 'block' ? 'Block bitmap' : 'Inode bitmap';
  return { key: `${kind}-bitmap`, label, ...(unused && { summary: 'uninitialised' }), range, fields };
}

function groupParts(fs: FileSystem, group: Group): StructureNode[] {
  const { geometry } = fs;
  const { number } = group;
  const count = geometry.sb.s_inodes_per_group;
  const table: StructureNode = {
    key: 'inodes',
    label: 'Inode table',
    summary: `inodes ${formatCount(number * count + 1)}–${formatCount((number + 1) * count)}`,
    range: geometry.rangeOf(group.inodeTable, geometry.inodeTableBlocks),
    children: () => numbered(number * count + 1, count, (inode) => inodeStructure(fs, inode)),
  };
  const parts = [bitmapStructure(fs, group, 'block'), bitmapStructure(fs, group, 'inode'), table];
  if (number === 0 || !geometry.hasSuperblock(number)) return parts;
  return [superblockStructure(fs, geometry.superblockOffset(number), 'Backup superblock'), ...parts];
}

function groupStructure(fs: FileSystem, number: number): Omit<StructureNode, 'key'> {
  const { geometry } = fs;
  const group = quietly(() => fs.group(number));
  return {
    label: `Group ${number}`,
    summary: group
      ? `${plural(group.freeClusters * geometry.clusterBlocks, 'free block')}, ${plural(group.freeInodes, 'free inode')}`
      : 'unreadable',
    range: { offset: geometry.descriptorOffset(number), length: geometry.descriptorSize },
    fields: () => descriptorFields(fs, fs.group(number)),
    children: () => listOf(groupParts(fs, fs.group(number))),
  };
}

export function structuresOf(fs: FileSystem): StructureNode {
  const { sb, groupCount, variant, size, offset } = fs.geometry;
  const parts = (): StructureNode[] => [
    superblockStructure(fs, offset, 'Superblock'),
    {
      key: 'groups',
      label: 'Block groups',
      summary: plural(groupCount, 'group'),
      children: () => numbered(0, groupCount, (group) => groupStructure(fs, group)),
    },
    {
      key: 'inodes',
      label: 'Inodes',
      summary: plural(sb.s_inodes_count, 'inode'),
      children: () => numbered(1, sb.s_inodes_count, (inode) => inodeStructure(fs, inode)),
    },
    ...(hasInternalJournal(fs) ? [journalStructure(fs)] : []),
  ];
  return {
    key: 'ext',
    label: variant,
    summary: formatSize(size),
    range: { offset: 0, length: size },
    children: () => listOf(parts()),
  };
}
