import { BTree, compareNumbers, type BTreeFormat, type BTreeNode } from '../../core/btree';
import { DamageError } from '../../core/errors';
import { encodeUtf8 } from '../api/names';
import { blockChunk, DX_ROOT_INFO_AT, indexTableAt, type DirectoryChunk } from './directory';
import type { Inode } from './filesystem';
import { HASH, INODE_FLAG, SUPER_FLAG } from './flags';
import { nameHash } from './hash';
import type { BlockMap } from './mapping';
import { DxCountLimit, DxEntry, DxRootInfo } from './records';

const MAX_LEVELS = 3;
const BLOCK_MASK = 0x0fffffff;

/** A block of an indexed folder, whose keys are hashes of names. Level 0 holds the folder's entries, and no keys. */
class HtreeNode implements BTreeNode<number> {
  readonly count: number = 0;
  readonly isLeaf: boolean;
  private readonly table: number = 0;

  constructor(
    folder: Inode,
    readonly chunk: DirectoryChunk,
    readonly level: number,
  ) {
    this.isLeaf = level === 0;
    if (this.isLeaf) return;
    const table = indexTableAt(folder, chunk);
    this.count = table === undefined ? 0 : DxCountLimit.fields.count.get(chunk.bytes, table);
    if (table === undefined || this.count === 0 || table + this.count * DxEntry.size > chunk.bytes.length) {
      throw folder.damage(`block ${chunk.index} of its index is not an index block`, chunk.offset);
    }
    this.table = table;
  }

  /** The count and the limit take the place of the first entry's hash. */
  key(index: number): number | undefined {
    return index === 0 ? undefined : DxEntry.fields.hash.get(this.chunk.bytes, this.table + index * DxEntry.size);
  }

  pointer(index: number): number {
    return DxEntry.fields.block.get(this.chunk.bytes, this.table + index * DxEntry.size) & BLOCK_MASK;
  }
}

function findLeaf(folder: Inode, blocks: BlockMap, name: string): DirectoryChunk | undefined {
  const { sb } = folder.fs.geometry;
  const read = (index: number): DirectoryChunk => blockChunk(folder, index, blocks.require(index));
  const chunk = read(0);
  const { hash_version, indirect_levels } = DxRootInfo.read(chunk.bytes, DX_ROOT_INFO_AT);
  if (indirect_levels >= MAX_LEVELS) throw folder.damage('its index is too deep', chunk.offset);
  const unsigned = hash_version <= HASH.tea && (sb.s_flags & SUPER_FLAG.unsigned_directory_hash) !== 0;
  const hash = nameHash(encodeUtf8(name), hash_version + (unsigned ? HASH.legacy_unsigned : 0), sb.s_hash_seed);
  if (hash === undefined) return undefined;
  const format: BTreeFormat<number, HtreeNode> = {
    maxDepth: MAX_LEVELS,
    duplicateKeys: true,
    compare: compareNumbers,
    child: (parent, index) => new HtreeNode(folder, read(parent.pointer(index)), parent.level - 1),
    damage: (node, what) => folder.damage(`block ${node.chunk.index} of its index ${what}`, node.chunk.offset),
  };
  return new BTree(format, new HtreeNode(folder, chunk, indirect_levels + 1)).path(hash).at(-1)!.chunk;
}

/** The leaf where a folder's index puts `name`, if it has an index that can be used. */
export function indexedLeaf(folder: Inode, blocks: BlockMap, name: string): DirectoryChunk | undefined {
  if (!folder.has(INODE_FLAG.INDEX) || folder.has(INODE_FLAG.ENCRYPT | INODE_FLAG.INLINE_DATA)) return undefined;
  try {
    // This case folding is close to the kernel's. Where it differs, the caller finds the name by reading the whole
    // folder.
    return findLeaf(folder, blocks, folder.has(INODE_FLAG.CASEFOLD) ? foldCase(name) : name);
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    folder.report(error.what, error.offset);
    return undefined;
  }
}

export function foldCase(name: string): string {
  return name.toUpperCase().toLowerCase().normalize('NFD');
}
