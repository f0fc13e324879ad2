/* The metadata of a thin pool: a B-tree of devices, whose values are the roots of B-trees that map each one's blocks. */

import { BTree, compareNumbers, type BTreeFormat, type BTreeNode } from '../../../core/btree';
import { DamageError } from '../../../core/errors';
import { Lru } from '../../../core/lru';
import { readBytes, type Source } from '../../../core/source';
import { u64, type Parsed } from '../../../core/struct';
import { SECTOR } from '../magic';
import {
  INTERNAL_NODE,
  LEAF_NODE,
  THIN_BLOCK_SIZE,
  THIN_MAGIC,
  thinCsum,
  ThinNodeHeader,
  ThinSuperblock,
} from '../records';

const WORD = u64();
const NODES_KEPT = 256;
/** Linux keeps each node a third full or more, so a real tree has at most seven levels. */
const MAX_DEPTH = 16;
/** The size of a data block is a multiple of 64 KiB, up to 1 GiB. */
const BLOCK_SECTORS = { unit: 128, max: 2 ** 21 };

export class ThinNode implements BTreeNode<number> {
  readonly count: number;
  readonly isLeaf: boolean;
  private readonly valuesAt: number;

  constructor(
    readonly block: number,
    private readonly bytes: Buffer,
  ) {
    const { flags, blocknr, nr_entries, max_entries, value_size } = ThinNodeHeader.read(bytes);
    this.count = nr_entries;
    this.isLeaf = flags === LEAF_NODE;
    this.valuesAt = ThinNodeHeader.size + max_entries * WORD.size;
    if (blocknr !== block) throw nodeDamage(block, 'belongs at another block');
    const fits = nr_entries <= max_entries && this.valuesAt + max_entries * value_size <= bytes.length;
    const isBranch = flags === INTERNAL_NODE && nr_entries > 0;
    if (!fits || value_size !== WORD.size || !(this.isLeaf || isBranch))
      throw nodeDamage(block, 'has an invalid header');
  }

  key(index: number): number {
    return WORD.read(this.bytes, ThinNodeHeader.size + index * WORD.size);
  }

  pointer(index: number): number {
    return WORD.read(this.bytes, this.valuesAt + index * WORD.size);
  }

  /** A mapping keeps its data block in the upper 40 bits, and the time that it was made in the lower 24. */
  dataBlock(index: number): number {
    return this.bytes.readUIntLE(this.valuesAt + index * WORD.size + 3, 5);
  }
}

function nodeDamage(block: number, what: string): DamageError {
  return new DamageError(`block ${block} of the thin pool's metadata ${what}`);
}

export class ThinMetadata {
  readonly superblock: Parsed<typeof ThinSuperblock>;
  /** The size of a data block. */
  readonly blockSize: number;
  private readonly nodes = new Lru<number, ThinNode>(NODES_KEPT);
  private readonly format: BTreeFormat<number, ThinNode> = {
    maxDepth: MAX_DEPTH,
    compare: compareNumbers,
    child: (parent, index) => this.node(parent.pointer(index)),
    damage: ({ block }, what) => nodeDamage(block, what),
  };

  constructor(
    private readonly source: Source,
    private readonly verify: boolean,
  ) {
    this.superblock = ThinSuperblock.read(this.readBlock(0, 'superblock'));
    const { magic, version, incompat_flags, data_block_size: sectors } = this.superblock;
    if (magic !== THIN_MAGIC) throw nodeDamage(0, 'is not a superblock');
    if (version < 1 || version > 2 || incompat_flags !== 0) throw nodeDamage(0, 'has an unknown version or feature');
    if (sectors === 0 || sectors % BLOCK_SECTORS.unit !== 0 || sectors > BLOCK_SECTORS.max)
      throw nodeDamage(0, `claims data blocks of ${sectors} sectors`);
    this.blockSize = sectors * SECTOR;
  }

  /** The tree that maps the blocks of one thin volume to those of the pool. */
  mappingsOf(deviceId: number): BTree<number, ThinNode> {
    const found = new BTree(this.format, this.node(this.superblock.data_mapping_root)).find(deviceId);
    if (!found) throw new DamageError(`the thin pool has no device ${deviceId}`);
    return new BTree(this.format, this.node(found.node.pointer(found.index)));
  }

  private node(block: number): ThinNode {
    return this.nodes.fetch(block, () => new ThinNode(block, this.readBlock(block, 'node')));
  }

  private readBlock(block: number, kind: 'superblock' | 'node'): Buffer {
    if ((block + 1) * THIN_BLOCK_SIZE > this.source.size) throw nodeDamage(block, 'lies past its end');
    const bytes = readBytes(this.source, block * THIN_BLOCK_SIZE, THIN_BLOCK_SIZE);
    if (this.verify && ThinNodeHeader.fields.csum.get(bytes) !== thinCsum(bytes, kind))
      throw nodeDamage(block, 'has a bad checksum');
    return bytes;
  }
}
