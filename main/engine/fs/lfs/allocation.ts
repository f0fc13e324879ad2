import type { ByteRange, StructurePath } from '../../../../shared/model';
import { attempt } from '../../core/errors';
import { Lru } from '../../core/lru';
import { itemsIn, overlaps } from '../../core/ranges';
import type { Region } from '../../core/struct/structure';
import { joinAdjacent } from '../common/adjacent';
import { blockRange } from './content';
import { liveUnits, stateOf } from './ifile';
import { BLOCK, blocksFor, RESERVED_SEGMENTS, SEGMENT, SEGMENT_BLOCKS } from './layout';
import { isBlockLive, isInodeLive } from './liveness';
import { isLive, type LfsMount } from './mounted';
import { counterOf, describedBlocks, hasFlag, inodeAddresses, TRAILER, type PartialSegment } from './partial';
import { Inode, Superblock } from './records';
import { copyPath, segmentPath } from './structures/paths';
import type { LfsTree } from './tree';

interface Holder {
  tree: LfsTree;
  /** The snapshot's name. The live tree has none. */
  name?: string;
}

/** The regions of one segment, and a 1 in `held` for each block that is in use. */
interface SegmentAllocation {
  regions: Region[];
  held: Uint8Array;
}

/** Tells what the bytes of a volume are used for. A dead block is free, unless a snapshot holds it. */
export class Allocation {
  private readonly segments = new Lru<number, SegmentAllocation>(256);
  private holders?: Holder[];

  constructor(private readonly fs: LfsMount) {}

  *regions(range: ByteRange): Generator<Region> {
    for (const segment of this.segmentsIn(range)) {
      const allocation = attempt(this.fs.report, `segment ${segment}`, () => this.allocationOf(segment));
      if (allocation) yield* allocation.regions.filter((region) => overlaps(region, range));
    }
  }

  *freeRanges(range: ByteRange): Generator<ByteRange> {
    for (const run of joinAdjacent(this.freeBlocks(range))) if (overlaps(run, range)) yield run;
  }

  private *freeBlocks(range: ByteRange): Generator<ByteRange> {
    for (const segment of this.segmentsIn(range)) yield* this.freeIn(segment);
  }

  private segmentsIn(range: ByteRange): Iterable<number> {
    return itemsIn(range, 0, SEGMENT, this.fs.tree.blocks.segmentCount);
  }

  /** Yields a segment's free ranges. Blocks whose state cannot be determined are not counted as free. */
  private *freeIn(segment: number): Generator<ByteRange> {
    const first = segment * SEGMENT_BLOCKS;
    const allocation = attempt(this.fs.report, `segment ${segment}`, () => this.allocationOf(segment) ?? 'empty');
    if (allocation === 'empty') yield blockRange(first, SEGMENT_BLOCKS);
    else if (allocation)
      for (let block = 0; block < SEGMENT_BLOCKS; block++) if (!allocation.held[block]) yield blockRange(first + block);
  }

  /** Returns undefined for an empty segment. */
  private allocationOf(segment: number): SegmentAllocation | undefined {
    const copy = this.fs.state.copies.findIndex((one) => one.segment === segment);
    if (segment >= RESERVED_SEGMENTS && copy < 0) {
      if (stateOf(this.fs.tree.ifile.usage.get(segment)) === 'empty') return undefined;
      return this.segments.fetch(segment, () => this.readLogSegment(segment));
    }
    const offset = segment * SEGMENT;
    const { size } = Superblock;
    const regions =
      copy < 0
        ? [{ offset, length: SEGMENT, label: 'Reserved segment' }]
        : [
            { offset, length: size, label: `Superblock ${copy}`, ...this.structureLink(copyPath(copy)) },
            { offset: offset + size, length: SEGMENT - size, label: `Rest of the segment of superblock ${copy}` },
          ];
    return { regions, held: new Uint8Array(SEGMENT_BLOCKS).fill(1) };
  }

  private readLogSegment(segment: number): SegmentAllocation {
    const { state, tree } = this.fs;
    const { su_counter } = tree.ifile.usage.get(segment);
    const holders = this.allHolders().filter((holder) => liveUnits(holder.tree.ifile.usage.get(segment)) > 0);
    const allocation: SegmentAllocation = { regions: [], held: new Uint8Array(SEGMENT_BLOCKS) };
    const undescribed = new Uint8Array(SEGMENT_BLOCKS).fill(1);
    this.fs.archive.partials(segment).forEach((partial, index) => {
      if (counterOf(partial) !== su_counter) return;
      undescribed.fill(0, partial.start % SEGMENT_BLOCKS, partial.end - segment * SEGMENT_BLOCKS);
      this.addBlocks(allocation, partial, holders);
      this.addRecords(allocation, partial, holders, segmentPath(segment, index));
    });
    // Blocks whose summary is lost may be live, unless they lie past the log's head.
    const written = state.head.block - segment * SEGMENT_BLOCKS;
    if (written >= 0 && written < SEGMENT_BLOCKS) undescribed.fill(0, written);
    if (holders.length > 0) undescribed.forEach((unknown, block) => (allocation.held[block]! |= unknown));
    return allocation;
  }

  private addBlocks({ regions, held }: SegmentAllocation, partial: PartialSegment, holders: Holder[]): void {
    for (const block of describedBlocks(this.fs.state.tree.blocks.source, partial)) {
      const holder = holders.find(({ tree }) => isBlockLive(tree, block));
      if (!holder) continue;
      held[block.address % SEGMENT_BLOCKS] = 1;
      if (holder.name === undefined) continue;
      const label = `Inode ${block.ino} in the snapshot “${holder.name}”`;
      const last = regions.at(-1);
      if (last?.label === label && last.offset + last.length === block.address * BLOCK) last.length += BLOCK;
      else regions.push({ ...blockRange(block.address), label });
    }
  }

  private addRecords(
    { regions, held }: SegmentAllocation,
    partial: PartialSegment,
    holders: Holder[],
    path: StructurePath,
  ): void {
    const { summary, extension, end } = partial;
    const add = (key: string, label: string, offset: number, length: number): void => {
      if (length === 0) return;
      regions.push({ offset, length, label, ...this.structureLink([...path, key]) });
      const first = Math.floor(offset / BLOCK) % SEGMENT_BLOCKS;
      held.fill(1, first, first + blocksFor(length));
    };
    if (inodeAddresses(partial).some((address) => this.holdsInode(holders, address)))
      add('inodes', 'Inodes', summary.inodes_block * BLOCK, (summary.journal_block - summary.inodes_block) * BLOCK);
    add('jlines', 'Journal', summary.journal_block * BLOCK, summary.journal_count * BLOCK);
    add('finfos', 'Finfos', summary.finfos_block * BLOCK, extension.x_finfo_bytes);
    const label = hasFlag(partial, 'phantom') ? 'Phantom segment summary' : 'Segment summary';
    const finfosEnd = summary.finfos_block * BLOCK + extension.x_finfo_bytes;
    const start = Math.min(end * BLOCK - TRAILER, Math.max(finfosEnd, (end - 1) * BLOCK));
    add('summary', label, start, end * BLOCK - start);
  }

  private holdsInode(holders: Holder[], address: number): boolean {
    const block = this.fs.state.tree.blocks.get(Math.floor(address / BLOCK));
    const { i_ino: ino, i_version: version } = Inode.read(block, address % BLOCK);
    return holders.some(({ tree }) => isInodeLive(tree, { address, ino, version }));
  }

  /** Links to a structure node only in the live tree, since a point in history has no superblock or segment nodes. */
  private structureLink(structure: StructurePath): { structure?: StructurePath } {
    return isLive(this.fs) ? { structure } : {};
  }

  private allHolders(): Holder[] {
    const { fs } = this;
    const { tree, report } = fs;
    return (this.holders ??= [
      { tree },
      ...(isLive(fs) ? fs.snapshots() : []).flatMap(
        ({ sn_name: name, sn_ifile_addr }) =>
          attempt(report, `snapshot ${name}`, () => ({ tree: tree.at(sn_ifile_addr), name })) ?? [],
      ),
    ]);
  }
}
