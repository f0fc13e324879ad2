import { DamageError } from '../../../core/errors';
import { childOf, DIRECT, pathToData, SPAN, TOP_BRANCHES, type Branch } from '../block-map';
import type { Blocks } from '../blocks';
import { StoredFile, ZERO_BLOCK } from '../file';
import { BLOCK, IFILE_INODE, INODES_PER_BLOCK, SEGMENT, segmentOf } from '../layout';
import { INODE_FLAG, KIND, Pointer, type Inode } from '../records';
import type { BlockItem } from './draft';
import type { Log } from './log';

/** The placeholder address of a dirty block or inode that has no place in the log yet. It never reaches the disk. */
export const PENDING = 1;

/** The callbacks through which a file tells the volume about its changes. */
export interface ChangeListener {
  /** Returns the segment counter, which serves as the time of a write. */
  clock(): number;
  isPinned(segment: number): boolean;
  /** Called when a block becomes dirty. Its old copy at `address` is then dead; 0 means that it had none. */
  blockDirtied(file: CachedFile, address: number): void;
  blockDropped(file: CachedFile, address: number): void;
  inodeDirtied(file: CachedFile): void;
  marked(file: CachedFile): void;
}

/**
 * The space that a change needs, in units of one inode. `total` counts against the users' 80% of the volume, and
 * `unpinned` against the segments that no snapshot pins.
 */
export interface Cost {
  total: number;
  unpinned: number;
}

interface Dirty extends BlockItem {
  /** The buffer that holds the pointer to this block, at offset `at`. */
  pointers: Buffer;
  at: number;
  written: number;
}

/**
 * Returns a block's key in the dirty map. Indirect blocks get negative keys, since they share the map with data blocks.
 */
function keyOf({ height, index }: Branch): number {
  return height === 0 ? index : -1 - index;
}

function dataFirst(a: Dirty, b: Dirty): number {
  return Number(a.indirect) - Number(b.indirect) || (a.indirect ? b.index - a.index : a.index - b.index);
}

/** The empty map that all clean files share. Nothing is ever added to it. */
const NO_BLOCKS = new Map<number, Dirty>();

/**
 * A file of a writable volume, with its dirty blocks. The indirect blocks and inode above a dirty block are dirty too.
 */
export class CachedFile extends StoredFile {
  private dirty = NO_BLOCKS;
  /**
   * The dirty indirect block above the last dirtied data block. It is cached, since the next block is likely under it
   * too.
   */
  private above: { branch: Branch; pointers: Buffer } | undefined;
  /** When the oldest of its dirty data was first written. The cleaner sorts by it. */
  oldest = Infinity;

  /** The object changes `inode` in place. */
  constructor(
    blocks: Blocks,
    inode: Inode,
    address: number,
    private readonly listener: ChangeListener,
  ) {
    super(blocks, inode, address);
  }

  get hasDirtyBlocks(): boolean {
    return this.dirty.size > 0;
  }

  override contentOf(branch: Branch, address: number): Buffer {
    return this.dirty.get(keyOf(branch))?.bytes ?? super.contentOf(branch, address);
  }

  override block(index: number): Buffer {
    return this.dirty.get(index)?.bytes ?? super.block(index);
  }

  /** Returns a data block's bytes if it is dirty, and otherwise its address, or 0 for a hole. */
  locate(index: number): Buffer | number {
    return this.dirty.get(index)?.bytes ?? this.addressAt(pathToData(index));
  }

  /** Marks the inode dirty. Call it before changing the inode. */
  touch(): void {
    if (this.address === PENDING) return;
    const fault = this.blocks.faultAt(Math.floor(this.address / BLOCK));
    this.listener.inodeDirtied(this);
    this.address = PENDING;
    if (fault) this.mark();
  }

  /**
   * Flags the file `DOUBTFUL`. A copy of a bad block gets a good checksum, so nothing else would show that it may be
   * wrong.
   */
  mark(): void {
    this.touch();
    if (this.isMarked) return;
    this.inode.i_flags |= INODE_FLAG.doubtful;
    this.listener.marked(this);
  }

  /** Clears the `DOUBTFUL` flag. Call it on a dirty file, once none of its doubtful content is left. */
  unmark(): void {
    this.inode.i_flags &= ~INODE_FLAG.doubtful;
  }

  /** Throws DamageError if an indirect block on the way to a data block fails its checksum. */
  verifyPath(index: number): void {
    let pointers = this.inode.i_block;
    for (const branch of pathToData(index).slice(0, -1)) {
      const address = Pointer.read(pointers, branch.slot * 8);
      const doubt = this.blockDoubt(branch, address);
      if (doubt) throw new DamageError(doubt, undefined, address * BLOCK);
      pointers = this.contentOf(branch, address);
    }
  }

  /**
   * Returns a data block that the caller may change in place. If `bytes` is given, it becomes the block, and the old
   * content is not read.
   */
  modify(index: number, bytes?: Buffer): Buffer {
    const written = this.number === IFILE_INODE ? 0 : (this.inode.i_written = this.listener.clock());
    const dirty = this.dirty.get(index) ?? this.dirtyData(index, bytes);
    if (bytes && dirty.bytes !== bytes) dirty.bytes.set(bytes);
    dirty.written = written;
    this.oldest = Math.min(this.oldest, written);
    return dirty.bytes;
  }

  /** Makes a block dirty with its content and age unchanged, for the cleaner. */
  relocate(path: readonly Branch[], bytes: Buffer, segmentWritten: number): void {
    const dirty = this.dirtyAlong(path, Buffer.from(bytes));
    if (path.at(-1)!.height > 0 || this.number === IFILE_INODE) return;
    dirty.written = Math.min(this.inode.i_written, segmentWritten);
    this.oldest = Math.min(this.oldest, dirty.written);
  }

  /** Returns the space that changing these data blocks would need. */
  costOf(indices: Iterable<number>): Cost {
    const cost = { total: 0, unpinned: this.listener.isPinned(Math.floor(this.address / SEGMENT)) ? 1 : 0 };
    let counted: Set<number> | undefined;
    for (const index of indices) {
      let pointers = this.inode.i_block;
      for (const branch of pathToData(index)) {
        const address = Pointer.read(pointers, branch.slot * 8);
        if (branch.height > 0) pointers = this.contentOf(branch, address);
        if (counted?.has(keyOf(branch))) continue;
        if (branch.height > 0) (counted ??= new Set()).add(keyOf(branch));
        if (address === 0) cost.total += INODES_PER_BLOCK;
        if (address === 0 || this.listener.isPinned(segmentOf(address))) cost.unpinned += INODES_PER_BLOCK;
      }
    }
    return cost;
  }

  /** Returns the space that dropping all of the file's blocks would free. */
  held(): Cost {
    const held = { total: this.inode.i_blocks * INODES_PER_BLOCK, unpinned: 0 };
    for (const { address } of this.mapped())
      if (!this.listener.isPinned(segmentOf(address))) held.unpinned += INODES_PER_BLOCK;
    return held;
  }

  /**
   * Drops the data blocks from `from` on, and the indirect blocks that become empty (section 5.7 of the specification).
   */
  dropBlocks(from: number): void {
    this.touch();
    this.above = undefined;
    const straddling: Branch[] = [];
    const cuts: (readonly Branch[])[] = [];
    const dropped: number[] = [];
    let droppedUntil = 0;
    for (const branch of this.mapped(from)) {
      if (branch.first < from) {
        straddling.push(branch);
        continue;
      }
      if (branch.first >= droppedUntil) {
        cuts.push([...straddling.filter((above) => branch.first < above.first + SPAN[above.height]!), branch]);
        droppedUntil = branch.first + SPAN[branch.height]!;
      }
      this.drop(branch.address);
      if (branch.address === PENDING) dropped.push(keyOf(branch));
    }
    for (const key of dropped) this.dirty.delete(key);
    for (const path of cuts) this.setPointer(path, 0);
    for (; cuts.length > 0 && straddling.length > 0; straddling.pop()) {
      const key = keyOf(straddling.at(-1)!);
      if (!this.dirty.get(key)?.bytes.equals(ZERO_BLOCK)) break;
      this.drop(PENDING);
      this.dirty.delete(key);
      this.setPointer(straddling, 0);
    }
  }

  /** Assigns a log address to each dirty block that has none yet, data blocks first. Returns how many there were. */
  place(log: Log): number {
    const due: Dirty[] = [];
    for (const dirty of this.dirty.values()) if (Pointer.read(dirty.pointers, dirty.at) === PENDING) due.push(dirty);
    if (due.length > 1) due.sort(dataFirst);
    for (const dirty of due) Pointer.write(dirty.pointers, dirty.at, log.addBlock(dirty, dirty.written));
    return due.length;
  }

  /** Marks the file clean. Call it once the log has written the blocks that `place` added. */
  written(): void {
    this.dirty = NO_BLOCKS;
    this.above = undefined;
    this.oldest = Infinity;
  }

  private drop(address: number): void {
    this.listener.blockDropped(this, address);
    this.inode.i_blocks--;
  }

  private setPointer(path: readonly Branch[], address: number): void {
    Pointer.write(this.pointersAbove(path), path.at(-1)!.slot * 8, address);
  }

  private pointersAbove(path: readonly Branch[]): Buffer {
    if (path.length === 1) return this.inode.i_block;
    return (this.dirty.get(keyOf(path.at(-2)!)) ?? this.dirtyAlong(path.slice(0, -1))).bytes;
  }

  private dirtyData(index: number, bytes?: Buffer): Dirty {
    this.touch();
    if (index < DIRECT) return this.dirtyUnder(this.inode.i_block, TOP_BRANCHES[index]!, bytes);
    let { above } = this;
    if (!above || index < above.branch.first || index >= above.branch.first + SPAN[1]) {
      const path = pathToData(index);
      this.above = above = { branch: path.at(-2)!, pointers: this.pointersAbove(path) };
    }
    return this.dirtyUnder(above.pointers, childOf(above.branch, index - above.branch.first), bytes);
  }

  private dirtyAlong(path: readonly Branch[], bytes?: Buffer): Dirty {
    this.touch();
    return this.dirtyUnder(this.pointersAbove(path), path.at(-1)!, bytes);
  }

  private dirtyUnder(pointers: Buffer, branch: Branch, given?: Buffer): Dirty {
    const at = branch.slot * 8;
    const address = Pointer.read(pointers, at);
    const indirect = branch.height > 0;
    const keep = indirect || this.kind === KIND.dir || this.number === IFILE_INODE;
    if (!given && address !== 0) {
      const { blocks } = this;
      if (keep ? blocks.faultAt(address) : blocks.verifier?.faultAt(blocks.check(address) * BLOCK)) this.mark();
    }
    const bytes = given ?? Buffer.from(super.contentOf(branch, address));
    const dirty = { inode: this.inode, indirect, index: branch.index, bytes, keep, pointers, at, written: 0 };
    if (this.dirty === NO_BLOCKS) this.dirty = new Map();
    this.dirty.set(keyOf(branch), dirty);
    Pointer.write(pointers, at, PENDING);
    if (address === 0) this.inode.i_blocks++;
    // This comes last, because it reads the ifile.
    this.listener.blockDirtied(this, address);
    return dirty;
  }
}
