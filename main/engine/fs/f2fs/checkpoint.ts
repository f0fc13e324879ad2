import { DamageError } from '../../core/errors';
import { readBytes, type Source } from '../../core/source';
import { BLOCK, checksum, LOG, LOGS, readBlock, SEGMENT_BLOCKS } from './layout';
import { Checkpoint, CP, FEATURE, NatEntry, SitEntry, Summary, type Superblock } from './records';

const JOURNAL = 507;
const SUMMARY_FOOTER = 5;

/** Where a log is being written. With `reuses`, it fills the holes of a used segment (SSR). */
export interface LogHead {
  log: number;
  segment: number;
  next: number;
  reuses: boolean;
}

export function checkpointChecksum(bytes: Buffer, at: number): number {
  return checksum([bytes.subarray(0, at), bytes.subarray(at + 4, BLOCK)]);
}

export function readCheckpoint(source: Source, address: number): Checkpoint & { crc: number } {
  const bytes = readBlock(source, address);
  const cp = Checkpoint.read(bytes);
  const at = cp.checksum_offset;
  if (at < Checkpoint.size || at > BLOCK - 4 || bytes.readUInt32LE(at) !== checkpointChecksum(bytes, at)) {
    throw new DamageError('its checksum is bad', undefined, address * BLOCK);
  }
  return { ...cp, crc: bytes.readUInt32LE(at) };
}

export function packAddress(sb: Superblock, index: number): number {
  return sb.cp_blkaddr + index * SEGMENT_BLOCKS;
}

/** One of the two checkpoint packs. The constructor throws DamageError unless the pack was written whole. */
export class Pack {
  readonly address: number;
  readonly cp: Checkpoint & { crc: number };
  readonly heads: LogHead[];
  /** Which copy of each table block is current. */
  readonly natBitmap: Buffer;
  readonly sitBitmap: Buffer;
  /** The offsets of the entries that stand in for the tables', by node id and by segment. */
  readonly natJournal: Map<number, number>;
  readonly sitJournal: Map<number, number>;

  constructor(
    private readonly source: Source,
    private readonly sb: Superblock,
    readonly index: number,
  ) {
    this.address = packAddress(sb, index);
    const cp = (this.cp = readCheckpoint(source, this.address));
    const total = cp.cp_pack_total_block_count;
    const compact = this.has(CP.compact_sum);
    const summariesEnd = cp.cp_pack_start_sum + (compact ? 1 : LOG.hotNode);
    if (total > SEGMENT_BLOCKS || cp.cp_pack_start_sum <= sb.cp_payload || summariesEnd >= total) {
      throw new DamageError('its parts do not fit in it');
    }
    if (readCheckpoint(source, this.address + total - 1).checkpoint_ver !== cp.checkpoint_ver) {
      throw new DamageError('it was not written to its end');
    }
    [this.natBitmap, this.sitBitmap] = this.readBitmaps();
    this.heads = this.readHeads();
    const journalOf = (log: number): number => this.summaryBlock(log) * BLOCK + SEGMENT_BLOCKS * Summary.size;
    const start = (this.address + cp.cp_pack_start_sum) * BLOCK;
    this.natJournal = this.readJournal(compact ? start : journalOf(LOG.hotData), NatEntry.size);
    this.sitJournal = this.readJournal(compact ? start + JOURNAL : journalOf(LOG.coldData), SitEntry.size);
  }

  get version(): bigint {
    return this.cp.checkpoint_ver;
  }

  has(flag: number): boolean {
    return (this.cp.ckpt_flags & flag) !== 0;
  }

  /** Whether a node with this `cp_ver` was written while this checkpoint was the newest. */
  stamped(stamp: bigint): boolean {
    if (this.has(CP.nocrc_recovery)) return BigInt.asUintN(32, stamp) === BigInt.asUintN(32, this.version);
    return stamp === (this.has(CP.crc_recovery) ? this.version | (BigInt(this.cp.crc) << 32n) : this.version);
  }

  headAt(segment: number): LogHead | undefined {
    return this.heads.find((head) => head.segment === segment);
  }

  /** The offset of the summary of a block in a current segment, if the pack holds it. */
  summaryOffset(head: LogHead, block: number): number | undefined {
    if (head.log >= LOG.hotNode && !this.hasNodeSummaries) return undefined;
    if (!head.reuses && block >= head.next) return undefined;
    if (head.log >= LOG.hotNode || !this.has(CP.compact_sum)) {
      return this.summaryBlock(head.log) * BLOCK + block * Summary.size;
    }
    const start = (this.address + this.cp.cp_pack_start_sum) * BLOCK;
    const before = this.heads.filter(({ log }) => log < head.log);
    const index = before.reduce((sum, { reuses, next }) => sum + (reuses ? SEGMENT_BLOCKS : next), block);
    const inFirst = Math.floor((BLOCK - SUMMARY_FOOTER - 2 * JOURNAL) / Summary.size);
    if (index < inFirst) return start + 2 * JOURNAL + index * Summary.size;
    const inOthers = Math.floor((BLOCK - SUMMARY_FOOTER) / Summary.size);
    const rest = index - inFirst;
    return start + (1 + Math.floor(rest / inOthers)) * BLOCK + (rest % inOthers) * Summary.size;
  }

  private get hasNodeSummaries(): boolean {
    return this.has(CP.umount | CP.fastboot);
  }

  private summaryBlock(log: number): number {
    const count = this.hasNodeSummaries ? LOGS.length : LOG.hotNode;
    return this.address + this.cp.cp_pack_total_block_count - 1 - count + log;
  }

  private readBitmaps(): [nat: Buffer, sit: Buffer] {
    const { cp, sb } = this;
    const bytes = readBlock(this.source, this.address, 1 + sb.cp_payload);
    const take = (at: number, size: number, segments: number): Buffer => {
      if (at + size > bytes.length || size * 8 !== (segments >>> 1) * SEGMENT_BLOCKS) {
        throw new DamageError('its version bitmaps do not match the tables');
      }
      return bytes.subarray(at, at + size);
    };
    const { nat_ver_bitmap_bytesize: natSize, sit_ver_bitmap_bytesize: sitSize } = cp;
    const first = Checkpoint.size;
    let [natAt, sitAt] = sb.cp_payload > 0 ? [first, BLOCK] : [first + sitSize, first];
    if (this.has(CP.large_nat_bitmap)) [natAt, sitAt] = [first + 4, first + 4 + natSize];
    return [take(natAt, natSize, sb.segment_count_nat), take(sitAt, sitSize, sb.segment_count_sit)];
  }

  private readHeads(): LogHead[] {
    const { cp, sb } = this;
    const segments = [...cp.cur_data_segno.slice(0, 3), ...cp.cur_node_segno];
    const offsets = [...cp.cur_data_blkoff.slice(0, 3), ...cp.cur_node_blkoff];
    // A volume that was made read-only has just the two hot logs.
    const logs = sb.feature & FEATURE.ro ? [LOG.hotData, LOG.hotNode] : [...LOGS.keys()];
    return logs.map((log) => {
      const head = { log, segment: segments[log]!, next: offsets[log]!, reuses: cp.alloc_type[log] === 1 };
      if (head.segment < sb.segment_count_main && head.next <= SEGMENT_BLOCKS) return head;
      throw new DamageError(`its ${LOGS[log]} log lies outside the volume`);
    });
  }

  private readJournal(offset: number, entrySize: number): Map<number, number> {
    const bytes = readBytes(this.source, offset, JOURNAL);
    const end = 2 + bytes.readUInt16LE(0) * (4 + entrySize);
    if (end > JOURNAL) throw new DamageError('a journal claims more entries than fit', undefined, offset);
    const entries = new Map<number, number>();
    for (let at = 2; at < end; at += 4 + entrySize) entries.set(bytes.readUInt32LE(at), offset + at + 4);
    return entries;
  }
}
