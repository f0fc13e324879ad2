import type { ScanHit } from '../../../../shared/model';
import { readAvailable, readBytes, sliceSource, type Source } from '../../core/source';
import type { RepairOverlay, Rescue } from '../api/rescue';
import { SegmentDevice } from './device';
import { parseSummary, readLog } from './log';
import { Summary } from './records';
import { SUMMARY_HIT, SUPERBLOCK_HIT } from './signatures';
import { PRIMARY, readSuperblock, spareOffset, SUPERBLOCK_AREA } from './superblock';

/** mkfs leaves 4 KiB before the first log, or one block if that is more. */
const FIRST_LOG = [4096, 8192, 16384, 32768, 65536];

/** The spare superblock looks the same as the primary, so each possible start is confirmed by looking for the logs. */
function startsOfSuperblock(disk: Source, offset: number): number[] {
  const sb = readSuperblock(disk, offset);
  if (typeof sb === 'string') return [];
  return [offset - PRIMARY, offset - spareOffset(sb.s_dev_size)].filter((start) => {
    const device = start >= 0 && new SegmentDevice(sliceSource(disk, start), sb);
    return device && (readLog(device, sb.s_last_pseg, sb.s_last_seq) ?? readLog(device, sb.s_first_data_block, 0));
  });
}

/**
 * A summary does not record its own address. Only the first one, from mkfs, has a known place, until the log wraps
 * around.
 */
function startsOfSummary(disk: Source, offset: number): number[] {
  const summary = parseSummary(readAvailable(disk, offset, Summary.size));
  if (summary?.ss_seq !== 0 || summary.ss_cno > 1) return [];
  return FIRST_LOG.map((place) => offset - place).filter((start) => start >= 0);
}

/** The probe seeks the spare at the end of its source, and so misses it where the source goes on past the volume. */
function rebuild(source: Source, hits: readonly ScanHit[]): RepairOverlay | undefined {
  const spares = hits.flatMap(({ type, offset }) => {
    const sb = type === SUPERBLOCK_HIT ? readSuperblock(source, offset) : '';
    const fits = typeof sb !== 'string' && spareOffset(sb.s_dev_size) === offset;
    return fits && readLog(new SegmentDevice(source, sb), sb.s_last_pseg, sb.s_last_seq)
      ? [{ offset, made: sb.s_ctime }]
      : [];
  });
  const [spare] = spares.sort((a, b) => b.made - a.made);
  const patches = spare && [{ offset: PRIMARY, bytes: readBytes(source, spare.offset, SUPERBLOCK_AREA) }];
  return patches && { from: 'its spare superblock', patches };
}

export const rescue: Rescue = {
  startsOf(disk, { type, offset }) {
    if (type === SUPERBLOCK_HIT) return startsOfSuperblock(disk, offset);
    return type === SUMMARY_HIT ? startsOfSummary(disk, offset) : [];
  },
  rebuild,
};
