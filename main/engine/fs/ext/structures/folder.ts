import type { FieldView, Link } from '../../../../../shared/model';
import { plural } from '../../../../../shared/text';
import { quietly } from '../../../core/quietly';
import { text } from '../../../core/struct';
import { listOf, numbered, type StructureList, type StructureNode } from '../../../core/struct/structure';
import {
  blockChunk,
  chunkChecksum,
  DX_ROOT_INFO_AT,
  entryName,
  indexTableAt,
  inlineChunks,
  recordLength,
  recordsIn,
  type DirectoryChunk,
} from '../directory';
import type { Inode } from '../filesystem';
import { INODE_FLAG } from '../flags';
import { BlockMap, inodePath } from '../mapping';
import { DirEntry, DirTail, DxCountLimit, DxEntry, DxRootInfo, DxTail } from '../records';
import { blockLink, pointersOf, viewAt } from './links';

function entryStructure(folder: Inode, chunk: DirectoryChunk, at: number): StructureNode {
  const { inode, name_len } = DirEntry.read(chunk.bytes, at);
  return {
    key: String(at),
    label: entryName(chunk.bytes, at, folder.has(INODE_FLAG.ENCRYPT)) || 'Blank entry',
    summary: inode === 0 ? 'unused' : `inode ${inode}`,
    range: { offset: chunk.offset + at, length: recordLength(chunk.bytes, at) },
    fields: () => [
      ...viewAt(DirEntry, '', chunk, at, { pointers: pointersOf(folder.fs) }),
      ...(name_len > 0 ? viewAt(text(name_len), 'name', chunk, at + DirEntry.size) : []),
    ],
  };
}

function entriesOf(folder: Inode, chunk: DirectoryChunk): StructureList {
  return listOf(recordsIn(folder, chunk).map((at) => entryStructure(folder, chunk, at)));
}

function indexFields(folder: Inode, blocks: BlockMap, chunk: DirectoryChunk, table: number): FieldView[] {
  const folderBlock = (index: number): Link | undefined =>
    blockLink(folder.fs, quietly(() => blocks.find(index)) ?? 0, 1, inodePath(folder.number, 'dir', String(index)));
  const context = { pointers: { folderBlock } };
  const count = Math.min(
    DxCountLimit.fields.count.get(chunk.bytes, table),
    (chunk.bytes.length - table) / DxEntry.size,
  );
  const fields = chunk.index === 0 ? viewAt(DxRootInfo, 'info', chunk, DX_ROOT_INFO_AT) : [];
  fields.push(...viewAt(DxCountLimit, '', chunk, table, context));
  for (let index = 1; index < count; index++) {
    fields.push(...viewAt(DxEntry, `entries[${index}]`, chunk, table + index * DxEntry.size, context));
  }
  return fields;
}

/** What a block holds beside its entries: an index, and a checksum. */
function blockFields(folder: Inode, blocks: BlockMap, chunk: DirectoryChunk): FieldView[] {
  const table = indexTableAt(folder, chunk);
  const fields = table === undefined ? [] : indexFields(folder, blocks, chunk, table);
  const sum = chunkChecksum(folder, chunk);
  if (!sum) return fields;
  const checksums = { det_checksum: sum.expected, dt_checksum: sum.expected };
  return [...fields, ...viewAt<unknown>(table === undefined ? DirTail : DxTail, '', chunk, sum.at, { checksums })];
}

function blockStructure(folder: Inode, blocks: BlockMap, index: number): Omit<StructureNode, 'key'> {
  const label = `Folder block ${index}`;
  const read = (): DirectoryChunk => blockChunk(folder, index, blocks.require(index));
  const fields = (): FieldView[] => blockFields(folder, blocks, read());
  if (quietly(() => blocks.find(index) === undefined)) return { label, summary: 'hole' };
  const chunk = quietly(read);
  if (!chunk) return { label, summary: 'unreadable', fields };
  const summary = indexTableAt(folder, chunk) === undefined ? 'entries' : index === 0 ? 'index root' : 'index node';
  return {
    label,
    summary,
    range: { offset: chunk.offset, length: chunk.bytes.length },
    fields,
    children: () => entriesOf(folder, chunk),
  };
}

function inlineStructures(folder: Inode): StructureNode[] {
  return [...inlineChunks(folder)].map((chunk) => ({
    key: String(chunk.index),
    label: chunk.index === 0 ? 'In i_block' : 'In system.data',
    range: { offset: chunk.offset, length: chunk.bytes.length },
    children: () => entriesOf(folder, chunk),
  }));
}

export function folderStructure(folder: Inode): StructureNode {
  const node = { key: 'dir', label: 'Directory entries' };
  if (folder.storage === 'inline')
    return { ...node, summary: 'inline', children: () => listOf(inlineStructures(folder)) };
  const count = Math.ceil(folder.size / folder.fs.geometry.blockSize);
  const children = (): StructureList => {
    const blocks = new BlockMap(folder);
    return numbered(0, count, (index) => blockStructure(folder, blocks, index));
  };
  return { ...node, summary: `${plural(count, 'block')}${folder.has(INODE_FLAG.INDEX) ? ', indexed' : ''}`, children };
}
