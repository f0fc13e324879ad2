import { attempt, DamageError } from '../../../core/errors';
import type { Progress } from '../../../core/progress';
import { GONE } from '../../api/driver';
import type { Translate } from '../block-map';
import type { SegmentDevice } from '../device';
import { covers, type FileSystem } from '../filesystem';
import { faultOf, filesOf, readLog, type Log } from '../log';
import { Finfo, INO } from '../records';

/** A block as its summary lists it. The cleaner keeps `cno`, the checkpoint that it was written for. */
export interface ListedBlock {
  ino: number;
  cno: number;
  block: number;
  /** Undefined for a node of a B-tree. */
  key?: number;
  log: Log;
}

/** The logs of a segment, including those that remain from its earlier uses. */
function* survivingLogs(device: SegmentDevice, segment: number): Generator<Log> {
  let block = device.startOf(segment);
  if (!readLog(device, block)) return;
  while (block < device.endOf(segment)) {
    const log = readLog(device, block);
    if (log) yield log;
    block = log?.end ?? block + 1;
  }
}

export function push<K, V>(lists: Map<K, V[]>, key: K, value: V): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

/**
 * Every block that a surviving log lists, in used and in free segments. The logs outlast checkpoints and DAT entries.
 */
export class LoggedBlocks {
  /** Oldest checkpoint first. */
  readonly blocks: ListedBlock[] = [];
  private readonly byVirtual = new Map<number, ListedBlock[]>();
  private readonly whole = new Map<Log, boolean>();

  constructor(
    private readonly fs: FileSystem,
    progress: Progress,
  ) {
    const { device, report } = fs;
    for (let segment = 0; segment < device.presentSegments; segment++) {
      progress(segment, device.presentSegments, 'logs');
      attempt(report, `segment ${segment}`, () => {
        for (const log of survivingLogs(device, segment)) this.add(log);
      });
    }
    const byAge = (a: ListedBlock, b: ListedBlock): number =>
      a.cno - b.cno || a.log.ss_seq - b.log.ss_seq || a.block - b.block;
    for (const list of [this.blocks, ...this.byVirtual.values()]) list.sort(byAge);
  }

  isIntact({ log }: ListedBlock): boolean {
    if (!this.whole.has(log)) this.whole.set(log, faultOf(this.fs.device, log) === undefined);
    return this.whole.get(log)!;
  }

  /**
   * Translates a file's virtual blocks as of a checkpoint. If the DAT no longer has a block, the last block that the
   * file was given under that virtual number is used. If that block is from an earlier checkpoint, the number may have
   * been reused in between, and `doubt` is called.
   */
  translator(ino: number, cno: number, doubt: () => void): Translate {
    return (virtual) => {
      const entry = attempt(this.fs.report, 'the DAT', () => this.fs.datEntry(virtual));
      const start = entry?.de_blocknr && covers(entry, cno) ? entry.de_start : undefined;
      const own = (this.byVirtual.get(virtual) ?? []).filter((listed) => listed.ino === ino && listed.cno <= cno);
      const latest = own.at(-1)?.cno;
      const found = own.reverse().find((listed) => listed.cno === latest && this.isIntact(listed));
      if (!found || found.cno < (start ?? 0)) throw new DamageError(`virtual block ${virtual} is ${GONE}`);
      if (start === undefined && found.cno !== cno) doubt();
      return found.block;
    };
  }

  private add(log: Log): void {
    for (const { ino, record, blocks } of filesOf(this.fs.device, log)) {
      if (ino >= INO.dat && ino <= INO.sufile) continue;
      const cno = Finfo.fields.fi_cno.get(record.bytes);
      for (const { block, key, virtual } of blocks) {
        const listed = { ino, cno, block, key, log };
        this.blocks.push(listed);
        push(this.byVirtual, virtual!, listed);
      }
    }
  }
}
