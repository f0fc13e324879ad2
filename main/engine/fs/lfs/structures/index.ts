import type { FieldView } from '../../../../../shared/model';
import { formatSize, plural } from '../../../../../shared/text';
import { readBytes } from '../../../core/source';
import { listOf, numbered, type StructureNode } from '../../../core/struct/structure';
import { addressOfBlock } from '../content';
import { BLOCK, ROOT_INODE, SEGMENT } from '../layout';
import { isLive, type LfsMount } from '../mounted';
import { SnapshotEntry, Superblock } from '../records';
import { SNAPSHOTS_NAME } from '../snapshots';
import { superblockChecksum, type SuperblockCopy } from '../superblock';
import { ifileStructure, usageEntry } from './ifile';
import { inodeStructure } from './inode';
import { pointersOf } from './links';
import { partialStructure } from './partial';

type Part = Omit<StructureNode, 'key'>;

function superblockStructure(fs: LfsMount, { segment, found }: SuperblockCopy, label: string): Part {
  const offset = segment * SEGMENT;
  const fields = (): FieldView[] => {
    const bytes = readBytes(fs.tree.blocks.source, offset, Superblock.size);
    const checksums = { s_checksum: superblockChecksum(bytes) };
    return Superblock.describe(bytes, offset, { pointers: pointersOf(fs), checksums });
  };
  const summary = typeof found === 'string' ? found : `sync ${found.s_sync}`;
  return { label, summary, range: { offset, length: Superblock.size }, fields };
}

function segmentStructure(fs: LfsMount, segment: number): Part {
  const { summary, fields } = usageEntry(fs, segment);
  return {
    label: `Segment ${segment}`,
    summary,
    range: { offset: segment * SEGMENT, length: SEGMENT },
    fields,
    children() {
      const partials = fs.archive.partials(segment);
      return numbered(0, partials.length, (index) => partialStructure(fs, partials[index]!, index));
    },
  };
}

function snapshotStructure(fs: LfsMount, index: number): Part {
  const { tree } = fs;
  const { sn_name, sn_sync } = fs.snapshots()[index]!;
  const root = tree.directory(tree.file(ROOT_INODE));
  const file = tree.file(root.find(root.named(Buffer.from(SNAPSHOTS_NAME)))!.inode);
  const { size } = SnapshotEntry;
  const offset = addressOfBlock(file, Math.floor((index * size) / BLOCK)) * BLOCK + ((index * size) % BLOCK);
  return {
    label: sn_name,
    summary: `sync ${sn_sync}`,
    range: { offset, length: size },
    fields: () =>
      SnapshotEntry.describe(readBytes(tree.blocks.source, offset, size), offset, { pointers: pointersOf(fs) }),
  };
}

function treeParts(fs: LfsMount): StructureNode[] {
  const count = fs.tree.ifile.inodes.count - 1;
  const children = (): ReturnType<typeof numbered> => numbered(1, count, (number) => inodeStructure(fs, number));
  return [ifileStructure(fs), { key: 'inodes', label: 'Inodes', summary: plural(count, 'inode'), children }];
}

function liveParts(fs: LfsMount): StructureNode[] {
  const { copies, superblock } = fs.state;
  const used = copies.find(({ found }) => typeof found !== 'string' && found.s_serial === superblock.s_serial)!;
  return [
    { key: 'sb', ...superblockStructure(fs, used, 'Superblock') },
    {
      key: 'copies',
      label: 'Superblock copies',
      children: () =>
        numbered(0, copies.length, (copy) => superblockStructure(fs, copies[copy]!, `Superblock ${copy}`)),
    },
    {
      key: 'segs',
      label: 'Segments',
      summary: plural(superblock.s_segment_count, 'segment'),
      children: () => numbered(0, superblock.s_segment_count, (segment) => segmentStructure(fs, segment)),
    },
    ...treeParts(fs),
    {
      key: 'snapshots',
      label: 'Snapshots',
      children: () => numbered(0, fs.snapshots().length, (index) => snapshotStructure(fs, index)),
    },
  ];
}

/** A point in history shows only its ifile and inodes, since the superblocks and segments have changed since then. */
export function structuresOf(fs: LfsMount): StructureNode {
  const size = fs.tree.blocks.segmentCount * SEGMENT;
  return {
    key: 'lfs',
    label: 'LFS',
    summary: formatSize(size),
    range: { offset: 0, length: size },
    children: () => listOf(isLive(fs) ? liveParts(fs) : treeParts(fs)),
  };
}
