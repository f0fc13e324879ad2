import type { FieldView } from '../../../../../shared/model';
import { plural } from '../../../../../shared/text';
import { quietly } from '../../../core/quietly';
import { readBytes } from '../../../core/source';
import { u32, type FieldType } from '../../../core/struct';
import { listOf, numbered, type StructureNode } from '../../../core/struct/structure';
import { checkpointChecksum, Pack, packAddress } from '../checkpoint';
import type { Filesystem } from '../filesystem';
import { BLOCK, blockRange, LOGS, readBlock, SEGMENT_BLOCKS } from '../layout';
import { Checkpoint, FEATURE, NatEntry, SitEntry, Summary, Superblock } from '../records';
import { superblockChecksum, SUPERBLOCKS } from '../superblock';
import { SUPERBLOCK_KEYS } from '../allocation';
import { fieldsAt } from './fields';
import { nodeStructure } from './nodes';

type Unkeyed = Omit<StructureNode, 'key'>;

function recordAt(fs: Filesystem, label: string, type: FieldType<unknown>, offset: number, summary?: string): Unkeyed {
  return { label, summary, range: { offset, length: type.size }, fields: () => fieldsAt(fs, type, offset) };
}

function superblockNode(fs: Filesystem, offset: number, index: number): StructureNode {
  const fields = (): FieldView[] => {
    const crc = superblockChecksum(readBytes(fs.source, offset, Superblock.size));
    return fieldsAt(fs, Superblock, offset, { checksums: fs.sb.feature & FEATURE.sb_checksum ? { crc } : {} });
  };
  return { ...recordAt(fs, `Superblock ${index + 1}`, Superblock, offset), key: SUPERBLOCK_KEYS[index]!, fields };
}

function checkpointFields(fs: Filesystem, address: number): FieldView[] {
  const bytes = readBlock(fs.source, address);
  const at = Checkpoint.fields.checksum_offset.get(bytes);
  const fields = fieldsAt(fs, Checkpoint, address * BLOCK);
  if (at < Checkpoint.size || at > BLOCK - 4) return fields;
  const checksums = { checksum: checkpointChecksum(bytes, at) };
  return [...fields, ...fieldsAt(fs, u32(), address * BLOCK + at, { name: 'checksum', checksums })];
}

function packParts(fs: Filesystem, pack: Pack): StructureNode[] {
  const journal = (
    key: string,
    noun: string,
    type: FieldType<unknown>,
    entries: Map<number, number>,
  ): StructureNode => ({
    key: `${key}-journal`,
    label: `${key.toUpperCase()} journal`,
    summary: plural(entries.size, 'entry', 'entries'),
    children: () =>
      listOf([...entries].map(([id, at]) => ({ ...recordAt(fs, `${noun} ${id}`, type, at), key: String(id) }))),
  });
  const last = pack.address + pack.cp.cp_pack_total_block_count - 1;
  return [
    journal('nat', 'Node', NatEntry, pack.natJournal),
    journal('sit', 'Segment', SitEntry, pack.sitJournal),
    { key: 'end', label: 'Closing copy', range: blockRange(last), fields: () => checkpointFields(fs, last) },
  ];
}

function packNode(fs: Filesystem, index: number): StructureNode {
  const address = packAddress(fs.sb, index);
  const pack = quietly(() => new Pack(fs.source, fs.sb, index));
  return {
    key: `cp${index + 1}`,
    label: `Checkpoint pack ${index + 1}`,
    summary: pack ? `version ${pack.version}${index === fs.tables.pack.index ? ', in use' : ''}` : 'damaged',
    range: blockRange(address, pack?.cp.cp_pack_total_block_count),
    fields: () => checkpointFields(fs, address),
    ...(pack && { children: () => listOf(packParts(fs, pack)) }),
  };
}

function sitNode(fs: Filesystem, segment: number): Unkeyed {
  const usage = quietly(() => fs.tables.usage(segment));
  const summary = usage && (usage.valid > 0 ? `${usage.valid} valid, ${LOGS[usage.log] ?? 'unknown type'}` : 'free');
  return recordAt(fs, `Segment ${segment}`, SitEntry, fs.tables.sitOffset(segment), summary);
}

function natNode(fs: Filesystem, nid: number): Unkeyed {
  const entry = quietly(() => fs.tables.nat(nid));
  const summary = entry && (entry.block_addr ? `block ${entry.block_addr}` : 'free');
  return recordAt(fs, `Node ${nid}`, NatEntry, fs.tables.natOffset(nid), summary);
}

function summaryNode(fs: Filesystem, segment: number): Unkeyed {
  const { tables, sb } = fs;
  const current = tables.pack.headAt(segment) !== undefined;
  const stored = !current && tables.summaryOffset(segment, 0) !== undefined;
  return {
    label: `Segment ${segment}`,
    ...(current && { summary: 'current, so kept in the checkpoint' }),
    ...(stored && { range: blockRange(sb.ssa_blkaddr + segment) }),
    fields: () =>
      Array.from({ length: SEGMENT_BLOCKS }, (_, block) => {
        const offset = tables.summaryOffset(segment, block);
        return offset === undefined ? [] : fieldsAt(fs, Summary, offset, { name: `entries[${block}]` });
      }).flat(),
  };
}

export function structuresOf(fs: Filesystem): StructureNode {
  const { sb, tables } = fs;
  const table = (key: string, label: string, count: number, make: typeof sitNode): StructureNode => ({
    key,
    label,
    children: () => numbered(0, count, (id) => make(fs, id)),
  });
  const area = (address: number, segments: number): Pick<StructureNode, 'range'> =>
    segments > 0 ? { range: blockRange(address, segments * SEGMENT_BLOCKS) } : {};
  const segments = sb.segment_count_main;
  return {
    key: 'f2fs',
    label: 'F2FS',
    range: blockRange(0, sb.block_count),
    children: () =>
      listOf([
        ...SUPERBLOCKS.map((offset, index) => superblockNode(fs, offset, index)),
        packNode(fs, 0),
        packNode(fs, 1),
        {
          ...table('sit', 'Segment information table', segments, sitNode),
          ...area(sb.sit_blkaddr, sb.segment_count_sit),
        },
        {
          ...table('nat', 'Node address table', tables.nodeCount, natNode),
          ...area(sb.nat_blkaddr, sb.segment_count_nat),
        },
        { ...table('ssa', 'Segment summaries', segments, summaryNode), ...area(sb.ssa_blkaddr, sb.segment_count_ssa) },
        table('nodes', 'Nodes', tables.nodeCount, nodeStructure),
      ]),
  };
}
