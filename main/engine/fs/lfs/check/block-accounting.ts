import { plural } from '../../../../../shared/text';
import { attempt, DamageError } from '../../../core/errors';
import { quietly } from '../../../core/quietly';
import { childOf, MAX_FILE_SIZE, TOP_BRANCHES, type Branch } from '../block-map';
import type { StoredFile } from '../file';
import {
  BLOCK,
  blocksFor,
  IFILE_INODE,
  POINTERS_PER_BLOCK,
  RESERVED_SEGMENTS,
  ROOT_INODE,
  SEGMENT_BLOCKS,
  segmentOf,
  superblockSegments,
} from '../layout';
import { KIND, KIND_NAMES, Pointer } from '../records';
import type { LfsTree } from '../tree';
import { holdsInodeAt, type SummaryCatalog } from './summary-catalog';

export interface SegmentCounts {
  blocks: number;
  inodes: number;
  /** A bit for each block that a pointer leads to. */
  claimed: Uint8Array;
}

/** What is wrong with one file. */
export interface FileDamage {
  /** Each fault, with the number of blocks that it affects, or 0 if the fault is in the inode. */
  faults: Map<string, number>;
  /** The pointers that a repair must clear. Their blocks are not counted as live. */
  cuts: Branch[][];
  /** The correct values of `i_blocks` and `i_size` once those pointers are cleared. */
  blocks: number;
  size: number;
  /** Whether its content may not be what was written. */
  doubtful: boolean;
}

/**
 * Whether a file keeps its `DOUBTFUL` flag through a repair. Folders and system files cannot be replaced by the user,
 * so a repair checks their structure and clears the flag.
 */
export function keepsMark(file: StoredFile): boolean {
  return file.kind !== KIND.dir && !file.isSystem;
}

export function faultsOf({ faults }: FileDamage): string[] {
  return [...faults].map(([fault, count]) => (count === 0 ? fault : `it has ${plural(count, 'block')} ${fault}`));
}

/** Follows every pointer of one tree, checks it against the finfos, and counts the live data in each segment. */
export class BlockAccounting {
  readonly tallies = new Map<number, SegmentCounts>();
  readonly damaged = new Map<number, FileDamage>();
  /** Files flagged `DOUBTFUL`. The flag stays until the file is replaced or removed. */
  readonly marked = new Set<number>();
  /** Inodes that the table marks as in use but that cannot be read, each with the reason. */
  readonly unreadable = new Map<number, string>();
  /** Segments with blocks whose finfo has a different version from their inode. */
  readonly mislabelled = new Set<number>();
  /** The kind of each inode, by number, or 0 if there is no usable inode. */
  readonly kinds: Uint8Array;
  /** The inode number of the list of snapshots, which is the only system file besides the ifile. */
  systemFile: number | undefined;
  private readonly superblocks: number[];

  constructor(
    readonly tree: LfsTree,
    private readonly catalog: SummaryCatalog,
    step: (number: number) => void,
  ) {
    const { inodes, file } = tree.ifile;
    this.superblocks = superblockSegments(tree.blocks.segmentCount);
    this.kinds = new Uint8Array(inodes.count);
    this.kinds[IFILE_INODE] = KIND.file;
    // An ifile that a repair has just created has no address yet.
    if (file.address !== 0) this.count(file);
    for (let number = ROOT_INODE; number < inodes.count; number++) {
      step(number);
      attempt(
        ({ what }) => this.unreadable.set(number, what),
        `inode ${number}`,
        () => inodes.get(number).it_address !== 0 && this.count(this.usable(tree.file(number))),
      );
    }
  }

  private usable(file: StoredFile): StoredFile {
    const block = Math.floor(file.address / BLOCK);
    const { trusted, partial } = this.inLog(block) ? this.catalog.at(block) : { trusted: true, partial: undefined };
    const fault =
      (trusted && !(partial && holdsInodeAt(partial, file.address)) && 'no summary lists an inode at its address') ||
      (!KIND_NAMES[file.kind] && 'its mode is of no known kind') ||
      (file.number === ROOT_INODE && file.kind !== KIND.dir && 'it is the root, but no folder');
    if (fault) throw new DamageError(fault);
    return file;
  }

  private count(file: StoredFile): void {
    const { inode, number } = file;
    const block = Math.floor(file.address / BLOCK);
    const fileDamage: FileDamage = { faults: new Map(), cuts: [], blocks: 0, size: inode.i_size, doubtful: false };
    this.kinds[number] = file.kind;
    if (file.isSystem && number !== IFILE_INODE && file.kind === KIND.file) this.systemFile = number;
    this.tallyOf(block).inodes++;
    if (!this.catalog.at(block).trusted) {
      fileDamage.faults.set('its inode is not covered by a valid checksum', 0);
      fileDamage.doubtful = true;
    }
    if (file.isMarked && keepsMark(file)) this.marked.add(number);
    else if (file.isMarked) {
      fileDamage.faults.set('an edit rewrote it although it failed its checksum', 0);
      fileDamage.doubtful = true;
    }
    const end = file.hasPointers ? this.follow(file, fileDamage, inode.i_block, []) : 0;
    if (
      inode.i_size > (file.kind === KIND.symlink ? BLOCK - 1 : MAX_FILE_SIZE) ||
      inode.i_size < (end - 1) * BLOCK + 1
    ) {
      fileDamage.size = file.kind === KIND.symlink ? Math.min(BLOCK - 1, end * BLOCK) : end * BLOCK;
      fileDamage.faults.set(
        `its size of ${inode.i_size} bytes does not fit its blocks, which end at ${end * BLOCK}`,
        0,
      );
      fileDamage.doubtful = true;
    }
    if (fileDamage.blocks !== inode.i_blocks && fileDamage.cuts.length === 0)
      fileDamage.faults.set(`i_blocks is ${inode.i_blocks}, but it has ${plural(fileDamage.blocks, 'block')}`, 0);
    // A count that is too low is the only sign that a pointer was zeroed into a hole.
    fileDamage.doubtful ||= fileDamage.blocks < inode.i_blocks;
    if (fileDamage.faults.size > 0) this.damaged.set(number, fileDamage);
  }

  /**
   * Checks and counts the pointers in `pointers`, recursively. Returns the index after the last data block that is
   * kept.
   */
  private follow(file: StoredFile, fileDamage: FileDamage, pointers: Buffer, above: Branch[]): number {
    const parent = above.at(-1);
    let end = 0;
    for (let slot = 0; slot < (parent ? POINTERS_PER_BLOCK : TOP_BRANCHES.length); slot++) {
      const address = Pointer.read(pointers, slot * 8);
      if (address === 0) continue;
      const branch = parent ? childOf(parent, slot) : TOP_BRANCHES[slot]!;
      const { keep, fault } = this.checkPointer(file, branch, address);
      if (fault) fileDamage.faults.set(fault, (fileDamage.faults.get(fault) ?? 0) + 1);
      fileDamage.doubtful ||= fault !== undefined;
      if (!keep) {
        fileDamage.cuts.push([...above, branch]);
        continue;
      }
      const tally = this.tallyOf(address);
      tally.blocks++;
      tally.claimed[(address % SEGMENT_BLOCKS) >> 3]! |= 1 << (address % 8);
      fileDamage.blocks++;
      if (branch.height === 0) end = branch.first + 1;
      else end = this.follow(file, fileDamage, this.tree.blocks.get(address), [...above, branch]) || end;
    }
    return end;
  }

  /**
   * Decides whether a pointer is kept. The finfos say which file owns a block. Where they cannot be trusted, the block
   * goes to the first file that claims it.
   */
  private checkPointer({ inode }: StoredFile, branch: Branch, address: number): { keep: boolean; fault?: string } {
    if (!this.inLog(address)) return { keep: false, fault: 'outside the log' };
    const { trusted, described } = this.catalog.at(address);
    const indirect = branch.height > 0;
    const own = described?.ino === inode.i_ino && described.index === branch.index && described.indirect === indirect;
    if (trusted && !own) {
      const other = described !== undefined && described.ino !== inode.i_ino;
      return {
        keep: false,
        fault: other ? 'that the finfos give to another file' : 'that the finfos do not put there',
      };
    }
    if (trusted) {
      if (described!.version === inode.i_version) return { keep: true };
      // Either the block is left from before the file was emptied, or the inode's version is wrong.
      this.mislabelled.add(segmentOf(address));
      return { keep: true, fault: 'of another version than the inode' };
    }
    const tally = this.tallies.get(segmentOf(address));
    if (tally && tally.claimed[(address % SEGMENT_BLOCKS) >> 3]! & (1 << (address % 8)) && !own)
      return { keep: false, fault: 'that another pointer claims too' };
    if (!own && branch.first >= blocksFor(inode.i_size)) return { keep: false, fault: 'past its size' };
    const readable = !indirect || quietly(() => this.tree.blocks.get(address)) !== undefined;
    return { keep: readable, fault: readable ? 'not covered by a valid checksum' : 'that cannot be read' };
  }

  private inLog(address: number): boolean {
    const segment = segmentOf(address);
    return segment >= RESERVED_SEGMENTS && address < this.tree.blocks.count && !this.superblocks.includes(segment);
  }

  private tallyOf(address: number): SegmentCounts {
    const segment = segmentOf(address);
    let tally = this.tallies.get(segment);
    if (!tally)
      this.tallies.set(segment, (tally = { blocks: 0, inodes: 0, claimed: new Uint8Array(SEGMENT_BLOCKS / 8) }));
    return tally;
  }
}
