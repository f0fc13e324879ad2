import type { ByteRange } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import { readBytes, type Source } from '../../core/source';
import { BadBlockEntry, SECTOR } from './records';
import type { Superblock } from './superblock';

/** Linux refuses a log that is larger than one page of memory, and pages have up to 64 KiB. */
const MAX_LOG_SIZE = 64 * 1024;
const MAX_SHIFT = 20;
const END_OF_LIST = 2n ** 64n - 1n;

/** The ranges of a member that Linux gave up writing to, in the order of the log. They hold old data. */
export function readBadBlocks(source: Source, { badBlockLog: log }: Superblock): ByteRange[] {
  if (!log?.isInUse) return [];
  if (log.length > MAX_LOG_SIZE || log.shift > MAX_SHIFT) throw new DamageError('the bad-block list is too large');
  const bytes = readBytes(source, log.offset, log.length);
  const unit = SECTOR * 2 ** log.shift;
  const ranges: ByteRange[] = [];
  for (let at = 0; at < bytes.length; at += BadBlockEntry.size) {
    const entry = BadBlockEntry.read(bytes, at);
    if (entry === END_OF_LIST) break;
    ranges.push({ offset: Number(entry >> 10n) * unit, length: Number(entry & 0x3ffn) * unit });
  }
  return ranges;
}
