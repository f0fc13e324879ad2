import { plural } from '../../../../shared/text';
import { attempt, damage, DamageError, note } from '../../core/errors';
import { lastAtOrBefore } from '../../core/ranges';
import { checkRange, readBytes, type Source } from '../../core/source';
import type { FileSystem } from './filesystem';
import { hasInternalJournal, Journal } from './journal';
import { FastCommitHead, Header, JOURNAL_MAGIC } from './journal-records';
import { pendingTransactions, type Transaction } from './journal-transactions';

const WHERE = 'journal';
const FAST_COMMIT_HEAD = 9;

/** By block of the volume, where its newest copy lies. */
type Copies = Map<number, { offset: number; escaped: boolean }>;

/** A volume with some blocks read from the journal instead. Only their addresses are held in memory. */
class ReplayedSource implements Source {
  readonly size: number;
  private readonly blocks: Float64Array;

  constructor(
    private readonly below: Source,
    private readonly blockSize: number,
    private readonly copies: Copies,
  ) {
    this.size = below.size;
    this.blocks = Float64Array.from(copies.keys()).sort();
  }

  readInto(offset: number, target: Uint8Array): void {
    checkRange(this, offset, target.length);
    const { blocks, blockSize } = this;
    const before = lastAtOrBefore(blocks.length, (index) => blocks[index]!, Math.floor(offset / blockSize) - 1);
    let done = 0;
    for (const block of blocks.subarray(before + 1)) {
      const start = block * blockSize - offset;
      if (start >= target.length) break;
      if (start > done) this.below.readInto(offset + done, target.subarray(done, start));
      done = Math.max(0, start);
      done += this.copyOf(block).copy(target, done, done - start);
    }
    if (done < target.length) this.below.readInto(offset + done, target.subarray(done));
  }

  private copyOf(block: number): Buffer {
    const { offset, escaped } = this.copies.get(block)!;
    const bytes = readBytes(this.below, offset, this.blockSize);
    if (escaped) Header.fields.h_magic.set(bytes, 0, JOURNAL_MAGIC);
    return bytes;
  }
}

function apply(journal: Journal, { sequence, copies: written, revoked }: Transaction, copies: Copies): void {
  const { geometry, report } = journal.fs;
  for (const { target, position, escaped, checksum } of written) {
    const offset = journal.offsetOf(position);
    const bad = (journal.copyChecksum(position, sequence) ?? checksum) !== checksum;
    const flaw = bad ? 'has a bad checksum' : target >= geometry.blockCount && 'belongs outside the volume';
    if (flaw)
      report(
        damage(`the copy of block ${target} in transaction ${sequence} ${flaw}, and is not replayed`, WHERE, offset),
      );
    else copies.set(target, { offset, escaped });
  }
  // A revoke cancels the copies of its own transaction and of all before it.
  for (const block of revoked) copies.delete(block);
}

function openForReplay(fs: FileSystem): Journal {
  if (!hasInternalJournal(fs)) throw new DamageError('it is on another device', WHERE);
  const journal = new Journal(fs);
  if (journal.checksumIsBad(journal.read(0)))
    throw new DamageError('its superblock has a bad checksum', WHERE, journal.offsetOf(0));
  if (journal.unsupportedReason) throw new DamageError(journal.unsupportedReason, WHERE);
  return journal;
}

/** Fast commits count only if they belong to the transaction after the last whole one. */
function hasFastCommits(journal: Journal, sequence: number): boolean {
  if (journal.end + 1 >= journal.sb.s_maxlen) return false;
  const { fc_tag, fc_tid } = FastCommitHead.read(journal.read(journal.end + 1));
  return fc_tag === FAST_COMMIT_HEAD && fc_tid === sequence;
}

export interface Replay {
  source: Source;
  /** What was done, for the volume's details. */
  summary: string;
}

/** The volume as it would be after recovery. Nothing is written. */
export function replay(fs: FileSystem): Replay {
  const { source, geometry, report } = fs;
  const journal = attempt(report, WHERE, () => openForReplay(fs));
  if (!journal) {
    report(damage('it needs recovery but cannot be replayed, so recent changes may be missing or half done', WHERE));
    return { source, summary: 'Needs recovery, and cannot be replayed' };
  }
  const copies: Copies = new Map();
  let count = 0;
  attempt(report, WHERE, () => {
    for (const transaction of pendingTransactions(journal)) {
      apply(journal, transaction, copies);
      count++;
    }
    if (hasFastCommits(journal, (journal.sb.s_sequence + count) >>> 0)) {
      report(damage('its fast commits are not replayed, so the last changes before the crash are missing', WHERE));
    }
  });
  const summary = `${plural(count, 'transaction')} (${plural(copies.size, 'block')}) replayed in memory`;
  if (count > 0) report(note(`the volume was not cleanly unmounted: ${summary}; the image is unchanged`, WHERE));
  return { source: copies.size > 0 ? new ReplayedSource(source, geometry.blockSize, copies) : source, summary };
}
