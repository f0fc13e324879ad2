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
import type { Tree } from '../tree';
import { holdsInodeAt, type Catalog } from './summary-catalog';

export interface Tally {
  blocks: number;
  inodes: number;
  /** A bit for each block that a pointer leads to. */
  claimed: Uint8Array;
}

/** What is wrong with one file. */
export interface Harm {
  /** Each fault, with how many blocks it concerns, or 0 if it is the inode's. */
  faults: Map<string, number>;
  /** The pointers that must go. They are not counted as live. */
  cuts: Branch[][];
  /** What `i_blocks` and `i_size` ought to be without them. */
  blocks: number;
  size: number;
  /** Whether its content may not be what was written. */
  doubtful: boolean;
}

/** Folders and the volume's own files cannot be replaced, so a repair, which checks their structure, ends their mark. */
export function keepsMark(file: StoredFile): boolean {
  return file.kind !== KIND.dir && !file.isSystem;
}

export function faultsOf({ faults }: Harm): string[] {
  return [...faults].map(([fault, count]) => (count === 0 ? fault : `it has ${plural(count, 'block')} ${fault}`));
}

/** Follows every pointer of one tree, holds it against the finfos, and counts what is live in each segment. */
export class Census {
  readonly tallies = new Map<number, Tally>();
  readonly harmed = new Map<number, Harm>();
  /** Files that are marked as doubtful, which only replacing or removing them ends. */
  readonly marked = new Set<number>();
  /** Inodes that the table has in use, but that cannot be read, with the reason. */
  readonly unreadable = new Map<number, string>();
  /** Segments with blocks that their finfos give another version. */
  readonly mislabelled = new Set<number>();
  /** By inode number: its kind, or 0 if there is no usable inode. */
  readonly kinds: Uint8Array;
  /** The volume's own file other than the ifile, which is the list of snapshots. */
  systemFile: number | undefined;
  private readonly superblocks: number[];

  constructor(
    readonly tree: Tree,
    private readonly catalog: Catalog,
    step: (number: number) => void,
  ) {
    const { inodes, file } = tree.ifile;
    this.superblocks = superblockSegments(tree.blocks.segmentCount);
    this.kinds = new Uint8Array(inodes.count);
    this.kinds[IFILE_INODE] = KIND.file;
    // An ifile that a repair has made anew has no place yet.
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
    const harm: Harm = { faults: new Map(), cuts: [], blocks: 0, size: inode.i_size, doubtful: false };
    this.kinds[number] = file.kind;
    if (file.isSystem && number !== IFILE_INODE && file.kind === KIND.file) this.systemFile = number;
    this.tallyOf(block).inodes++;
    if (!this.catalog.at(block).trusted) {
      harm.faults.set('its inode lies where no checksum vouches for it', 0);
      harm.doubtful = true;
    }
    if (file.isMarked && keepsMark(file)) this.marked.add(number);
    else if (file.isMarked) {
      harm.faults.set('an edit rewrote it although it failed its checksum', 0);
      harm.doubtful = true;
    }
    const end = file.hasPointers ? this.follow(file, harm, inode.i_block, []) : 0;
    if (
      inode.i_size > (file.kind === KIND.symlink ? BLOCK - 1 : MAX_FILE_SIZE) ||
      inode.i_size < (end - 1) * BLOCK + 1
    ) {
      harm.size = file.kind === KIND.symlink ? Math.min(BLOCK - 1, end * BLOCK) : end * BLOCK;
      harm.faults.set(`its size of ${inode.i_size} bytes does not fit its blocks, which end at ${end * BLOCK}`, 0);
      harm.doubtful = true;
    }
    if (harm.blocks !== inode.i_blocks && harm.cuts.length === 0)
      harm.faults.set(`i_blocks is ${inode.i_blocks}, but it has ${plural(harm.blocks, 'block')}`, 0);
    // A pointer that became a hole leaves no other trace.
    harm.doubtful ||= harm.blocks < inode.i_blocks;
    if (harm.faults.size > 0) this.harmed.set(number, harm);
  }

  /** Gives the index after the last data block that is kept. */
  private follow(file: StoredFile, harm: Harm, pointers: Buffer, above: Branch[]): number {
    const parent = above.at(-1);
    let end = 0;
    for (let slot = 0; slot < (parent ? POINTERS_PER_BLOCK : TOP_BRANCHES.length); slot++) {
      const address = Pointer.read(pointers, slot * 8);
      if (address === 0) continue;
      const branch = parent ? childOf(parent, slot) : TOP_BRANCHES[slot]!;
      const { keep, fault } = this.judge(file, branch, address);
      if (fault) harm.faults.set(fault, (harm.faults.get(fault) ?? 0) + 1);
      harm.doubtful ||= fault !== undefined;
      if (!keep) {
        harm.cuts.push([...above, branch]);
        continue;
      }
      const tally = this.tallyOf(address);
      tally.blocks++;
      tally.claimed[(address % SEGMENT_BLOCKS) >> 3]! |= 1 << (address % 8);
      harm.blocks++;
      if (branch.height === 0) end = branch.first + 1;
      else end = this.follow(file, harm, this.tree.blocks.get(address), [...above, branch]) || end;
    }
    return end;
  }

  /** The finfos settle whose a block is. Where they cannot be trusted, it is the first claimant's. */
  private judge({ inode }: StoredFile, branch: Branch, address: number): { keep: boolean; fault?: string } {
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
      // Left from before the file was emptied, or its inode's version is wrong.
      this.mislabelled.add(segmentOf(address));
      return { keep: true, fault: 'of another version than the inode' };
    }
    const tally = this.tallies.get(segmentOf(address));
    if (tally && tally.claimed[(address % SEGMENT_BLOCKS) >> 3]! & (1 << (address % 8)) && !own)
      return { keep: false, fault: 'that another pointer claims too' };
    if (!own && branch.first >= blocksFor(inode.i_size)) return { keep: false, fault: 'past its size' };
    const readable = !indirect || quietly(() => this.tree.blocks.get(address)) !== undefined;
    return { keep: readable, fault: readable ? 'that no checksum vouches for' : 'that cannot be read' };
  }

  private inLog(address: number): boolean {
    const segment = segmentOf(address);
    return segment >= RESERVED_SEGMENTS && address < this.tree.blocks.count && !this.superblocks.includes(segment);
  }

  private tallyOf(address: number): Tally {
    const segment = segmentOf(address);
    let tally = this.tallies.get(segment);
    if (!tally)
      this.tallies.set(segment, (tally = { blocks: 0, inodes: 0, claimed: new Uint8Array(SEGMENT_BLOCKS / 8) }));
    return tally;
  }
}
