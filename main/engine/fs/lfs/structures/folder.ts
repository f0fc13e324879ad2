import type { FieldView, Link } from '../../../../../shared/model';
import { plural } from '../../../../../shared/text';
import { quietly } from '../../../core/quietly';
import { text } from '../../../core/struct';
import { listOf, numbered, type StructureNode } from '../../../core/struct/structure';
import { decodeUtf8 } from '../../api/names';
import { MAX_BLOCKS } from '../block-map';
import { addressOfBlock, blockRange, indexBlocksOf } from '../content';
import { COLLISION, hashName, INDEX_CAPACITY, itemAt, itemOffset, type PlacedDirent } from '../directory';
import type { StoredFile } from '../file';
import { BLOCK, blocksFor } from '../layout';
import type { LfsMount } from '../mounted';
import { DirEntry, IndexEntry, IndexHeader } from '../records';
import { blockLink, fieldAt, versionLink } from './links';
import { inodePath } from './paths';

function entryStructure(fs: LfsMount, folder: StoredFile, address: number, entry: PlacedDirent): StructureNode {
  const { at, entry_len: length, inode, name } = entry;
  const offset = address * BLOCK + at;
  const fields = (): FieldView[] => {
    const bytes = folder.block(entry.block).subarray(at);
    const wrong = inode !== 0 && entry.hash !== hashName(name, fs.tree.hashBits);
    return [
      ...DirEntry.describe(bytes, offset, {
        links: { inode: versionLink(fs, inode, entry.iver) },
        meanings: { hash: wrong ? 'NOT the hash of its name' : undefined },
      }),
      ...fieldAt(text(name.length + 1), 'name', { bytes, offset }, DirEntry.size),
    ];
  };
  const summary = inode === 0 ? plural(length, 'byte') : `inode ${inode}`;
  return {
    key: String(at),
    label: inode === 0 ? 'Unused' : decodeUtf8(name),
    summary,
    range: { offset, length },
    fields,
  };
}

function indexFields(fs: LfsMount, folder: StoredFile, index: number, address: number): FieldView[] {
  const block = { bytes: folder.block(index), offset: address * BLOCK };
  const used = Math.min(INDEX_CAPACITY, IndexHeader.fields.entries_used.get(block.bytes));
  const fileBlock = (below: number): Link | undefined =>
    quietly(() => blockLink(fs, addressOfBlock(folder, below), inodePath(folder.number, 'dir', below)));
  const entries = Array.from({ length: used }, (_, position) => {
    const name = `entries[${position}]`;
    const collides = (itemAt(block.bytes, position).hash_value & COLLISION) !== 0n;
    const meanings = { [`${name}.hash_value`]: collides ? 'a collision chain goes on in the next block' : undefined };
    return fieldAt(IndexEntry, name, block, itemOffset(position), { pointers: { fileBlock }, meanings });
  });
  return [...IndexHeader.describe(block.bytes, block.offset), ...entries.flat()];
}

function blockStructure(fs: LfsMount, folder: StoredFile, index: number, isIndex: boolean): Omit<StructureNode, 'key'> {
  const address = addressOfBlock(folder, index);
  if (address === 0) return { label: `Block ${index}`, summary: 'a hole' };
  const range = blockRange(address);
  if (isIndex) return { label: `Index block ${index}`, range, fields: () => indexFields(fs, folder, index, address) };
  const entries = (): StructureNode[] =>
    Array.from(fs.tree.directory(folder).records(index), (entry) => entryStructure(fs, folder, address, entry));
  return { label: `Leaf ${index}`, range, children: () => listOf(entries()) };
}

export function folderStructure(fs: LfsMount, folder: StoredFile): StructureNode {
  const count = Math.min(blocksFor(folder.inode.i_size), MAX_BLOCKS, fs.tree.blocks.count);
  return {
    key: 'dir',
    label: 'Directory',
    summary: plural(count, 'block'),
    children() {
      const indexBlocks = quietly(() => indexBlocksOf(fs.tree.directory(folder))) ?? new Set([0]);
      return numbered(0, count, (index) => blockStructure(fs, folder, index, indexBlocks.has(index)));
    },
  };
}
