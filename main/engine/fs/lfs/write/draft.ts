import { crc32 } from '../../../core/checksum/crc32';
import { writeBack } from '../../common/write-back';
import { BLOCK, blocksFor, INODE_SIZE } from '../layout';
import { dataChecksum, TRAILER, trailerChecksums } from '../partial';
import { Extension, Finfo, FORMAT_VERSION, Inode, PARTIAL, Pointer, Summary, SUMMARY_MAGIC } from '../records';

export interface BlockItem {
  inode: Inode;
  indirect: boolean;
  index: number;
  bytes: Buffer;
  /** Whether to cache the block, because it is likely to be read again soon. */
  keep: boolean;
}

/** The fields of a trailer that do not describe the layout of its partial segment. */
export type TrailerFields = Pick<Summary, 'next_segment' | 'segment_counter' | 'create_time' | 'flags'> &
  Pick<Extension, 'x_milliseconds' | 'x_volume_id' | 'x_previous' | 'x_serial' | 'x_sync' | 'x_ifile_addr'>;

function continues(last: BlockItem | undefined, item: BlockItem): boolean {
  return last?.inode === item.inode && last.indirect === item.indirect;
}

/**
 * A partial segment that is being assembled. It refers to the blocks and inodes themselves, not copies, so they may
 * change until it is encoded. This is what lets the ifile account for its own blocks.
 */
export class PartialSegmentBuilder {
  readonly blocks: BlockItem[] = [];
  readonly inodes: Inode[] = [];
  journal: Buffer = Buffer.alloc(0);
  private finfoBytes = 0;

  constructor(readonly start: number) {}

  /** Returns the size in blocks that the partial segment would have with these additions. */
  size(blocks = 0, finfoBytes = 0, inodes = 0): number {
    const planned = this.blocks.length + blocks + blocksFor((this.inodes.length + inodes) * INODE_SIZE);
    return planned + blocksFor(this.journal.length) + blocksFor(this.finfoBytes + finfoBytes + TRAILER);
  }

  finfoCost(item: BlockItem): number {
    return 8 + (continues(this.blocks.at(-1), item) ? 0 : Finfo.size);
  }

  /** Adds a block, and returns its address. All blocks must be added before the first inode. */
  addBlock(item: BlockItem): number {
    this.finfoBytes += this.finfoCost(item);
    return this.start + this.blocks.push(item) - 1;
  }

  /** Adds an inode, and returns its address in bytes. */
  addInode(inode: Inode): number {
    return (this.start + this.blocks.length) * BLOCK + (this.inodes.push(inode) - 1) * INODE_SIZE;
  }

  /**
   * Writes the body at the start of `target`, padded with zeros to `size()`. Returns the trailer for a partial segment
   * that ends before `end`.
   */
  encode(target: Buffer, end: number, stamp: TrailerFields): Buffer {
    const inodesAt = this.blocks.length * BLOCK;
    const journalAt = inodesAt + blocksFor(this.inodes.length * INODE_SIZE) * BLOCK;
    const finfosAt = journalAt + blocksFor(this.journal.length) * BLOCK;
    this.blocks.forEach(({ bytes }, index) => target.set(bytes, index * BLOCK));
    target.fill(0, inodesAt, this.size() * BLOCK);
    writeBack('an inode', () =>
      this.inodes.forEach((inode, index) => Inode.write(target, inodesAt + index * INODE_SIZE, inode)),
    );
    target.set(this.journal, journalAt);
    const finfos_count = this.encodeFinfos(target, finfosAt);
    const body = target.subarray(0, finfosAt + this.finfoBytes);
    return encodeTrailer({
      ...stamp,
      data_checksum: dataChecksum(body),
      segment_size: end - this.start,
      journal_count: blocksFor(this.journal.length),
      inodes_count: this.inodes.length,
      finfos_count,
      journal_block: this.start + journalAt / BLOCK,
      inodes_block: this.start + inodesAt / BLOCK,
      finfos_block: this.start + finfosAt / BLOCK,
      x_body_checksum: crc32(body),
      x_finfo_bytes: this.finfoBytes,
      x_journal_bytes: this.journal.length,
    });
  }

  private encodeFinfos(target: Buffer, start: number): number {
    const { blocks } = this;
    let count = 0;
    for (let at = start, next = 0; next < blocks.length; count++) {
      const [header, first, item] = [at, next, blocks[next]!];
      for (at += Finfo.size; continues(blocks[next], item); at += 8) Pointer.write(target, at, blocks[next++]!.index);
      Finfo.write(target, header, {
        indirect_block_count: item.indirect ? next - first : 0,
        data_block_count: item.indirect ? 0 : next - first,
        version: item.inode.i_version,
        ino: item.inode.i_ino,
      });
    }
    return count;
  }
}

function encodeTrailer(values: TrailerFields & Partial<Summary & Extension>): Buffer {
  const trailer = Buffer.alloc(TRAILER);
  Extension.write(trailer, 0, { ...values, x_version: FORMAT_VERSION });
  Summary.write(trailer, Extension.size, { ...values, flags: SUMMARY_MAGIC + values.flags });
  Summary.fields.summary_checksum.set(trailer, Extension.size, trailerChecksums(trailer).summary_checksum);
  Extension.fields.x_checksum.set(trailer, 0, trailerChecksums(trailer).x_checksum);
  return trailer;
}

/** The trailer of the phantom segment that covers the blocks from `start` to `end`. */
export function phantomTrailer(start: number, end: number, stamp: TrailerFields): Buffer {
  const places = { inodes_block: start, journal_block: start, finfos_block: start };
  return encodeTrailer({ ...stamp, ...places, segment_size: end - start, flags: PARTIAL.phantom, x_ifile_addr: 0 });
}
