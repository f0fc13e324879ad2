import { plural } from '../../../../shared/text';
import { damage, note, type Report } from '../../core/errors';
import { checkRange, MAX_READ, type Source } from '../../core/source';
import type { Parsed } from '../../core/struct';
import type { DiskFile } from './disk-file';
import { hasValidChecksum, LogDescriptor, LogEntry, type Header } from './vhdx-records';

const PAGE = 4096;
const MAX_WRITES = 65536;
/** Bounds the descriptors of all entries, stale ones too, and the steps taken between entries. */
const MAX_WORK = 2 ** 20;

/** One write of the log. Without `bytes`, it writes zeros. */
interface Write {
  offset: number;
  length: number;
  bytes?: Buffer;
}

interface Entry extends Parsed<typeof LogEntry> {
  at: number;
  writes: Write[];
}

/** Undefined if a part of the entry belongs to another. */
function writesOf(stored: Buffer, { descriptors, sequence }: Parsed<typeof LogEntry>): Write[] | undefined {
  let dataAt = Math.ceil((LogEntry.size + descriptors * LogDescriptor.size) / PAGE) * PAGE;
  if (dataAt > stored.length) return undefined;
  const writes: Write[] = [];
  for (let index = 0; index < descriptors; index++) {
    const descriptor = LogDescriptor.read(stored, LogEntry.size + index * LogDescriptor.size);
    const { signature, leading, trailing, fileOffset: offset } = descriptor;
    if (descriptor.sequence !== sequence) return undefined;
    if (signature === 'zero') {
      writes.push({ offset, length: Number(leading.readBigUInt64LE()) });
      continue;
    }
    const page = stored.subarray(dataAt, (dataAt += PAGE));
    if (signature !== 'desc' || page.toString('latin1', 0, 4) !== 'data') return undefined;
    if ((BigInt(page.readUInt32LE(4)) << 32n) + BigInt(page.readUInt32LE(PAGE - 4)) !== sequence) return undefined;
    // The first and last bytes of the page were replaced by the signature and the sequence number. The descriptor keeps
    // them.
    writes.push({ offset, length: PAGE, bytes: Buffer.concat([leading, page.subarray(8, PAGE - 4), trailing]) });
  }
  return writes;
}

/** The whole entries of the current log, by their place in the ring. */
function findEntries(file: DiskFile, log: Buffer, guid: string): Map<number, Entry> {
  const entries = new Map<number, Entry>();
  let examined = 0;
  let descriptors = 0;
  for (let at = 0; at < log.length; at += PAGE) {
    const entry = LogEntry.read(log, at);
    if (entry.signature !== 'loge' || entry.logGuid !== guid) continue;
    if (entry.length % PAGE !== 0 || entry.length > log.length) continue;
    // Entries overlap only where the ring has wrapped around, so no real log takes more work than this.
    if ((examined += entry.length) > 4 * log.length) throw file.damaged('the entries of the VHDX log overlap');
    const end = at + entry.length;
    const stored = Buffer.concat([log.subarray(at, end), log.subarray(0, Math.max(0, end - log.length))]);
    if (!hasValidChecksum(stored, 'loge')) continue;
    if ((descriptors += entry.descriptors) > MAX_WORK)
      throw file.damaged(`the VHDX log claims ${plural(descriptors, 'write')}`);
    const writes = writesOf(stored, entry);
    if (writes) entries.set(at, { ...entry, at, writes });
  }
  return entries;
}

/**
 * The entries to replay. They end at the newest entry that can be reached without a gap from the tail that it names.
 */
function activeSequence(file: DiskFile, entries: Map<number, Entry>, logLength: number): Entry[] {
  const next = (entry: Entry): Entry | undefined => {
    const follower = entries.get((entry.at + entry.length) % logLength);
    return follower?.sequence === entry.sequence + 1n ? follower : undefined;
  };
  let steps = 0;
  for (const head of [...entries.values()].sort((a, b) => Number(b.sequence - a.sequence))) {
    const sequence: Entry[] = [];
    for (let entry = entries.get(head.tail); entry; entry = next(entry)) {
      if (++steps > MAX_WORK) throw file.damaged('the entries of the VHDX log form no sequence');
      sequence.push(entry);
      if (entry === head) return sequence;
    }
  }
  return [];
}

/** `file` with `writes` made in order, and grown with zeros to `size`. */
function overlaid(file: Source, writes: Write[], size: number): Source {
  return {
    size,
    readInto(offset: number, target: Uint8Array): void {
      checkRange(this, offset, target.length);
      const stored = Math.max(0, Math.min(target.length, file.size - offset));
      if (stored > 0) file.readInto(offset, target.subarray(0, stored));
      target.fill(0, stored);
      for (const write of writes) {
        const start = Math.max(offset, write.offset);
        const end = Math.min(offset + target.length, write.offset + write.length);
        if (start >= end) continue;
        if (write.bytes) write.bytes.copy(target, start - offset, start - write.offset, end - write.offset);
        else target.fill(0, start - offset, end - offset);
      }
    },
  };
}

/** The file as it would be after its log was replayed. Nothing is written. */
export function replayLog(file: DiskFile, header: Parsed<typeof Header>, report: Report): Source {
  const { logOffset, logLength, logGuid } = header;
  if (logLength % PAGE !== 0 || logLength > MAX_READ) throw file.damaged(`the VHDX log claims ${logLength} bytes`);
  const sequence = activeSequence(file, findEntries(file, file.bytes(logOffset, logLength), logGuid), logLength);
  const head = sequence.at(-1);
  if (!head) {
    report(damage('the VHDX log is in use but has no whole entry; the last changes may be missing', file.where));
    return file;
  }
  const writes = sequence.flatMap((entry) => entry.writes);
  if (writes.length > MAX_WRITES) throw file.damaged(`the VHDX log holds ${plural(writes.length, 'write')}`);
  const replayed = plural(sequence.length, 'log entry', 'log entries');
  report(note(`the VHDX was not closed cleanly: ${replayed} replayed in memory`, file.where));
  // Space that was being added reads as zeros, but space that had reached the drive and is gone must not.
  const cut = file.size < head.flushedFileSize;
  if (cut) report(damage('the file is shorter than its log says that it was', file.where));
  return overlaid(file, writes, cut ? file.size : Math.max(file.size, head.lastFileSize));
}
