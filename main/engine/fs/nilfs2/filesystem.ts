import { attempt, damage, DamageError, type Report } from '../../core/errors';
import { GONE } from '../api/driver';
import type { MountOptions } from '../api/options';
import { BlockMap, type Translate } from './block-map';
import { partOf, type SegmentDevice, type StoredRecord } from './device';
import { Checkpoint, CHECKPOINT, CpfileHeader, DatEntry, INO, Inode, SufileHeader, SuperRoot, Usage } from './records';
import { rollForward, type LogHead, type Replayed } from './recovery';
import type { SuperblockCopy } from './superblock';
import { GroupedTable, Table } from './tables';
import { DataVerifier } from './verifier';

export type PlacedCheckpoint = Checkpoint & { placed: StoredRecord };

export function covers({ de_start, de_end }: DatEntry, cno: number): boolean {
  return de_start <= cno && cno < de_end;
}

/**
 * The DAT, the cpfile and the sufile, which the last super root points to. All checkpoints share one version of these
 * three files.
 */
export class FileSystem {
  readonly device: SegmentDevice;
  readonly report: Report;
  readonly dat: GroupedTable;
  readonly cpfile: Table;
  readonly sufile: Table;
  readonly replayed: Replayed;
  readonly verifier?: DataVerifier;
  private listed?: PlacedCheckpoint[];

  constructor(
    readonly head: LogHead,
    readonly copies: readonly SuperblockCopy[],
    { report, verify = true, isPatched }: MountOptions,
  ) {
    this.report = report;
    const device = (this.device = head.device);
    if (verify) device.verifyWith((this.verifier = new DataVerifier(device)), report);
    if (this.verifier && isPatched) this.verifier.isPatched = isPatched;
    const { sb } = device;
    const mapOf = (index: number, translate: Translate): BlockMap =>
      new BlockMap(device, partOf(head.superRoot, SuperRoot.size + index * sb.s_inode_size, Inode.size), translate);
    this.dat = new GroupedTable(
      mapOf(0, (block) => device.checked(block)),
      sb.s_dat_entry_size,
    );
    this.cpfile = new Table(mapOf(1, this.translator(head.cno)), sb.s_checkpoint_size, CpfileHeader.size);
    this.sufile = new Table(mapOf(2, this.translator(head.cno)), sb.s_segment_usage_size, SufileHeader.size);
    this.replayed = attempt(report, 'roll-forward', () => rollForward(head)) ?? new Map();
  }

  datEntry(virtual: number): DatEntry | undefined {
    const entry = this.dat.entry(virtual);
    return entry && DatEntry.read(entry.bytes);
  }

  /** Virtual block numbers are reused, so a DAT entry is valid only for the checkpoints within its lifetime. */
  translator(cno: number): Translate {
    return (virtual) => {
      const entry = this.datEntry(virtual);
      if (entry?.de_blocknr && covers(entry, cno))
        return this.confirmed(virtual, this.device.checked(entry.de_blocknr));
      throw new DamageError(`virtual block ${virtual} is ${cno < this.head.cno ? GONE : 'not in use in the DAT'}`);
    };
  }

  /** Undefined if it was removed, or never made. */
  checkpoint(cno: number): PlacedCheckpoint | undefined {
    const placed = cno >= 1 && cno <= this.head.cno ? this.cpfile.entry(cno - 1) : undefined;
    if (!placed) return undefined;
    const checkpoint = Checkpoint.read(placed.bytes);
    if (checkpoint.cp_flags & CHECKPOINT.invalid) return undefined;
    if (checkpoint.cp_cno === cno) return { ...checkpoint, placed };
    throw new DamageError(`its entry has the number ${checkpoint.cp_cno}`, `checkpoint ${cno}`, placed.offset);
  }

  /** Oldest first. */
  checkpoints(): PlacedCheckpoint[] {
    if (this.listed) return this.listed;
    const where = 'the cpfile';
    const found: PlacedCheckpoint[] = [];
    for (const mapping of attempt(this.report, where, () => [...this.cpfile.map.mappings()]) ?? []) {
      if ('error' in mapping) this.report(damage(mapping.error.message, where, mapping.error.offset));
      for (const index of 'error' in mapping ? [] : this.cpfile.indexesIn(mapping.key)) {
        const checkpoint = attempt(this.report, where, () => this.checkpoint(index + 1));
        if (checkpoint) found.push(checkpoint);
      }
    }
    return (this.listed = found);
  }

  usage(segment: number): Usage {
    return Usage.read(this.sufile.entry(segment)?.bytes ?? Buffer.alloc(Usage.size));
  }

  /**
   * All files depend on the DAT. When it may be wrong, each block is confirmed by its log's summary, so that damage to
   * the DAT does not lose every file.
   */
  private confirmed(virtual: number, block: number): number {
    if (!this.device.readBadMetadata || this.verifier?.listing(block)?.virtual === virtual) return block;
    throw new DamageError(`no intact summary confirms that virtual block ${virtual} lies at block ${block}`);
  }
}

/** The files of one checkpoint, with `replayed` laid over them. */
export class Tree {
  readonly ifile: GroupedTable;
  private readonly translate: Translate;

  constructor(
    readonly fs: FileSystem,
    readonly checkpoint: PlacedCheckpoint,
    readonly replayed: Replayed = new Map(),
  ) {
    this.translate = fs.translator(checkpoint.cp_cno);
    const inode = partOf(checkpoint.placed, Checkpoint.size, Inode.size);
    this.ifile = new GroupedTable(this.mapOf(inode), fs.device.sb.s_inode_size);
  }

  mapOf(inode: StoredRecord): BlockMap {
    return new BlockMap(this.fs.device, inode, this.translate);
  }

  inode(ino: number): StoredRecord {
    const inode = this.ifile.entry(ino);
    if (inode) this.confirmPlace(ino, inode);
    if (inode && Inode.fields.i_links_count.get(inode.bytes) > 0) return inode;
    throw new DamageError('it is not in use', `inode ${ino}`, inode?.offset);
  }

  /** A bad node of the ifile's B-tree could lead to another block of inodes, whose own checksum holds. */
  private confirmPlace(ino: number, { offset }: StoredRecord): void {
    const { device, verifier } = this.fs;
    if (!device.readBadMetadata) return;
    const listed = verifier?.listing(Math.floor(offset / device.blockSize));
    if (listed?.ino === INO.ifile && listed.key === this.ifile.keyOf(ino)) return;
    throw new DamageError('no intact summary confirms where it lies', `inode ${ino}`, offset);
  }
}

/** The last checkpoint, with what was synced after it. */
export function liveTree(fs: FileSystem): Tree {
  const checkpoint = fs.checkpoint(fs.head.cno);
  if (!checkpoint) throw new DamageError(`the last checkpoint, ${fs.head.cno}, is missing from the cpfile`);
  return new Tree(fs, checkpoint, fs.replayed);
}
