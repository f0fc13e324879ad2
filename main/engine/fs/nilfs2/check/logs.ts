import type { ByteRange } from '../../../../../shared/model';
import { plural } from '../../../../../shared/text';
import { attempt, damage, note } from '../../../core/errors';
import type { Progress } from '../../../core/progress';
import { quietly } from '../../../core/quietly';
import { endOf, lastAtOrBefore } from '../../../core/ranges';
import { SHARED_CHECKSUM } from '../../common/checksums';
import type { FileSystem } from '../filesystem';
import { BAD_CHECKSUM, faultOf, filesOf, readLog, type Log } from '../log';
import { Finfo, INO } from '../records';
import { Segments } from '../segments';
import { fileName, isOwnFile } from '../labels';

/** Blocks in use. Unless their checksum holds, `doubt` says where they are: "the log at block 4, which …". */
interface LogRange {
  first: number;
  end: number;
  doubt?: string;
}

/** Verifies the checksums of every log in use, reports those that fail, and remembers which blocks they cover. */
export class VerifiedLogs {
  /** The checkpoints that the blocks of bad logs were written for. */
  readonly affected = new Set<number>();
  private readonly ranges: LogRange[] = [];
  private readonly segments: Segments;

  constructor(
    private readonly fs: FileSystem,
    progress: Progress,
  ) {
    this.segments = new Segments(fs);
    const { presentSegments, mappedSegments } = fs.device;
    for (let segment = 0; segment < presentSegments; segment++) {
      progress(segment, presentSegments, 'logs');
      attempt(fs.report, 'the sufile', () => this.verify(segment));
    }
    let missing = 0;
    for (let segment = presentSegments; segment < mappedSegments; segment++) {
      if ((quietly(() => this.segments.writtenTo(segment)) ?? 0) > fs.device.startOf(segment)) missing++;
    }
    if (missing > 0) fs.report(damage(`it ends before ${plural(missing, 'segment')} in use`, 'the image'));
  }

  /** The first doubt about these bytes. With `strict`, bytes that no log in use covers are doubted too. */
  doubtAbout(range: ByteRange, strict: boolean): string | undefined {
    const { ranges: stretches } = this;
    const { blockSize } = this.fs.device;
    for (let block = Math.floor(range.offset / blockSize); block * blockSize < endOf(range);) {
      const logRange = stretches[lastAtOrBefore(stretches.length, (index) => stretches[index]!.first, block)];
      if (logRange && block < logRange.end) {
        if (logRange.doubt) return logRange.doubt;
        block = logRange.end;
      } else if (strict) return `block ${block}, which no log that could be verified covers`;
      else block++;
    }
    return undefined;
  }

  private verify(segment: number): void {
    const { device } = this.fs;
    const end = this.segments.writtenTo(segment);
    let sequence: number | undefined;
    const logAt = (block: number): Log | undefined => quietly(() => readLog(device, block, sequence));
    for (let block = device.startOf(segment); block < end;) {
      const first = block;
      const log = logAt(first);
      sequence ??= log?.ss_seq;
      if (log) block = log.end;
      // A lost summary does not say where its log ends, so the next one is sought.
      else while (++block < end && !logAt(block));
      this.add(first, block, log);
    }
  }

  private add(first: number, end: number, log?: Log): void {
    const { device, report } = this.fs;
    const { offset } = device.range(first);
    const lost = offset < device.source.size ? 'has a bad summary' : 'lies past the end of the image';
    const fault = log ? faultOf(device, log) : lost;
    const last = this.ranges.at(-1);
    if (!fault && last?.end === first && !last.doubt) last.end = end;
    else this.ranges.push({ first, end, doubt: fault && `the log at block ${first}, which ${fault}` });
    if (!fault) return;
    // A log without a summary may belong to any checkpoint, so the first checkpoint is examined in its place.
    if (!log) this.affected.add(0);
    const files = (log && quietly(() => filesOf(device, log))) ?? [];
    for (const { ino, record } of files) {
      if (ino === INO.ifile || !isOwnFile(ino)) this.affected.add(Finfo.fields.fi_cno.get(record.bytes));
    }
    const tables = new Set(files.map(({ ino }) => ino).filter(isOwnFile));
    const holds = tables.size > 0 ? `; it holds blocks of ${[...tables].map(fileName).join(', ')}` : '';
    report(damage(`it ${fault}${holds}`, `the log at block ${first}`, offset));
    if (fault === BAD_CHECKSUM) report(note(SHARED_CHECKSUM, `the log at block ${first}`, offset));
  }
}
