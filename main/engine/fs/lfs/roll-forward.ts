import { DamageError } from '../../core/errors';
import type { Source } from '../../core/source';
import { childOf, TOP_BRANCHES, type Branch } from './block-map';
import { enterOnce, ZERO_BLOCK, type StoredFile } from './file';
import { parseJournal } from './journal';
import {
  BLOCK,
  IFILE_INODE,
  INODES_PER_BLOCK,
  POINTERS_PER_BLOCK,
  ROOT_INODE,
  SEGMENT,
  SEGMENT_BLOCKS,
  segmentOf,
} from './layout';
import {
  counterOf,
  hasFlag,
  inodeAddresses,
  isIntact,
  partialEndingAt,
  readBody,
  readJournal,
  scanPartials,
  type PartialSegment,
} from './partial';
import { FORMAT_VERSION, Inode, ORPHAN, Pointer, USAGE } from './records';
import { unsupported } from './superblock';
import type { LfsTree } from './tree';

/**
 * How far the inode table may grow beyond the inodes that the log mentions. Numbers are handed out in order, so the log
 * mentions nearly all new ones.
 */
const UNNAMED_INODES = 65_536;

/** Where the log continues, and the values that the next partial segment must have to be its successor. */
export interface LogHead {
  block: number;
  /** The counter of the segment that holds `block`. */
  counter: number;
  /** The serial of the last partial segment. `previous` is its checksum. */
  serial: number;
  previous: number;
  /** The number of the last sync. */
  sync: number;
}

export function headAfter(partial: PartialSegment): LogHead {
  const { end, summary, extension } = partial;
  const full = end % SEGMENT_BLOCKS === 0;
  return {
    block: full ? summary.next_segment * SEGMENT_BLOCKS : end,
    counter: counterOf(partial) + (full ? 1 : 0),
    serial: extension.x_serial,
    previous: extension.x_checksum,
    sync: extension.x_sync - (hasFlag(partial, 'sync') ? 0 : 1),
  };
}

function successor(source: Source, volumeId: number, head: LogHead): PartialSegment | undefined {
  for (const partial of scanPartials(source, volumeId, head.block)) {
    const { x_serial, x_previous, x_version } = partial.extension;
    const follows = partial.start === head.block && x_serial === head.serial + 1 && x_previous === head.previous;
    if (!follows || hasFlag(partial, 'phantom') || counterOf(partial) !== head.counter) continue;
    if (x_version !== FORMAT_VERSION) throw unsupported(`a log of version ${x_version}`);
    if (isIntact(partial, readBody(source, partial))) return partial;
  }
  return undefined;
}

/** Whether the log has writes beyond the last partial segment that roll-forward can reach from `from`. */
export function breaksOff(source: Source, volumeId: number, from: LogHead): boolean {
  let head = from;
  for (let next; (next = successor(source, volumeId, head));) head = headAfter(next);
  // Each write to a segment also rewrites the summary at the segment's end.
  const last = partialEndingAt(source, (segmentOf(head.block) + 1) * SEGMENT_BLOCKS);
  return (
    last?.extension.x_volume_id === volumeId &&
    counterOf(last) === head.counter &&
    last.extension.x_serial > head.serial
  );
}

/** Yields the complete commits that follow `head`, each as a list of its partial segments. */
export function* commitsAfter(source: Source, volumeId: number, head: LogHead): Generator<PartialSegment[]> {
  let commit: PartialSegment[] = [];
  for (let next = successor(source, volumeId, head); next; next = successor(source, volumeId, headAfter(next))) {
    commit.push(next);
    if (!hasFlag(next, 'commit')) continue;
    yield commit;
    commit = [];
  }
}

/** Maps an inode number to its last version and address. The address is 0 if the inode was deleted. */
type Outcomes = Map<number, { address: number; version: number }>;

/**
 * Records the effects of one commit. A deletion writes no inode, so a file that the journal unlinks and whose inode was
 * not written is gone.
 */
function collect(tree: LfsTree, commit: PartialSegment[], outcomes: Outcomes): void {
  const { blocks } = tree;
  const journal = Buffer.concat(commit.map((partial) => readJournal(blocks.source, partial)));
  for (const { operation, inodes, versions } of parseJournal(journal)) {
    if (operation === 'unlink' || operation === 'rmdir')
      outcomes.set(inodes[1]!, { address: 0, version: versions[1]! });
  }
  for (const address of commit.flatMap(inodeAddresses)) {
    const { i_ino, i_version } = Inode.read(blocks.get(Math.floor(address / BLOCK)), address % BLOCK);
    if (i_ino !== IFILE_INODE) outcomes.set(i_ino, { address, version: i_version });
  }
}

/**
 * Updates the usage table for the blocks in which two versions of a file differ. Equal pointers lead to equal subtrees,
 * which are skipped.
 */
function recount(tree: LfsTree, number: number, before: StoredFile | undefined, after: StoredFile | undefined): void {
  const { blocks, ifile } = tree;
  const entered = { old: new Set<number>(), now: new Set<number>() };
  const pointersAt = (address: number, side: Set<number>): Buffer => {
    if (address === 0) return ZERO_BLOCK;
    enterOnce(side, address, number);
    return blocks.get(address);
  };
  const compare = (branch: Branch, oldPointers: Buffer, newPointers: Buffer): void => {
    const old = Pointer.read(oldPointers, branch.slot * 8);
    const now = Pointer.read(newPointers, branch.slot * 8);
    if (old === now) return;
    if (old !== 0) ifile.usage.edit(segmentOf(old)).su_live_blocks--;
    if (now !== 0) ifile.usage.edit(segmentOf(now)).su_live_blocks++;
    if (branch.height === 0) return;
    const below = [pointersAt(old, entered.old), pointersAt(now, entered.now)] as const;
    for (let slot = 0; slot < POINTERS_PER_BLOCK; slot++) compare(childOf(branch, slot), ...below);
  };
  const top = (file?: StoredFile): Buffer => (file?.hasPointers ? file.inode.i_block : ZERO_BLOCK);
  for (const branch of TOP_BRANCHES) compare(branch, top(before), top(after));
  if (before) ifile.usage.edit(Math.floor(before.address / SEGMENT)).su_live_inodes--;
  if (after) ifile.usage.edit(Math.floor(after.address / SEGMENT)).su_live_inodes++;
}

function enterSegment(tree: LfsTree, partial: PartialSegment): void {
  const usage = tree.ifile.usage.edit(segmentOf(partial.start));
  if (partial.start % SEGMENT_BLOCKS === 0) {
    Object.assign(usage, { su_counter: counterOf(partial), su_flags: USAGE.regular, su_written: 0 });
  }
  if (hasFlag(partial, 'sync')) usage.su_flags |= USAGE.hasSync;
}

/**
 * Applies, in memory, the commits made after the sync that `tree` belongs to. That sync's blocks are all still on disk,
 * since a segment is reused only after a later sync.
 */
export function rollForward(tree: LfsTree, volumeId: number, from: LogHead): { head: LogHead; commits: number } {
  const { ifile, blocks } = tree;
  const outcomes: Outcomes = new Map();
  let [head, commits] = [from, 0];
  for (const commit of commitsAfter(blocks.source, volumeId, from)) {
    for (const partial of commit) enterSegment(tree, partial);
    collect(tree, commit, outcomes);
    head = headAfter(commit.at(-1)!);
    commits++;
  }
  const limit = Math.min(blocks.count * INODES_PER_BLOCK, ifile.inodes.count + outcomes.size + UNNAMED_INODES);
  for (const [number, { address, version }] of outcomes) {
    if (number < ROOT_INODE || number > limit) throw new DamageError(`the log names inode ${number}`);
    ifile.extendTo(number);
    const entry = ifile.inodes.edit(number);
    const after = address === 0 ? undefined : tree.fileAt(address, number);
    recount(tree, number, entry.it_address === 0 ? undefined : tree.fileAt(entry.it_address, number), after);
    Object.assign(entry, {
      it_address: address,
      it_version: version,
      it_next: after?.inode.i_links === 0 ? ORPHAN : 0,
    });
  }
  return { head, commits };
}
