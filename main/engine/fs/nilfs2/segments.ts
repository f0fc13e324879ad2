import type { CellBlock } from '../../../../shared/model';
import { attempt, damage, DamageError } from '../../core/errors';
import { Lru } from '../../core/lru';
import { covers, type FileSystem } from './filesystem';
import { filesOf, logsOf, summaryBlocks, type Log, type LoggedBlock } from './log';
import { CHECKPOINT, INO, LOG, USAGE } from './records';

const CACHED_BLOCKS = 32768;

type State = CellBlock['state'];

export type BlockStatus = { block: number; state: State } & (
  { role: 'summary' | 'super root' | 'unlisted' } | ({ role: 'file'; ino: number } & LoggedBlock)
);

export interface SegmentContents {
  logs: { log: Log; blocks: BlockStatus[] }[];
  /** The blocks from `readTo` to `writtenTo` are in use, but damage hides their logs. */
  readTo: number;
  writtenTo: number;
}

/** What the segments hold now, from the sufile, the summaries and the DAT. */
export class Segments {
  private readonly cache: Lru<number, SegmentContents>;
  /** By segment, where the logs after the last super root end. The sufile does not know of them. */
  readonly tailEnds = new Map<number, number>();
  private snapshots?: number[];

  constructor(readonly fs: FileSystem) {
    this.cache = new Lru(Math.ceil(CACHED_BLOCKS / fs.device.sb.s_blocks_per_segment));
    for (const log of fs.head.tail) this.tailEnds.set(fs.device.segmentOf(log.block), log.end);
  }

  writtenTo(segment: number): number {
    const { device } = this.fs;
    const { su_flags, su_nblocks } = this.fs.usage(segment);
    const counted = device.startOf(segment) + (su_flags & USAGE.dirty ? su_nblocks : 0);
    return Math.min(device.endOf(segment), Math.max(counted, this.tailEnds.get(segment) ?? 0));
  }

  contents(segment: number): SegmentContents {
    return this.cache.fetch(segment, () => this.read(segment));
  }

  private read(segment: number): SegmentContents {
    const { device, report } = this.fs;
    const writtenTo = this.writtenTo(segment);
    const logs = logsOf(device, segment, writtenTo);
    const readTo = logs.at(-1)?.end ?? device.startOf(segment);
    if (readTo < writtenTo) {
      report(damage(`the log at block ${readTo} has a bad summary`, `segment ${segment}`, device.range(readTo).offset));
    }
    return { logs: logs.map((log) => ({ log, blocks: this.statuses(log) })), readTo, writtenTo };
  }

  private statuses(log: Log): BlockStatus[] {
    const { device, report } = this.fs;
    const blocks: BlockStatus[] = [];
    const fill = (count: number, role: 'summary' | 'super root' | 'unlisted', state: State): void => {
      while (blocks.length < count) blocks.push({ block: log.block + blocks.length, role, state });
    };
    fill(summaryBlocks(device, log), 'summary', 'metadata');
    for (const file of attempt(report, `the log at block ${log.block}`, () => filesOf(device, log)) ?? []) {
      const { ino } = file;
      for (const each of file.blocks) blocks.push({ ...each, role: 'file', ino, state: this.stateOf(ino, each) });
    }
    fill(log.ss_nblocks - (log.ss_flags & LOG.superRoot ? 1 : 0), 'unlisted', 'unknown');
    fill(log.ss_nblocks, 'super root', 'metadata');
    return blocks;
  }

  private stateOf(ino: number, logged: LoggedBlock): State {
    try {
      return ino === INO.dat ? this.stateInDat(logged) : this.stateOfVirtual(ino, logged);
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      this.fs.report(damage(error.message, 'the DAT', error.offset));
      return 'unknown';
    }
  }

  private stateInDat({ block, key, node }: LoggedBlock): State {
    const { dat, device } = this.fs;
    const live = node
      ? dat.map.path(key!).some(({ placed }) => placed.offset === block * device.blockSize)
      : dat.map.address(key!) === block;
    return live ? 'live' : 'dead';
  }

  private stateOfVirtual(ino: number, { block, key, virtual }: LoggedBlock): State {
    const { fs } = this;
    const replacement = key === undefined ? undefined : fs.replayed.get(ino)?.get(key);
    if (replacement === block) return 'live';
    const entry = fs.datEntry(virtual!);
    if (entry?.de_blocknr !== block) return 'dead';
    if (replacement === undefined && covers(entry, fs.head.cno)) return 'live';
    if (ino === INO.cpfile || ino === INO.sufile) return 'dead';
    this.snapshots ??= fs.checkpoints().flatMap((cp) => (cp.cp_flags & CHECKPOINT.snapshot ? [cp.cp_cno] : []));
    return this.snapshots.some((cno) => covers(entry, cno)) ? 'pinned' : 'dead';
  }
}
