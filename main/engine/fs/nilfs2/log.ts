import { crc32Update } from '../../core/checksum/crc32';
import { DamageError } from '../../core/errors';
import { quietly } from '../../core/quietly';
import { MAX_READ, readAvailable, readBytes, type Source } from '../../core/source';
import { partOf, type SegmentDevice, type StoredRecord } from './device';
import { Finfo, INO, LOG, Summary, SUMMARY_MAGIC, SuperRoot } from './records';

export const BAD_CHECKSUM = 'has a bad checksum';

const CHUNK = 1024 * 1024;
/** A summary header that was written before `ss_cno` was added. */
const SHORT_HEADER = 56;

/** One write to a segment: summary blocks, the blocks that they list, and perhaps a super root. */
export interface Log extends Summary {
  block: number;
  end: number;
}

export interface LoggedBlock {
  block: number;
  /** Its place in the file. For a node of the DAT, its first key; other nodes have none. */
  key?: number;
  /** The DAT's own blocks have none. */
  virtual?: number;
  node: boolean;
}

export interface LoggedFile {
  ino: number;
  record: StoredRecord;
  blocks: LoggedBlock[];
}

function sumOf(source: Source, seed: number, from: number, to: number): number {
  let sum = seed;
  for (let at = from; at < to; at += CHUNK) sum = crc32Update(sum, readBytes(source, at, Math.min(CHUNK, to - at)));
  return sum;
}

export function summarySum({ source, sb, blockSize }: SegmentDevice, log: Log): number {
  return sumOf(source, sb.s_crc_seed, log.block * blockSize + 8, log.block * blockSize + log.ss_sumbytes);
}

export function dataSum({ source, sb, blockSize }: SegmentDevice, log: Log): number {
  return sumOf(source, sb.s_crc_seed, log.block * blockSize + 4, log.end * blockSize);
}

export function superRootSum({ sb }: SegmentDevice, bytes: Buffer): number {
  return crc32Update(sb.s_crc_seed, bytes.subarray(4, SuperRoot.fields.sr_bytes.get(bytes)));
}

/** Parses a summary header, with only those checks that need no superblock. */
export function parseSummary(bytes: Buffer): Summary | undefined {
  if (bytes.length < Summary.size || Summary.fields.ss_magic.get(bytes) !== SUMMARY_MAGIC) return undefined;
  const summary = Summary.read(bytes);
  const { ss_bytes, ss_sumbytes, ss_nblocks, ss_nfinfo, ss_flags } = summary;
  const sized = (ss_bytes === SHORT_HEADER || ss_bytes === Summary.size) && ss_sumbytes >= ss_bytes;
  if (!sized || ss_sumbytes > MAX_READ || ss_nfinfo >= ss_nblocks || ss_flags >= 2 * LOG.cleaner) return undefined;
  // Past 2^53 a number equals its successor, and a walk of the log could go round.
  if (!Number.isSafeInteger(summary.ss_seq + 1)) return undefined;
  return ss_bytes === SHORT_HEADER ? { ...summary, ss_cno: 0 } : summary;
}

/** The log at `block`, if its summary is sound and, where `sequence` is given, of that pass over the segment. */
export function readLog(device: SegmentDevice, block: number, sequence?: number): Log | undefined {
  const { source, blockSize } = device;
  if (block >= device.blockCount) return undefined;
  const summary = parseSummary(readAvailable(source, block * blockSize, Summary.size));
  if (!summary || (sequence !== undefined && summary.ss_seq !== sequence)) return undefined;
  const log = { ...summary, block, end: block + summary.ss_nblocks };
  const fits =
    log.end <= device.endOf(device.segmentOf(block)) &&
    log.ss_sumbytes <= Math.min(log.ss_nblocks * blockSize, source.size - block * blockSize);
  return fits && summarySum(device, log) === log.ss_sumsum ? log : undefined;
}

/** Why a log's blocks cannot be trusted, as a phrase that follows "it". */
export function faultOf(device: SegmentDevice, log: Log): string | undefined {
  if (log.end * device.blockSize > device.source.size) return 'runs past the end of the image';
  const sum = quietly(() => dataSum(device, log));
  if (sum === undefined) return 'cannot be read';
  return sum === log.ss_datasum ? undefined : BAD_CHECKSUM;
}

export function superRootOf(device: SegmentDevice, log: Log): StoredRecord | undefined {
  if (!(log.ss_flags & LOG.superRoot) || log.end * device.blockSize > device.source.size) return undefined;
  const root = device.block(log.end - 1);
  const { sr_sum, sr_bytes } = SuperRoot.read(root.bytes);
  const sized = sr_bytes >= SuperRoot.size + 3 * device.sb.s_inode_size && sr_bytes <= device.blockSize;
  return sized && superRootSum(device, root.bytes) === sr_sum ? partOf(root, 0, sr_bytes) : undefined;
}

/** The logs of a segment's latest use, before block `end`. */
export function logsOf(device: SegmentDevice, segment: number, end = device.endOf(segment)): Log[] {
  const logs: Log[] = [];
  for (let block = device.startOf(segment); block < end;) {
    const log = readLog(device, block, logs[0]?.ss_seq);
    if (!log) break;
    logs.push(log);
    block = log.end;
  }
  return logs;
}

/** What was written next: in the same segment, or else at the start of the one that `log` names. */
export function successor(device: SegmentDevice, log: Log): Log | undefined {
  const room = log.end < device.endOf(device.segmentOf(log.block));
  const beside = room ? readLog(device, log.end, log.ss_seq) : undefined;
  return beside ?? readLog(device, device.startOf(device.segmentOf(log.ss_next)), log.ss_seq + 1);
}

/** Whether a log that follows `log` in its segment has lost its summary, and another, which has not, follows that. */
export function hidesLaterLog(device: SegmentDevice, log: Log): boolean {
  const end = Math.min(device.endOf(device.segmentOf(log.block)), device.source.size / device.blockSize);
  for (let block = log.end + 1; block < end; block++) {
    if (quietly(() => readLog(device, block, log.ss_seq))) return true;
  }
  return false;
}

/** Whether the block after `log` starts like its successor, whatever the checksum of that summary says. */
export function hasHeaderAfter(device: SegmentDevice, log: Log): boolean {
  const header = quietly(() => readAvailable(device.source, log.end * device.blockSize, Summary.size));
  return header !== undefined && parseSummary(header)?.ss_seq === log.ss_seq;
}

export function summaryBlocks({ blockSize }: SegmentDevice, log: Log): number {
  return Math.ceil(log.ss_sumbytes / blockSize);
}

/** The files that a log has blocks of, in order. */
export function filesOf(device: SegmentDevice, log: Log): LoggedFile[] {
  const { blockSize } = device;
  const offset = log.block * blockSize;
  const summary = { bytes: readBytes(device.source, offset, log.ss_sumbytes), offset };
  const overrun = (): DamageError => new DamageError('its summary lists too much', `the log at ${log.block}`, offset);
  let at = log.ss_bytes;
  // No item crosses the end of a block.
  const take = (size: number): number => {
    if ((at % blockSize) + size > blockSize) at += blockSize - (at % blockSize);
    if (at + size > log.ss_sumbytes) throw overrun();
    return (at += size) - size;
  };
  const word = (where: number): number => Number(summary.bytes.readBigUInt64LE(where));
  const describe = (ino: number, block: number, node: boolean): LoggedBlock => {
    if (ino === INO.dat) return { block, node, key: word(take(node ? 16 : 8)) };
    const item = take(node ? 8 : 16);
    return { block, node, virtual: word(item), key: node ? undefined : word(item + 8) };
  };
  let next = log.block + summaryBlocks(device, log);
  return Array.from({ length: log.ss_nfinfo }, () => {
    const record = partOf(summary, take(Finfo.size), Finfo.size);
    const { fi_ino: ino, fi_nblocks, fi_ndatablk } = Finfo.read(record.bytes);
    if (next + fi_nblocks > log.end) throw overrun();
    const blocks = Array.from({ length: fi_nblocks }, (_, index) => describe(ino, next++, index >= fi_ndatablk));
    return { ino, record, blocks };
  });
}
