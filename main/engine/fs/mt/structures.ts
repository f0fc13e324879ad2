import type { FieldView, Link } from '../../../../shared/model';
import { formatCount, formatSize, plural } from '../../../../shared/text';
import { bytes, record, type ViewContext } from '../../core/struct';
import { listOf, numbered, type StructureList, type StructureNode } from '../../core/struct/structure';
import type { MappedFile } from './check/block-accounting';
import { hasValidSize, parseInode } from './inode';
import { linkTo, rangeOf, type MtMount } from './mounted';
import {
  BLOCK,
  DIRECT,
  DirectoryBlock,
  FreeBlock,
  IndexBlock,
  InodeBlock,
  MAGIC,
  MarkerInode,
  maxFileSize,
  NONE,
  ZeroBlock,
} from './records';

const DataBlock = record('data block', BLOCK, { data: bytes(BLOCK) });

function contextOf({ tree: { blocks } }: MtMount, meanings?: ViewContext['meanings']): ViewContext {
  return {
    meanings,
    pointers: { block: (block): Link | undefined => (blocks.has(block) ? linkTo(block) : undefined) },
  };
}

function inodeFields(mounted: MtMount, content: Buffer, block: number): FieldView[] {
  const inode = parseInode(content, block);
  const { blocks } = mounted.tree;
  const { data, indexes } = mounted.tree.map(inode);
  const meanings = Object.fromEntries(indexes.map((_, index) => [`block[${DIRECT + index}]`, 'indirect']));
  for (const pointer of [...data.slice(0, indexes.length > 0 ? DIRECT : undefined), ...indexes]) {
    if (pointer && !blocks.has(pointer.block)) meanings[pointer.field] = `WRONG: ${blocks.fault(pointer.block)}`;
  }
  if (inode.magic !== MAGIC.inode) meanings.magic = 'WRONG: ought to be 0xdeadbeef';
  if (!hasValidSize(inode)) meanings.size = `WRONG: outside 0 to ${formatCount(maxFileSize(true))}`;
  if (inode.directory) meanings['block[1]'] = 'marks a directory';
  return (inode.marker ? MarkerInode : InodeBlock).describe(content, block * BLOCK, contextOf(mounted, meanings));
}

/** Labels each slot of a directory with the name of the inode that it leads to. */
function tableContext(mounted: MtMount, slots: number[]): ViewContext {
  const { blocks } = mounted.tree;
  const names = slots.flatMap((block, slot) => {
    const inode = blocks.has(block) ? InodeBlock.read(blocks.read(block)) : undefined;
    if (block === NONE) return [];
    if (!inode) return [[`file[${slot}]`, `WRONG: ${blocks.fault(block)}`] as const];
    return [[`file[${slot}]`, inode.magic === MAGIC.inode ? inode.filename : 'not an inode'] as const];
  });
  return contextOf(mounted, Object.fromEntries(names));
}

function directoryFields(mounted: MtMount, content: Buffer, block: number): FieldView[] {
  const { file, dotdot } = DirectoryBlock.read(content);
  const links = dotdot === 0 ? { dotdot: linkTo(0, 'Zero block') } : {};
  return DirectoryBlock.describe(content, block * BLOCK, { ...tableContext(mounted, file), links });
}

function blockFields(mounted: MtMount, block: number): FieldView[] {
  const { accounting, tree } = mounted;
  const content = tree.blocks.read(block);
  if (block === 0) return ZeroBlock.describe(content, 0, tableContext(mounted, tree.header.file));
  const kinds = (accounting.claims.get(block) ?? []).map(({ kind }) => kind);
  const isOrphan = kinds.length === 0 && content.readUInt32LE() === MAGIC.inode;
  if (kinds.includes('inode') || isOrphan) return inodeFields(mounted, content, block);
  if (kinds.includes('directory')) return directoryFields(mounted, content, block);
  const type = kinds.includes('indirect') ? IndexBlock : accounting.isListedFree(block) ? FreeBlock : DataBlock;
  return type.describe(content, block * BLOCK, contextOf(mounted));
}

function blockNode(mounted: MtMount, block: number): StructureNode {
  return {
    key: String(block),
    label: `Block ${block}`,
    summary: mounted.describe(block),
    range: rangeOf(block),
    fields: () => blockFields(mounted, block),
  };
}

function blockList(blocks: number[], make: (block: number, index: number) => StructureNode): StructureList {
  return {
    count: blocks.length,
    at: (index) => make(blocks[index]!, index),
    indexOf: (key) => (/^\d+$/.test(key) ? blocks.indexOf(Number(key)) : -1),
  };
}

function fileNode(mounted: MtMount, { inode, path, map }: MappedFile): StructureNode {
  const held = [...map.indexes, ...map.data].flatMap((pointer) => pointer?.block ?? []);
  const blocks = [...new Set(held)].filter((block) => mounted.tree.blocks.has(block));
  return {
    ...blockNode(mounted, inode.block),
    label: `Inode ${inode.block}`,
    summary: `${path}, ${inode.marker ? 'extension marker' : inode.directory ? 'directory' : formatSize(inode.size)}`,
    children:
      blocks.length > 0 ? (): StructureList => blockList(blocks, (block) => blockNode(mounted, block)) : undefined,
  };
}

function inodeList(mounted: MtMount): StructureList {
  const { files } = mounted.accounting;
  return blockList(
    files.map(({ inode }) => inode.block),
    (_, index) => fileNode(mounted, files[index]!),
  );
}

/** Lists the free blocks in the order of their links. */
function freeList(mounted: MtMount): StructureList {
  const { blocks, header } = mounted.tree;
  const order: number[] = [];
  for (
    let block = header.free_list_head;
    order.length < mounted.accounting.freeCount;
    block = blocks.firstWord(block)
  ) {
    order.push(block);
  }
  return blockList(order, (block) => blockNode(mounted, block));
}

export function volumeNode(mounted: MtMount): StructureNode {
  const { blocks, header } = mounted.tree;
  let free: StructureList | undefined;
  const parts: StructureNode[] = [
    {
      key: 'zero',
      label: 'Zero block',
      summary: plural(header.file.filter((block) => block !== NONE).length, 'entry', 'entries'),
      range: rangeOf(0),
      fields: () => ZeroBlock.describe(blocks.read(0), 0, tableContext(mounted, header.file)),
    },
    { key: 'inodes', label: 'Inodes', children: () => inodeList(mounted) },
    { key: 'free', label: 'Free list', children: () => (free ??= freeList(mounted)) },
    {
      key: 'blocks',
      label: 'Blocks',
      summary: plural(blocks.present, 'block'),
      range: rangeOf(0, blocks.present),
      children: () => numbered(0, blocks.present, (block) => blockNode(mounted, block)),
    },
  ];
  return { key: 'mt', label: 'MT volume', range: rangeOf(0, blocks.count), children: () => listOf(parts) };
}
