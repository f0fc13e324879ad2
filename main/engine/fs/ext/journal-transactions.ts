import { crc32BigEndian } from '../../core/checksum/crc32-big-endian';
import { DamageError } from '../../core/errors';
import { CRC_START } from './checksums';
import type { BlockTag, Journal } from './journal';
import { BLOCK_TYPE, Commit, JOURNAL_COMPAT } from './journal-records';

/** A copy of a volume's block, at `position` in the log. */
export interface BlockCopy extends BlockTag {
  position: number;
}

export interface Transaction {
  sequence: number;
  /** The position of its first block, and how many it has with the commit. */
  start: number;
  length: number;
  copies: BlockCopy[];
  revoked: number[];
}

/** Under the first checksum scheme, the commit holds one CRC of all descriptors and copies. */
function commitIsBad(journal: Journal, commit: Buffer, covered: number[]): boolean {
  if (journal.hasChecksums) return journal.checksumIsBad(commit);
  const { h_chksum_type, h_chksum } = Commit.read(commit);
  if (!(journal.sb.s_feature_compat & JOURNAL_COMPAT.checksum) || h_chksum_type === 0) return false;
  return h_chksum[0] !== covered.reduce((crc, position) => crc32BigEndian(crc, journal.read(position)), CRC_START);
}

/**
 * The transaction that starts at `start`, whether or not it is still to be replayed. Undefined if it was
 * never committed; throws if it was, but fails a checksum.
 */
export function transactionAt(journal: Journal, start: number, sequence: number): Transaction | undefined {
  const copies: BlockCopy[] = [];
  const revoked: number[] = [];
  const covered: number[] = [];
  let sound = true;
  for (let length = 0; length < journal.reach; length++) {
    const position = journal.after(start, length);
    const block = journal.read(position);
    const header = journal.headerOf(block);
    if (header?.h_sequence !== sequence) return undefined;
    if (header.h_blocktype === BLOCK_TYPE.commit) {
      if (sound && !commitIsBad(journal, block, covered))
        return { sequence, start, length: length + 1, copies, revoked };
      throw new DamageError(
        `transaction ${sequence} has a bad checksum, so the log ends before it`,
        'journal',
        journal.offsetOf(position),
      );
    }
    sound &&= !journal.checksumIsBad(block);
    if (header.h_blocktype === BLOCK_TYPE.revoke) {
      if (sound) revoked.push(...journal.revokedBy(block));
    } else if (header.h_blocktype === BLOCK_TYPE.descriptor) {
      const more = journal.tagsOf(block).map((tag) => ({ ...tag, position: journal.after(start, ++length) }));
      copies.push(...more);
      covered.push(position, ...more.map((copy) => copy.position));
    } else return undefined;
  }
  return undefined;
}

/** The committed transactions that may not have been written to their target blocks yet, oldest first. */
export function* pendingTransactions(journal: Journal): Generator<Transaction> {
  const { s_first, s_start, s_sequence } = journal.sb;
  if (s_start === 0) return;
  if (s_start < s_first || s_start >= journal.end) throw new DamageError('its log starts outside it', 'journal');
  for (let used = 0, sequence = s_sequence; used < journal.reach; sequence = (sequence + 1) >>> 0) {
    const transaction = transactionAt(journal, journal.after(s_start, used), sequence);
    if (!transaction) return;
    yield transaction;
    used += transaction.length;
  }
}
