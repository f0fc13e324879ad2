import { DamageError, type Report } from '../../core/errors';
import { Lru } from '../../core/lru';
import type { Source } from '../../core/source';
import { Inode, readNodeBlock, type NodeBlock } from './inode';
import { BLOCK, isAddress } from './layout';
import { ADVISE, type Superblock } from './records';
import { Recovery } from './roll-forward';
import type { Tables } from './tables';
import { addressAt, spansOf } from './tree';

/**
 * Decides which blocks of an older checkpoint can no longer be trusted. Each method returns the reason, or undefined
 * for a good block.
 */
export interface ReuseGuard {
  node(node: NodeBlock, expected: boolean): string | undefined;
  data(inode: Inode, address: number, compressed: boolean): string | undefined;
}

/** The nodes of one state of a volume: a checkpoint, and what was fsynced after it. */
export class Filesystem {
  readonly source: Source;
  readonly sb: Superblock;
  private readonly inodes = new Lru<number, Inode>(512);

  constructor(
    readonly tables: Tables,
    readonly report: Report,
    /** False to read files whose inodes, clusters or fs-verity hashes fail their checks. */
    readonly verify = true,
    readonly recovery = new Recovery(),
    readonly guard?: ReuseGuard,
  ) {
    this.source = tables.source;
    this.sb = tables.sb;
  }

  addressOf(nid: number): number {
    return this.recovery.nodes.get(nid) ?? this.tables.nat(nid).block_addr;
  }

  /** Node `nid`, which must belong to `ino`, and lie at `offset` in its tree if that is given. */
  node(nid: number, ino: number, offset?: number): NodeBlock {
    const where = `${nid === ino ? 'inode' : 'node'} ${nid}`;
    const address = this.addressOf(nid);
    if (!this.tables.inMain(address)) {
      throw new DamageError('the NAT gives it no block in the main area', where, this.tables.natOffset(nid));
    }
    const node = readNodeBlock(this.source, address);
    const expected = node.footer.nid === nid && node.footer.ino === ino && node.offset === (offset ?? node.offset);
    const fault = this.guard?.node(node, expected) ?? (expected ? undefined : 'its block holds something else');
    if (fault) throw new DamageError(fault, where, address * BLOCK);
    return node;
  }

  inode(ino: number): Inode {
    return this.inodes.fetch(ino, () => this.grown(new Inode(this.sb, this.node(ino, ino)).verified(this.verify)));
  }

  /** As Linux does, a file grows to cover blocks that were fsynced after its inode was last written. */
  private grown(inode: Inode): Inode {
    const late = this.recovery.files.get(inode.id)?.late;
    if (!late?.size || inode.head.i_advise & ADVISE.keep_size) return inode;
    for (const span of spansOf(this, inode)) {
      if (span.kind !== 'addresses' || !late.has(span.node.offset)) continue;
      for (let index = 0; index < span.count; index++) {
        const start = (span.first + index) * BLOCK;
        if (isAddress(addressAt(span, index)) && inode.size <= start) inode.size = start + BLOCK;
      }
    }
    return inode;
  }
}
