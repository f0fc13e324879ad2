import type { ByteRange, StructurePath } from '../../../../shared/model';
import { attempt } from '../../core/errors';
import { intersect, itemsIn, overlaps } from '../../core/ranges';
import type { Region } from '../../core/struct/structure';
import { isZero } from '../../io/blockstore/bytes';
import { joinAdjacent } from '../common/adjacent';
import { packAddress } from './checkpoint';
import type { Filesystem } from './filesystem';
import { BLOCK, blockRange, hasBit, NATS_PER_BLOCK, SEGMENT, SEGMENT_BLOCKS, SITS_PER_BLOCK } from './layout';
import { NatEntry, SitEntry, Superblock } from './records';
import { SUPERBLOCKS } from './superblock';
import { blocksOf, spansOf } from './tree';

export const SUPERBLOCK_KEYS = ['sb', 'sb2'];

/** What the volume's blocks are used for. */
export class Allocation {
  private claims?: Map<number, Map<number, number>>;

  constructor(private readonly fs: Filesystem) {}

  /** The blocks of a segment that roll-forward takes though the SIT has them free, each with its inode. */
  recovered(segment: number): Map<number, number> | undefined {
    return (this.claims ??= this.findClaims()).get(segment);
  }

  regions(range: ByteRange): Region[] {
    const { sb, tables } = this.fs;
    const area = (label: string, from: number, to: number, key?: string): Region => ({
      ...blockRange(from, to - from),
      label,
      ...(key && { structure: [key] }),
    });
    return [
      ...SUPERBLOCK_KEYS.map((key, index) => area(`Superblock ${index + 1}`, index, index + 1, key)),
      area('Padding before the first segment', 2, sb.cp_blkaddr),
      area('Checkpoint pack 1', sb.cp_blkaddr, packAddress(sb, 1), 'cp1'),
      area('Checkpoint pack 2', packAddress(sb, 1), sb.sit_blkaddr, 'cp2'),
      area('Segment information table', sb.sit_blkaddr, sb.nat_blkaddr, 'sit'),
      area('Node address table', sb.nat_blkaddr, sb.ssa_blkaddr, 'nat'),
      area('Segment summary area', sb.ssa_blkaddr, sb.main_blkaddr, 'ssa'),
      area('Padding after the last segment', tables.mainEnd, sb.block_count),
    ].filter((region) => region.length > 0 && overlaps(region, range));
  }

  *records(range: ByteRange): Generator<StructurePath> {
    const { sb, tables } = this.fs;
    for (const [index, offset] of SUPERBLOCKS.entries()) {
      if (overlaps({ offset, length: Superblock.size }, range)) yield [SUPERBLOCK_KEYS[index]!];
    }
    for (const index of [0, 1]) if (overlaps(blockRange(packAddress(sb, index)), range)) yield [`cp${index + 1}`];
    for (const [nid, offset] of tables.pack.natJournal) {
      if (nid < tables.nodeCount && overlaps({ offset, length: NatEntry.size }, range)) yield ['nat', String(nid)];
    }
    for (const [segment, offset] of tables.pack.sitJournal) {
      const held = segment < sb.segment_count_main && overlaps({ offset, length: SitEntry.size }, range);
      if (held) yield ['sit', String(segment)];
    }
    yield* this.sitRecords(range);
    yield* this.natRecords(range);
    const summaries = Math.min(sb.segment_count_main, sb.segment_count_ssa * SEGMENT_BLOCKS);
    for (const segment of itemsIn(range, sb.ssa_blkaddr * BLOCK, BLOCK, summaries)) {
      if (!tables.pack.headAt(segment)) yield ['ssa', String(segment)];
    }
  }

  *freeRanges(range: ByteRange): Generator<ByteRange> {
    for (const run of joinAdjacent(this.freeBlocks(range))) {
      const part = intersect(run, range);
      if (part) yield part;
    }
  }

  private *freeBlocks(range: ByteRange): Generator<ByteRange> {
    const { sb, tables } = this.fs;
    for (const segment of itemsIn(range, sb.main_blkaddr * BLOCK, SEGMENT, sb.segment_count_main)) {
      const { map } = tables.usage(segment);
      const start = tables.segmentStart(segment);
      const recovered = this.recovered(segment);
      if (!recovered && isZero(map)) {
        yield blockRange(start, SEGMENT_BLOCKS);
        continue;
      }
      for (let block = 0; block < SEGMENT_BLOCKS; block++) {
        if (!hasBit(map, block) && !recovered?.has(block)) yield blockRange(start + block);
      }
    }
  }

  private *sitRecords(range: ByteRange): Generator<StructurePath> {
    const { sb, tables } = this.fs;
    const count = sb.segment_count_sit * SEGMENT_BLOCKS;
    for (const block of itemsIn(range, sb.sit_blkaddr * BLOCK, BLOCK, count)) {
      const offset = (sb.sit_blkaddr + block) * BLOCK;
      for (const entry of itemsIn(range, offset, SitEntry.size, SITS_PER_BLOCK)) {
        const segment = (block % (count / 2)) * SITS_PER_BLOCK + entry;
        const current = segment < sb.segment_count_main && tables.sitOffset(segment) === offset + entry * SitEntry.size;
        if (current) yield ['sit', String(segment)];
      }
    }
  }

  private *natRecords(range: ByteRange): Generator<StructurePath> {
    const { sb, tables } = this.fs;
    for (const block of itemsIn(range, sb.nat_blkaddr * BLOCK, BLOCK, sb.segment_count_nat * SEGMENT_BLOCKS)) {
      const offset = (sb.nat_blkaddr + block) * BLOCK;
      const index = Math.floor(block / (2 * SEGMENT_BLOCKS)) * SEGMENT_BLOCKS + (block % SEGMENT_BLOCKS);
      for (const entry of itemsIn(range, offset, NatEntry.size, NATS_PER_BLOCK)) {
        const nid = index * NATS_PER_BLOCK + entry;
        const current = nid < tables.nodeCount && tables.natOffset(nid) === offset + entry * NatEntry.size;
        if (current) yield ['nat', String(nid)];
      }
    }
  }

  private findClaims(): Map<number, Map<number, number>> {
    const { fs } = this;
    const claims = new Map<number, Map<number, number>>();
    const claim = (address: number, ino: number): void => {
      if (fs.tables.isValid(address)) return;
      const [segment, block] = fs.tables.locate(address);
      claims.set(segment, (claims.get(segment) ?? new Map<number, number>()).set(block, ino));
    };
    for (const ino of fs.recovery.files.keys()) {
      attempt(fs.report, `inode ${ino}`, () => {
        const inode = fs.inode(ino);
        claim(inode.node.address, ino);
        const xattrs = fs.recovery.nodes.get(inode.head.i_xattr_nid);
        if (xattrs) claim(xattrs, ino);
        for (const span of spansOf(fs, inode)) {
          if ('node' in span) claim(span.node.address, ino);
          for (const { address } of blocksOf(fs, span)) claim(address, ino);
        }
      });
    }
    return claims;
  }
}
