import { DamageError } from '../../../core/errors';
import type { Blocks } from '../blocks';
import { Ifile } from '../ifile';
import { BLOCK, blocksFor, ENTRY_SIZE, IFILE_INODE, INODES_PER_BLOCK, ROOT_INODE, SEGMENT, segmentOf } from '../layout';
import { Inode, ORPHAN } from '../records';
import type { LfsState } from '../state';
import { LfsTree } from '../tree';
import { CachedFile, PENDING, type ChangeListener } from './cached-file';
import type { Log } from './log';
import { Segments } from './segments';
import { Staging } from './staging';

const CLEAN_FILES = 1024;
const BLANK_INODE = Inode.read(Inode.encode({}));

/**
 * Versions are compared by size, so a version stops at its maximum instead of wrapping. From then on, only the pointers
 * tell which blocks are live.
 */
const nextVersion = (version: number): number => Math.min(version + 1, 0xffffffff);

/**
 * Copies an inode, whose `i_block` would otherwise share memory with a cached block. The fields are listed so that all
 * copies have the same object shape, which V8 handles faster.
 */
function copyOf(inode: Inode): Inode {
  return {
    i_ino: inode.i_ino,
    i_version: inode.i_version,
    i_mode: inode.i_mode,
    i_flags: inode.i_flags,
    i_depth: inode.i_depth,
    i_links: inode.i_links,
    i_uid: inode.i_uid,
    i_gid: inode.i_gid,
    i_size: inode.i_size,
    i_mtime: inode.i_mtime,
    i_mtime_ns: inode.i_mtime_ns,
    i_blocks: inode.i_blocks,
    i_ctime: inode.i_ctime,
    i_ctime_ns: inode.i_ctime_ns,
    i_written: inode.i_written,
    i_block: Buffer.from(inode.i_block),
  };
}

/** The live tree of a writable volume: its cached inodes, the allocation of inode numbers, and everything dirty. */
export class Cache implements ChangeListener {
  readonly blocks: Blocks;
  readonly ifile: Ifile<CachedFile>;
  readonly segments: Segments;
  /** Reads what was last committed. */
  readonly tree: LfsTree;
  readonly staging = new Staging();
  /** Inodes in use that have no name. */
  readonly orphans = new Set<number>();
  /** The files that were marked as doubtful since the last commit. */
  readonly newlyMarked = new Set<CachedFile>();
  firstFree: number;
  usedInodes: number;
  /** Whether anything differs from the last sync. */
  changed: boolean;
  private readonly files = new Map<number, CachedFile>();
  /**
   * The dirty files. Each inode has one object, so a commit writes it once. This is the role of the ihash in section
   * 5.6 of the specification.
   */
  private readonly dirty = new Set<CachedFile>();
  private lines: Buffer[] = [];
  private journalBytes = 0;
  private dirtyBlocks = 0;
  private dirtyIfileBlocks = 0;

  constructor(private readonly state: LfsState) {
    const { blocks, ifile, hashBits } = state.tree;
    this.blocks = blocks;
    this.ifile = new Ifile(
      new CachedFile(blocks, copyOf(ifile.file.inode), ifile.file.address, this),
      blocks.segmentCount,
    );
    this.ifile.inodes.count = ifile.inodes.count;
    for (const [segment, usage] of ifile.usage.changed) this.ifile.usage.changed.set(segment, usage);
    for (const [number, entry] of ifile.inodes.changed) this.ifile.inodes.changed.set(number, entry);
    this.tree = new LfsTree(blocks, this.ifile, hashBits);
    this.segments = new Segments(this.ifile, state.head);
    this.firstFree = state.firstFree;
    this.usedInodes = state.usedInodes;
    this.changed = state.commits > 0;
  }

  /** The space of accepted changes that are not yet in the usage table, in units of one inode. */
  get pendingUnits(): number {
    const { file, usage, inodes } = this.ifile;
    const growth = blocksFor((usage.count + inodes.count) * ENTRY_SIZE) - blocksFor(file.inode.i_size);
    return (this.dirtyBlocks + this.dirtyIfileBlocks + growth) * INODES_PER_BLOCK + this.dirty.size;
  }

  /** How many blocks the next commit takes. */
  get commitBlocks(): number {
    return this.dirtyBlocks + Math.ceil(this.dirty.size / INODES_PER_BLOCK + this.journalBytes / BLOCK);
  }

  /** The most blocks that the ifile takes in the next sync, if `more` files change first. */
  syncBlocks(more: number): number {
    const { usage, inodes } = this.ifile;
    const touched = (count: number, changes: number): number => Math.min(blocksFor(count * ENTRY_SIZE) + 1, changes);
    const data =
      touched(usage.count, 2 * (usage.changed.size + inodes.changed.size + more) + 8) +
      touched(inodes.count, inodes.changed.size + more);
    const indirect = Math.min(data, blocksFor((usage.count + inodes.count) * ENTRY_SIZE) / 512);
    return this.dirtyIfileBlocks + data + Math.ceil(indirect) + 8;
  }

  get hasPending(): boolean {
    return this.dirty.size > 0 || this.lines.length > 0;
  }

  /** Returns the cached file with this number. The object is valid until the next `trim`. */
  file(number: number): CachedFile {
    if (number === IFILE_INODE) return this.ifile.file;
    let file = this.files.get(number);
    if (!file) {
      const { inode, address } = this.tree.file(number);
      this.files.set(number, (file = new CachedFile(this.blocks, copyOf(inode), address, this)));
    }
    return file;
  }

  /** Forgets clean inodes once there are many. Call it only between operations. */
  trim(): void {
    if (this.files.size - this.dirty.size <= CLEAN_FILES) return;
    for (const [number, file] of this.files) if (!this.dirty.has(file)) this.files.delete(number);
  }

  /** A new inode with no name. */
  create(fields: Partial<Inode>, number = this.takeNumber()): CachedFile {
    const entry = this.ifile.inodes.edit(number);
    entry.it_next = 0;
    const inode = Object.assign(copyOf(BLANK_INODE), fields);
    inode.i_ino = number;
    inode.i_version = entry.it_version = nextVersion(entry.it_version);
    const file = new CachedFile(this.blocks, inode, 0, this);
    this.files.set(number, file);
    file.touch();
    return file;
  }

  /**
   * Truncates a file to zero. This starts a new version, so the cleaner sees at once that all older blocks are dead.
   */
  empty(file: CachedFile): void {
    file.dropBlocks(0);
    file.unmark();
    file.inode.i_size = 0;
    file.inode.i_version = nextVersion(file.inode.i_version);
    this.ifile.inodes.edit(file.number).it_version = file.inode.i_version;
  }

  destroy(file: CachedFile): void {
    file.dropBlocks(0);
    Object.assign(this.ifile.inodes.edit(file.number), { it_address: 0, it_next: this.firstFree });
    this.firstFree = file.number;
    this.usedInodes--;
    this.files.delete(file.number);
    this.dirty.delete(file);
    this.newlyMarked.delete(file);
    this.orphans.delete(file.number);
  }

  journal(line: Buffer): void {
    this.lines.push(line);
    this.journalBytes += line.length;
  }

  /**
   * Adds everything dirty except the ifile to the log, oldest data first. Call the returned function once the log is
   * written.
   */
  place(log: Log): () => void {
    const files = [...this.dirty];
    log.addJournal(Buffer.concat(this.lines));
    for (const file of files.filter((each) => each.hasDirtyBlocks).sort((a, b) => a.oldest - b.oldest || 0))
      file.place(log);
    for (const file of files) {
      file.address = log.addInode(file.inode);
      const entry = this.ifile.inodes.edit(file.number);
      entry.it_address = file.address;
      entry.it_next = file.inode.i_links === 0 ? ORPHAN : 0;
    }
    this.dirty.clear();
    this.lines = [];
    this.journalBytes = this.dirtyBlocks = 0;
    return () => {
      for (const file of files) file.written();
      this.staging.recycle();
    };
  }

  /** Moves the changes to both tables into the ifile's blocks. */
  storeTables(): void {
    const { file, usage, inodes } = this.ifile;
    file.inode.i_size = (usage.count + inodes.count) * ENTRY_SIZE;
    inodes.store((block) => file.modify(block));
    usage.store((block) => file.modify(block));
  }

  ifileWritten(): void {
    this.ifile.file.written();
    this.dirtyIfileBlocks = 0;
  }

  clock(): number {
    return this.state.head.counter >>> 0;
  }

  isPinned(segment: number): boolean {
    return this.segments.pinned.has(segment);
  }

  blockDirtied(file: CachedFile, address: number): void {
    if (file.number === IFILE_INODE) this.dirtyIfileBlocks++;
    else this.dirtyBlocks++;
    if (address !== 0) this.release(address);
  }

  blockDropped(_file: CachedFile, address: number): void {
    if (address === PENDING) this.dirtyBlocks--;
    else this.release(address);
  }

  inodeDirtied(file: CachedFile): void {
    this.changed = true;
    if (file.address !== 0) this.segments.release(Math.floor(file.address / SEGMENT), 0, 1);
    if (file.number === IFILE_INODE) return;
    this.dirty.add(file);
    this.ifile.inodes.edit(file.number).it_address = PENDING;
  }

  marked(file: CachedFile): void {
    this.newlyMarked.add(file);
  }

  private release(address: number): void {
    this.segments.release(segmentOf(this.blocks.check(address)), 1, 0);
    this.blocks.forget(address);
  }

  private takeNumber(): number {
    const { inodes } = this.ifile;
    const number = this.firstFree || inodes.count;
    this.ifile.extendTo(number);
    const { it_address, it_next } = inodes.get(number);
    if (it_address !== 0 || number <= ROOT_INODE)
      throw new DamageError('it is in use, yet on the free list', `inode ${number}`);
    this.firstFree = it_next;
    this.usedInodes++;
    return number;
  }
}
