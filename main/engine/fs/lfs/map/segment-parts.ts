import type { CellBlock, CellPart, StructurePath } from '../../../../../shared/model';
import { formatTime } from '../../../../../shared/text';
import { attempt, problemOf } from '../../../core/errors';
import { readBytes } from '../../../core/source';
import { GONE } from '../../api/driver';
import { stateOf } from '../ifile';
import {
  BLOCK,
  blocksFor,
  IFILE_INODE,
  INODE_SIZE,
  INODES_PER_BLOCK,
  SEGMENT_BLOCKS,
  superblockSegments,
} from '../layout';
import { isBlockLive, isCurrentVersion, isInodeLive, type InodeCopy } from '../liveness';
import {
  bodyLength,
  counterOf,
  describedBlocks,
  hasFlag,
  inodeAddresses,
  partialsOf,
  timeOf,
  type DescribedBlock,
  type PartialSegment,
} from '../partial';
import { Inode } from '../records';
import { copyPath, segmentPath } from '../structures/paths';
import type { LfsTree } from '../tree';
import type { SegmentStats } from './segment-stats';

type Content = Omit<CellBlock, 'offset' | 'length'>;

function blocksOf(start: number, end: number, content: (address: number) => Content): CellBlock[] {
  return Array.from({ length: end - start }, (_, at) => ({
    offset: (start + at) * BLOCK,
    length: BLOCK,
    ...content(start + at),
  }));
}

function plainPart(start: number, end: number, label: string, content: Content): CellPart {
  return { offset: start * BLOCK, length: (end - start) * BLOCK, label, blocks: blocksOf(start, end, () => content) };
}

function summaryOf(partial: PartialSegment): string {
  const { x_sync } = partial.extension;
  const role = hasFlag(partial, 'sync') ? `ends sync ${x_sync}` : `before sync ${x_sync}`;
  const time = formatTime({ ...timeOf(partial), nanoseconds: 0 });
  return [role, ...(hasFlag(partial, 'cleaner') ? ['by the cleaner'] : []), time].join(', ');
}

/** Returns the path, below its partial segment's node, of the record that a block starts with. */
function keysOf({ summary, end }: PartialSegment, address: number): StructurePath {
  if (address < summary.inodes_block) return ['blocks', String(address)];
  if (address < summary.journal_block) return ['inodes', String((address - summary.inodes_block) * INODES_PER_BLOCK)];
  return address === end - 1 ? ['summary'] : [];
}

/** Classifies the blocks of one segment as live, pinned, dead or metadata, for one tree and the snapshots. */
class BlockClassifier {
  private readonly snapshots: LfsTree[];

  constructor(
    private readonly stats: SegmentStats,
    private readonly segment: number,
  ) {
    const { state, report } = stats;
    this.snapshots = stats.pinsOf(segment).flatMap(({ snapshot }) => {
      return attempt(report, `snapshot ${snapshot.sn_name}`, () => state.tree.at(snapshot.sn_ifile_addr)) ?? [];
    });
  }

  part(partial: PartialSegment, structure: StructurePath, ordinal: number): CellPart {
    const { start, end } = partial;
    const phantom = hasFlag(partial, 'phantom');
    const found = new Map<number, Content>();
    const problem = this.problemIn(() => {
      for (const block of describedBlocks(this.stats.state.tree.blocks.source, partial)) {
        found.set(
          block.address,
          this.guarded(() => this.described(block)),
        );
      }
    });
    return {
      offset: start * BLOCK,
      length: (end - start) * BLOCK,
      label: phantom ? 'Phantom segment' : `Partial segment ${ordinal}`,
      summary: problem ?? (phantom ? 'fills the rest of the segment' : summaryOf(partial)),
      structure,
      blocks: blocksOf(start, end, (address) => ({
        structure: [...structure, ...keysOf(partial, address)],
        ...(found.get(address) ?? this.guarded(() => this.undescribed(partial, address))),
      })),
    };
  }

  private described(block: DescribedBlock): Content {
    const { ino, version, indirect, index } = block;
    const owner = ino === IFILE_INODE ? 'the ifile' : `inode ${ino}`;
    // If the inode number has been reused, it now refers to another file.
    const same = isCurrentVersion(this.stats.tree, ino, version);
    return {
      state: this.stateOf((tree) => isBlockLive(tree, block)),
      label: `${indirect ? 'Indirect block' : 'Block'} ${index} of ${owner}${same ? '' : `, version ${version}`}`,
      ...(same && { file: ino }),
    };
  }

  private undescribed(partial: PartialSegment, address: number): Content {
    const { start, end, summary } = partial;
    if (address < summary.inodes_block) return { state: 'unknown', label: 'No finfo describes it' };
    if (address < summary.journal_block) return this.inodes(partial, address);
    if (address < summary.finfos_block) return { state: 'metadata', label: 'Journal' };
    const finfos = address < start + blocksFor(bodyLength(partial));
    if (address === end - 1) return { state: 'metadata', label: finfos ? 'Finfos and summary' : 'Summary' };
    return finfos ? { state: 'metadata', label: 'Finfos' } : { state: 'unused', label: 'Unused' };
  }

  private inodes(partial: PartialSegment, block: number): Content {
    const { state, tree } = this.stats;
    const bytes = readBytes(state.tree.blocks.source, block * BLOCK, BLOCK);
    const copies = inodeAddresses(partial)
      .filter((address) => Math.floor(address / BLOCK) === block)
      .map((address): InodeCopy => {
        const { i_ino, i_version } = Inode.read(bytes.subarray(address % BLOCK, (address % BLOCK) + INODE_SIZE));
        return { address, ino: i_ino, version: i_version };
      });
    const live = copies.filter((copy) => isInodeLive(tree, copy)).length;
    const only = copies.length === 1 ? copies[0] : undefined;
    return {
      state: this.stateOf((holder) => copies.some((copy) => isInodeLive(holder, copy))),
      label: `Inodes: ${live} of ${copies.length} live`,
      ...(only && isCurrentVersion(tree, only.ino, only.version) && { file: only.ino }),
    };
  }

  private stateOf(holds: (tree: LfsTree) => boolean): CellBlock['state'] {
    return holds(this.stats.tree) ? 'live' : this.snapshots.some(holds) ? 'pinned' : 'dead';
  }

  private guarded(classifier: () => Content): Content {
    let content: Content | undefined;
    const problem = this.problemIn(() => (content = classifier()));
    return content ?? { state: 'unknown', label: `Cannot be determined: ${problem}` };
  }

  private problemIn(read: () => void): string | undefined {
    try {
      read();
      return undefined;
    } catch (error) {
      const problem = problemOf(error, `segment ${this.segment}`);
      this.stats.report(problem);
      return problem.what;
    }
  }
}

function superblockPart(start: number, copy: number): CellPart {
  const part = plainPart(start, start + SEGMENT_BLOCKS, 'Superblock segment', { state: 'unused', label: 'Unused' });
  const structure = copyPath(copy);
  Object.assign(part.blocks[0]!, { state: 'metadata', label: `Superblock ${copy}`, structure });
  return { ...part, structure };
}

/** Returns the parts of a whole segment: its partial segments, and the gaps between them. */
export function segmentParts(stats: SegmentStats, segment: number): CellPart[] {
  const { state, tree, head } = stats;
  const usage = tree.ifile.usage.get(segment);
  const [start, end] = [segment * SEGMENT_BLOCKS, (segment + 1) * SEGMENT_BLOCKS];
  const copy = superblockSegments(tree.ifile.usage.count).indexOf(segment);
  if (copy >= 0) return [superblockPart(start, copy)];
  if (stateOf(usage) === 'reserved') return [plainPart(start, end, 'Reserved', { state: 'unused', label: 'Reserved' })];

  const written =
    usage.su_counter === 0 ? [] : partialsOf(state.tree.blocks.source, state.superblock.s_volume_id, segment);
  const reused = tree !== state.tree && written.some((partial) => counterOf(partial) > usage.su_counter);
  const logEnd = usage.su_counter === 0 ? start : head && segment === stats.headSegment ? head.block : end;
  const classifier = new BlockClassifier(stats, segment);
  const parts: CellPart[] = [];
  let reached = start;
  const gapTo = (next: number): void => {
    const lost = Math.min(next, logEnd);
    const why = reused ? `Reused since, and ${GONE}` : 'No valid summary covers it';
    if (reached < lost) parts.push(plainPart(reached, lost, why, { state: 'unknown', label: why }));
    const from = Math.max(reached, lost);
    if (from < next) parts.push(plainPart(from, next, 'Not written yet', { state: 'unused', label: 'Unused' }));
  };
  written.forEach((partial, index) => {
    // Past the head lie writes that a crash cut short or, at a point in history, later writes.
    const beyond = partial.end > logEnd && !(hasFlag(partial, 'phantom') && partial.start === logEnd);
    if (counterOf(partial) !== usage.su_counter || partial.start < reached || beyond) return;
    gapTo(partial.start);
    parts.push(classifier.part(partial, segmentPath(segment, index), index));
    reached = partial.end;
  });
  gapTo(end);
  return parts;
}
