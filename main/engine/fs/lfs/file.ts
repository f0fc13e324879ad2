import type { FileType, Stat } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import { decodeUtf8 } from '../api/names';
import { mayBeWrong } from '../common/checksums';
import { unixStat, type UnixMetadata } from '../common/unix-node';
import { childOf, pathToData, SPAN, TOP_BRANCHES, type Branch } from './block-map';
import type { Blocks } from './blocks';
import { BLOCK, INODE_SIZE, POINTERS_PER_BLOCK, SEGMENT_BLOCKS } from './layout';
import { Inode, INODE_FLAG, KIND, Pointer, POINTER_AREA } from './records';

export const ZERO_BLOCK = Buffer.alloc(BLOCK);

export const MARKED = 'it may be wrong: an edit or a repair found it damaged, and it has not been replaced since';

export interface MappedBlock extends Branch {
  address: number;
}

export function typeOfKind(kind: number): FileType {
  return kind === KIND.file ? 'file' : kind === KIND.dir ? 'dir' : kind === KIND.symlink ? 'symlink' : 'special';
}

/** Reads the inode at a byte address, and throws unless it is inode `number`. */
export function readInode(blocks: Blocks, address: number, number: number): Inode {
  const where = `inode ${number}`;
  if (address % INODE_SIZE !== 0) throw new DamageError(`its address ${address} is not that of an inode`, where);
  const inode = Inode.read(blocks.get(Math.floor(address / BLOCK)), address % BLOCK);
  if (inode.i_ino !== number) throw new DamageError(`its place holds inode ${inode.i_ino}`, where, address);
  return inode;
}

/**
 * Throws if an indirect block is visited twice, so that a tree with a loop costs no more than the size of the image.
 */
export function enterOnce(entered: Set<number>, address: number, inode: number): void {
  if (entered.has(address))
    throw new DamageError(`its pointers lead to indirect block ${address} twice`, `inode ${inode}`, address * BLOCK);
  entered.add(address);
}

/** One version of a file, as stored on disk. */
export class StoredFile {
  constructor(
    protected readonly blocks: Blocks,
    readonly inode: Inode,
    /** The address of the inode, in bytes. */
    public address: number,
  ) {}

  get number(): number {
    return this.inode.i_ino;
  }

  get kind(): number {
    return this.inode.i_mode >> 12;
  }

  get isSystem(): boolean {
    return (this.inode.i_flags & INODE_FLAG.system) !== 0;
  }

  get isMarked(): boolean {
    return (this.inode.i_flags & INODE_FLAG.doubtful) !== 0;
  }

  /** Returns why the inode cannot be trusted, or undefined if it can. */
  inodeDoubt(): string | undefined {
    return this.isMarked ? MARKED : this.doubtAt('inode', Math.floor(this.address / BLOCK));
  }

  /** Returns why the block that a pointer leads to cannot be trusted, or undefined if it can. */
  blockDoubt({ height }: Branch, address: number): string | undefined {
    return this.doubtAt(height > 0 ? 'indirect block' : this.kind === KIND.dir ? 'list of entries' : 'data', address);
  }

  /**
   * Returns the first reason to distrust the inode or any block. It verifies them all, so use it only for metadata
   * files.
   */
  firstDoubt(): string | undefined {
    const doubt = this.inodeDoubt();
    if (doubt || !this.blocks.verifier) return doubt;
    for (const mapped of this.mapped()) {
      const found = this.blockDoubt(mapped, mapped.address);
      if (found) return found;
    }
    return undefined;
  }

  /** Throws DamageError if `firstDoubt` finds anything. */
  verify(where: string, advice = ''): void {
    const doubt = this.firstDoubt();
    if (doubt) throw new DamageError(doubt + advice, where, this.address);
  }

  /** `i_blocks`, capped at the number of blocks in the image. */
  get credibleBlocks(): number {
    return Math.min(this.inode.i_blocks, Math.floor(this.blocks.source.size / BLOCK));
  }

  /** False if `i_block` holds something other than pointers, such as a symlink's target or a device number. */
  get hasPointers(): boolean {
    const { kind } = this;
    return kind === KIND.file || kind === KIND.dir || (kind === KIND.symlink && this.inode.i_size > POINTER_AREA);
  }

  stat(): Stat {
    return unixStat(this.metadata());
  }

  metadata(): UnixMetadata {
    const { inode } = this;
    return {
      size: inode.i_size,
      mtime: { seconds: inode.i_mtime, nanoseconds: inode.i_mtime_ns },
      ctime: { seconds: inode.i_ctime, nanoseconds: inode.i_ctime_ns },
      mode: inode.i_mode,
      uid: inode.i_uid,
      gid: inode.i_gid,
      links: inode.i_links,
    };
  }

  target(): string {
    const { i_size, i_block } = this.inode;
    if (i_size > BLOCK) throw new DamageError('its target is longer than a block', `inode ${this.number}`);
    return decodeUtf8(this.hasPointers ? this.block(0) : i_block, 0, i_size);
  }

  /** The address at the end of a path, or 0 for a hole. */
  addressAt(path: readonly Branch[]): number {
    let address = 0;
    let above: Branch | undefined;
    for (const branch of path) {
      address = Pointer.read(above ? this.contentOf(above, address) : this.inode.i_block, branch.slot * 8);
      if (address === 0) break;
      above = branch;
    }
    return address;
  }

  /** Reads a data block through the cache. For a hole it returns `ZERO_BLOCK` itself. */
  block(index: number): Buffer {
    const path = pathToData(index);
    const address = this.addressAt(path);
    return address === 0 ? ZERO_BLOCK : this.contentOf(path.at(-1)!, address);
  }

  /** The block that a branch's pointer leads to. */
  contentOf(_branch: Branch, address: number): Buffer {
    return address === 0 ? ZERO_BLOCK : this.blocks.get(address);
  }

  /** Yields every non-zero pointer that covers a data block from `from` on, parents before their children. */
  *mapped(from = 0): Generator<MappedBlock> {
    if (!this.hasPointers) return;
    let entered: Set<number> | undefined;
    const open: { above?: Branch; pointers: Buffer; slot: number }[] = [{ pointers: this.inode.i_block, slot: 0 }];
    for (let level = open.at(-1); level; level = open.at(-1)) {
      const slot = level.slot++;
      if (slot === (level.above ? POINTERS_PER_BLOCK : TOP_BRANCHES.length)) {
        open.pop();
        continue;
      }
      const address = Pointer.read(level.pointers, slot * 8);
      if (address === 0) continue;
      const branch = level.above ? childOf(level.above, slot) : TOP_BRANCHES[slot]!;
      if (branch.first + SPAN[branch.height]! <= from) continue;
      // A dirty block has no address yet.
      if (branch.height > 0 && address >= SEGMENT_BLOCKS) enterOnce((entered ??= new Set()), address, this.number);
      yield { height: branch.height, index: branch.index, first: branch.first, slot, address };
      if (branch.height > 0) open.push({ above: branch, pointers: this.contentOf(branch, address), slot: 0 });
    }
  }

  private doubtAt(part: string, address: number): string | undefined {
    const fault = this.blocks.faultAt(address);
    return fault && mayBeWrong(part, fault);
  }
}
