import { formatCount, plural } from '../../../../../shared/text';
import { readAvailable } from '../../../core/source';
import type { ViewContext } from '../../../core/struct';
import { listOf, numbered, type StructureList, type StructureNode } from '../../../core/struct/structure';
import { partOf, type SegmentDevice, type StoredRecord } from '../device';
import { Tree, type FileSystem } from '../filesystem';
import { dataSum, filesOf, logsOf, summarySum, superRootSum, type Log } from '../log';
import { Checkpoint, CHECKPOINT, DatEntry, Finfo, LOG, Summary, Superblock, SuperRoot, Usage } from '../records';
import { SUPERBLOCK_AREA, superblockSum, type SuperblockCopy } from '../superblock';
import { blockLink, guarded, inodeNode, ownFile, recordView, type Part } from './files';
import { stateOf } from '../map';
import { describeLog, fileName } from '../labels';

function contextOf(device: SegmentDevice, checksums: Record<string, number> = {}): ViewContext {
  return { pointers: { block: (block) => blockLink(device, block) }, checksums };
}

function superblockNode({ device, head }: FileSystem, { key, label, offset, sb }: SuperblockCopy): StructureNode {
  const bytes = readAvailable(device.source, offset, SUPERBLOCK_AREA);
  if (bytes.length < SUPERBLOCK_AREA) return { key, label, summary: 'past the end of the image' };
  return {
    key,
    label,
    summary: typeof sb === 'string' ? sb : `checkpoint ${sb.s_last_cno}${key === head.copy.key ? ', in use' : ''}`,
    ...recordView(Superblock, { bytes, offset }, () => contextOf(device, { s_sum: superblockSum(bytes) })),
  };
}

function superRootNode(device: SegmentDevice, placed: StoredRecord): StructureNode {
  const context = (): ViewContext => contextOf(device, { sr_sum: superRootSum(device, placed.bytes) });
  return { key: 'sr', label: 'Super root', ...recordView(SuperRoot, placed, context) };
}

function logNode(device: SegmentDevice, log: Log): StructureNode {
  const present = log.end * device.blockSize <= device.source.size;
  const sums = (): ViewContext =>
    contextOf(device, { ss_sumsum: summarySum(device, log), ...(present && { ss_datasum: dataSum(device, log) }) });
  const children = (): StructureList => {
    const files = filesOf(device, log).map(({ ino, record, blocks }, index) => ({
      key: String(index),
      label: `Blocks of ${fileName(ino)}`,
      summary: `${plural(blocks.length, 'block')}${blocks[0] ? ` from ${blocks[0].block}` : ''}`,
      ...recordView(Finfo, record),
    }));
    const hasRoot = present && log.ss_flags & LOG.superRoot;
    return listOf(hasRoot ? [...files, superRootNode(device, device.block(log.end - 1))] : files);
  };
  return {
    key: String(log.block),
    label: `Log at block ${log.block}`,
    summary: describeLog(log),
    range: { offset: log.block * device.blockSize, length: log.ss_sumbytes },
    fields: () => recordView(Summary, partOf(device.block(log.block), 0, log.ss_bytes), sums).fields!(),
    children,
  };
}

/** A clean segment still shows the logs of its last use. */
function segmentNode(fs: FileSystem, segment: number): Part {
  const usage = guarded(`Segment ${segment}`, () => {
    const placed = fs.sufile.entry(segment);
    const summary = `${stateOf(fs, segment)}, ${plural(fs.usage(segment).su_nblocks, 'block')}`;
    return { summary, ...(placed && recordView(Usage, placed)) };
  });
  return { ...usage, children: () => listOf(logsOf(fs.device, segment).map((log) => logNode(fs.device, log))) };
}

function checkpointNodes(fs: FileSystem): StructureList {
  const all = fs.checkpoints();
  return {
    count: all.length,
    indexOf: (key) => all.findIndex(({ cp_cno }) => String(cp_cno) === key),
    at(index) {
      const checkpoint = all[index]!;
      const { cp_cno, cp_flags, cp_inodes_count, placed } = checkpoint;
      return {
        key: String(cp_cno),
        label: `Checkpoint ${cp_cno}`,
        summary: `${cp_flags & CHECKPOINT.snapshot ? 'snapshot, ' : ''}${plural(cp_inodes_count, 'inode')}`,
        ...recordView(Checkpoint, placed),
        children: () => listOf([ownFile('ifile', 'Inode of the ifile', new Tree(fs, checkpoint).ifile.map)]),
      };
    },
  };
}

function datNode(fs: FileSystem, virtual: number): Part {
  return guarded(`Virtual block ${virtual}`, () => {
    const placed = fs.dat.entry(virtual);
    const block = placed && DatEntry.fields.de_blocknr.get(placed.bytes);
    const summary = block ? `block ${block}` : 'free';
    return { summary, ...(placed && recordView(DatEntry, placed, () => contextOf(fs.device))) };
  });
}

export function structuresOf(tree: Tree): StructureNode {
  const { fs } = tree;
  const { device } = fs;
  const ownFiles = [
    ownFile('dat', 'Inode of the DAT', fs.dat.map),
    ownFile('cpfile', 'Inode of the cpfile', fs.cpfile.map),
    ownFile('sufile', 'Inode of the sufile', fs.sufile.map),
  ];
  const children = (): StructureList =>
    listOf([
      ...fs.copies.map((copy) => superblockNode(fs, copy)),
      { ...superRootNode(device, fs.head.superRoot), children: () => listOf(ownFiles) },
      {
        key: 'segments',
        label: 'Segments',
        summary: formatCount(device.sb.s_nsegments),
        children: () => numbered(0, device.sb.s_nsegments, (segment) => segmentNode(fs, segment)),
      },
      { key: 'checkpoints', label: 'Checkpoints', children: () => checkpointNodes(fs) },
      {
        key: 'inodes',
        label: 'Inodes',
        summary: `of checkpoint ${tree.checkpoint.cp_cno}`,
        children: () => numbered(0, tree.ifile.limit(), (ino) => inodeNode(tree, ino)),
      },
      {
        key: 'dat',
        label: 'Disk address translation',
        children: () => numbered(0, fs.dat.limit(), (virtual) => datNode(fs, virtual)),
      },
    ]);
  return { key: 'nilfs2', label: 'NILFS2', children };
}
