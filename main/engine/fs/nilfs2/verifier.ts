import { Lru } from '../../core/lru';
import { quietly } from '../../core/quietly';
import { lastAtOrBefore } from '../../core/ranges';
import type { Checksum } from '../api/extent';
import { LogVerifier } from '../common/checksums';
import type { SegmentDevice } from './device';
import { filesOf, readLog, type Log, type LoggedBlock } from './log';

const CACHED_SEGMENTS = 4096;
const CACHED_SUMMARIES = 64;
/** `ss_datasum` covers all of a log but itself. */
const DATASUM_BYTES = 4;

interface LogChecksum extends Checksum {
  block: number;
}

/** The logs of a segment that have been found, from its start up to block `next`. */
interface Walk {
  logs: LogChecksum[];
  next: number;
  sequence?: number;
}

/** Verifies blocks against the `ss_datasum` of the log that holds them. */
export class DataVerifier extends LogVerifier {
  private readonly walks = new Lru<number, Walk>(CACHED_SEGMENTS);
  private readonly summaries = new Lru<number, Map<number, LoggedBlock & { ino: number }>>(CACHED_SUMMARIES);

  constructor(private readonly device: SegmentDevice) {
    super(device.source);
  }

  /**
   * The summary's entry for a block. Summaries have their own checksum, so the entry is valid even in a log with bad
   * data.
   */
  listing(block: number): (LoggedBlock & { ino: number }) | undefined {
    const { device } = this;
    const start = this.candidates(block * device.blockSize)[0]?.block;
    if (start === undefined) return undefined;
    const listed = this.summaries.fetch(start, () => {
      const log = quietly(() => readLog(device, start));
      const files = (log && quietly(() => filesOf(device, log))) ?? [];
      return new Map(files.flatMap(({ ino, blocks }) => blocks.map((each) => [each.block, { ...each, ino }] as const)));
    });
    return listed.get(block);
  }

  protected candidates(offset: number): LogChecksum[] {
    const logs = this.logsUpTo(Math.floor(offset / this.device.blockSize));
    const log = logs[lastAtOrBefore(logs.length, (index) => logs[index]!.offset, offset)];
    return log && offset >= log.offset && offset < log.offset + log.length ? [log] : [];
  }

  protected nameOf({ offset }: Checksum): string {
    return `the log at block ${Math.floor(offset / this.device.blockSize)}`;
  }

  private logsUpTo(block: number): LogChecksum[] {
    const { device } = this;
    const segment = device.segmentOf(block);
    const walk = this.walks.fetch(segment, () => ({ logs: [], next: device.startOf(segment) }));
    while (walk.next <= block && walk.next * device.blockSize < device.source.size) {
      const log = quietly(() => readLog(device, walk.next, walk.sequence));
      // A lost summary does not say where its log ends, so the next one is sought block by block.
      walk.next = log ? log.end : walk.next + 1;
      walk.sequence ??= log?.ss_seq;
      if (log) walk.logs.push(this.checksumOfLog(log));
    }
    return walk.logs;
  }

  /** Linux's `crc32_le` lacks the inversions of zlib's CRC, so the seed and the sum are inverted instead. */
  private checksumOfLog({ block, ss_nblocks, ss_datasum }: Log): LogChecksum {
    const { blockSize, sb } = this.device;
    return {
      block,
      offset: block * blockSize + DATASUM_BYTES,
      length: ss_nblocks * blockSize - DATASUM_BYTES,
      initial: ~sb.s_crc_seed >>> 0,
      expected: ~ss_datasum >>> 0,
    };
  }
}
