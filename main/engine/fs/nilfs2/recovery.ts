import { attempt, damage, DamageError, note, type Report } from '../../core/errors';
import { quietly } from '../../core/quietly';
import type { Source } from '../../core/source';
import { SegmentDevice, type StoredRecord } from './device';
import {
  BAD_CHECKSUM,
  faultOf,
  filesOf,
  hasHeaderAfter,
  hidesLaterLog,
  readLog,
  successor,
  superRootOf,
  type Log,
} from './log';
import { LOG, STATE } from './records';
import type { ValidCopy } from './superblock';

/** Where the log ends. */
export interface LogHead {
  device: SegmentDevice;
  copy: ValidCopy;
  /** The last log with a super root. */
  log: Log;
  superRoot: StoredRecord;
  cno: number;
  /** The whole logs after that one. */
  tail: Log[];
}

/** By inode and then by place in the file, the blocks that were synced after the last checkpoint. */
export type Replayed = Map<number, Map<number, number>>;

/** The super root that a superblock names. */
export function namedHead(source: Source, copy: ValidCopy): LogHead | undefined {
  const device = new SegmentDevice(source, copy.sb);
  const log = quietly(() => readLog(device, copy.sb.s_last_pseg, copy.sb.s_last_seq));
  const superRoot = log && quietly(() => superRootOf(device, log));
  return superRoot && { device, copy, log, superRoot, cno: copy.sb.s_last_cno, tail: [] };
}

const TORN = 'it is torn by a crash or damaged, and is not read; files may be older than they last were';

/** For a log with no sound successor beside it. `next` is the first log of the next segment, if there is one. */
function reportLostSummary(device: SegmentDevice, log: Log, next: Log | undefined, report: Report): void {
  const [where, { offset }] = [`the log at block ${log.end}`, device.range(log.end)];
  const hasHeader = hasHeaderAfter(device, log);
  if (hidesLaterLog(device, log) || (hasHeader && next)) {
    report(
      damage(
        'it has a bad summary, so the rest of its segment is not followed; files may be older than they last were',
        where,
        offset,
      ),
    );
  } else if (hasHeader) report(note(TORN, where, offset));
}

/** Follows the log for as long as its checksums hold. Sequence numbers only rise, so it ends. */
function advance(start: LogHead, report: Report): LogHead {
  const { device } = start;
  let head = start;
  const after = (log: Log): Log | undefined => {
    const next = attempt(report, `the log after block ${log.block}`, () => successor(device, log));
    // Nothing follows the log that a clean unmount names, so the rest of its segment is not searched.
    const isLast = log === start.log && wasUnmounted(start) && !hasHeaderAfter(device, log);
    if (next?.block !== log.end && !isLast) reportLostSummary(device, log, next, report);
    return next;
  };
  for (let log = after(head.log); log; log = after(log)) {
    const fault = faultOf(device, log);
    if (fault) {
      // A crash tears the last log. One that has a successor was damaged later.
      const what = `it ${fault}, so the logs after it are not read`;
      if (after(log)) report(damage(what, `the log at block ${log.block}`, device.range(log.block).offset));
      else if (fault !== BAD_CHECKSUM) report(damage(`it ${fault}`, `the log at block ${log.block}`));
      else report(note(TORN, `the log at block ${log.block}`, device.range(log.block).offset));
      break;
    }
    const superRoot = superRootOf(device, log);
    if (!superRoot && log.ss_flags & LOG.superRoot) {
      report(damage('its super root is bad, so its checkpoint is not read', `the log at block ${log.block}`));
    }
    if (superRoot) head = { ...head, log, superRoot, cno: log.ss_cno || head.cno + 1, tail: [] };
    else head.tail.push(log);
  }
  return head;
}

/** `copies` are newest first. A log that fails only its data checksum is the last resort. */
export function findHead(source: Source, copies: ValidCopy[], report: Report): LogHead {
  let doubtful: LogHead | undefined;
  for (const copy of copies) {
    const head = namedHead(source, copy);
    const fault = head ? faultOf(head.device, head.log) : 'is lost';
    if (head && !fault) return advance(head, report);
    const what = `the log that it names, at block ${copy.sb.s_last_pseg}, ${fault}`;
    report(damage(what, copy.label.toLowerCase(), copy.offset));
    doubtful ??= head;
  }
  if (doubtful) return advance(doubtful, report);
  throw new DamageError('no superblock of this NILFS2 volume leads to a super root');
}

export function wasUnmounted({ copy }: LogHead): boolean {
  return (copy.sb.s_state & STATE.clean) !== 0;
}

/** A data sync counts only if all its logs, from the one that begins it to the one that ends it, are there. */
export function rollForward({ device, tail }: LogHead): Replayed {
  const replayed: Replayed = new Map();
  let open: Log[] | undefined;
  for (const log of tail) {
    if (log.ss_flags & LOG.begins) open = [];
    if (!(log.ss_flags & LOG.dataSync)) open = undefined;
    open?.push(log);
    if (!open || !(log.ss_flags & LOG.ends)) continue;
    for (const { ino, blocks } of open.flatMap((each) => filesOf(device, each))) {
      const file = replayed.get(ino) ?? new Map<number, number>();
      for (const { key, block, node } of blocks) if (!node) file.set(key!, block);
      replayed.set(ino, file);
    }
    open = undefined;
  }
  return replayed;
}
