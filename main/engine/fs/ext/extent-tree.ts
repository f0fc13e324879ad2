import { BTree, compareNumbers, type BTreeFormat, type BTreeNode } from '../../core/btree';
import { crc32cUpdate } from '../../core/checksum/crc32c';
import { DamageError } from '../../core/errors';
import { lostRun, checkedRun, type BlockRun, type MappingItem } from './block-run';
import type { Inode } from './filesystem';
import {
  EXTENT_MAGIC,
  ExtentHeader,
  ExtentIndex,
  ExtentLeaf,
  ExtentTail,
  InodeRecord,
  MAX_EXTENT,
  WORD,
} from './records';

export const MAX_TREE_DEPTH = 5;

const H = ExtentHeader.fields;

/** Where entry `index` of a node lies. The tail lies where entry `eh_max` would. */
export function entryAt(index: number): number {
  return ExtentHeader.size + index * ExtentLeaf.size;
}

export function leafAt(node: Buffer, index: number): BlockRun & { unwritten: boolean } {
  const { ee_block, ee_len, ee_start_hi, ee_start_lo } = ExtentLeaf.fields;
  const at = entryAt(index);
  const length = ee_len.get(node, at);
  const unwritten = length > MAX_EXTENT;
  const block = ee_start_hi.get(node, at) * WORD + ee_start_lo.get(node, at);
  return { logical: ee_block.get(node, at), count: unwritten ? length - MAX_EXTENT : length, block, unwritten };
}

export function childAt(node: Buffer, index: number): BlockRun {
  const { ei_block, ei_leaf_hi, ei_leaf_lo } = ExtentIndex.read(node, entryAt(index));
  return { logical: ei_block, count: 1, block: ei_leaf_hi * WORD + ei_leaf_lo };
}

/** Where an extent block's checksum lies and what it ought to be, if it has one. */
export function extentChecksum(inode: Inode, node: Buffer): { at: number; expected: number } | undefined {
  const at = entryAt(H.eh_max.get(node));
  if (!inode.fs.geometry.hasChecksums || at + ExtentTail.size > node.length) return undefined;
  return { at, expected: crc32cUpdate(inode.seed, node, 0, at) };
}

/** A node of an extent tree, whose keys are block numbers in the file. The root lies in the inode, and has no `block`. */
class ExtentNode implements BTreeNode<number> {
  readonly bytes: Buffer;
  readonly level: number;
  readonly count: number;
  readonly isLeaf: boolean;

  constructor(
    inode: Inode,
    readonly block?: number,
  ) {
    const bytes = (this.bytes = block === undefined ? inode.blockArea : inode.fs.block(block));
    if (H.eh_magic.get(bytes) !== EXTENT_MAGIC) throw this.damage('has no magic number');
    this.level = H.eh_depth.get(bytes);
    this.count = H.eh_entries.get(bytes);
    this.isLeaf = this.level === 0;
    const max = H.eh_max.get(bytes);
    if (this.level > MAX_TREE_DEPTH) throw this.damage('has the wrong depth');
    if (this.count > max || entryAt(max) > bytes.length) throw this.damage('claims more entries than fit');
    if (this.count === 0 && !this.isLeaf) throw this.damage('is an index with no entries');
    const sum = block === undefined || !inode.fs.verify ? undefined : extentChecksum(inode, bytes);
    if (sum && sum.expected !== ExtentTail.fields.et_checksum.get(bytes, sum.at))
      throw this.damage('has a bad checksum');
    for (let index = 0; this.isLeaf && index < this.count; index++) {
      const { logical, count } = leafAt(bytes, index);
      if (count === 0 || logical + count > WORD) throw this.damage('has an extent that is empty or too long');
    }
  }

  /** An index's first child also maps the blocks before that entry's key. Both kinds of entry start with their key. */
  key(index: number): number | undefined {
    return this.isLeaf || index > 0 ? ExtentLeaf.fields.ee_block.get(this.bytes, entryAt(index)) : undefined;
  }

  lastKey(index: number): number {
    const { logical, count } = leafAt(this.bytes, index);
    return logical + count - 1;
  }

  pointer(index: number): number {
    return childAt(this.bytes, index).block;
  }

  damage(what: string): DamageError {
    return new DamageError(`${this.block === undefined ? 'its extent tree' : `extent block ${this.block}`} ${what}`);
  }
}

function openTree(inode: Inode): BTree<number, ExtentNode> {
  const format: BTreeFormat<number, ExtentNode> = {
    maxDepth: MAX_TREE_DEPTH,
    compare: compareNumbers,
    child: (parent, index) => new ExtentNode(inode, parent.pointer(index)),
    damage: (node, what) => node.damage(what),
  };
  return new BTree(format, new ExtentNode(inode));
}

const ROOT = InodeRecord.fields.i_block;
const LEAF = ROOT.offset + entryAt(0);
const L = ExtentLeaf.fields;

/** Where a file starts if its tree is sound and is one written extent from block 0, of at least `blocks`. */
export function soleExtent(inode: Inode, blocks: number): number | undefined {
  const header = (field: { offset: number }): number => inode.u16(ROOT.offset + field.offset);
  if (header(H.eh_magic) !== EXTENT_MAGIC || header(H.eh_depth) !== 0 || header(H.eh_entries) !== 1) return undefined;
  const max = header(H.eh_max);
  if (max === 0 || entryAt(max) > ROOT.size || inode.u32(LEAF + L.ee_block.offset) !== 0) return undefined;
  const count = inode.u16(LEAF + L.ee_len.offset);
  const block = inode.u16(LEAF + L.ee_start_hi.offset) * WORD + inode.u32(LEAF + L.ee_start_lo.offset);
  return count >= blocks && count <= MAX_EXTENT && inode.fs.geometry.holds(block, count) ? block : undefined;
}

export function* walkExtentTree(inode: Inode): Generator<MappingItem> {
  let tree: BTree<number, ExtentNode>;
  try {
    tree = openTree(inode);
  } catch (error) {
    return yield lostRun(error, 0, WORD);
  }
  for (const step of tree.walk()) {
    if (step.kind === 'record') {
      const extent = leafAt(step.node.bytes, step.index);
      yield checkedRun(inode.fs.geometry, extent.unwritten ? 'unwritten' : 'data', extent);
    } else if (step.kind === 'node') {
      yield {
        kind: 'index',
        block: step.node.block!,
        label: 'Extent block',
        path: ['extents', ...step.path.map(String)],
      };
    } else {
      const { from = 0, to = WORD } = step;
      yield lostRun(step.error, from, to - from);
    }
  }
}
