import { quiet, quietly } from '../../../core/quietly';
import { FileSystem } from '../filesystem';
import { hasInternalJournal, Journal } from '../journal';
import { BLOCK_TYPE, JOURNAL_MAGIC } from '../journal-records';
import { transactionAt, type BlockCopy } from '../journal-transactions';

/** The time given to the blocks on the volume itself. Earlier times are those of journal transactions. */
export const NOW = Infinity;

export interface OldBlock extends BlockCopy {
  time: number;
}

/** A volume whose index and folder blocks are read through `read`. */
class PastFileSystem extends FileSystem {
  constructor(
    { source, geometry }: FileSystem,
    private readonly read: (block: number) => Buffer,
  ) {
    super(source, geometry, quiet);
  }

  override block(number: number): Buffer {
    return this.read(number);
  }
}

/** Every committed block copy that is still in the journal, whether or not it has been replayed. */
export class JournalCopies {
  /** By the block that they are copies of, oldest first. */
  readonly copies = new Map<number, OldBlock[]>();
  private readonly views = new Map<number, FileSystem>();
  private readonly journal?: Journal;
  /** The transactions that lead to no sound commit. Their later descriptors need not be followed again. */
  private readonly broken = new Set<number>();

  constructor(readonly fs: FileSystem) {
    const journal = hasInternalJournal(fs) ? quietly(() => new Journal(fs)) : undefined;
    this.journal = journal;
    if (!journal || journal.unsupportedReason) return;
    for (let position = journal.sb.s_first; position < journal.sb.s_first + journal.reach;) {
      position += quietly(() => this.collect(journal, position)) ?? 1;
    }
    for (const copies of this.copies.values()) copies.sort((a, b) => a.time - b.time);
  }

  read(copy: OldBlock): { bytes: Buffer; offset: number } {
    const bytes = this.journal!.read(copy.position);
    if (copy.escaped) bytes.writeUInt32BE(JOURNAL_MAGIC);
    return { bytes, offset: this.journal!.offsetOf(copy.position) };
  }

  /** The volume as it was after a transaction, as far as the journal's copies show it. */
  at(time: number): FileSystem {
    const view = this.views.get(time) ?? new PastFileSystem(this.fs, (block) => this.blockAt(block, time));
    this.views.set(time, view);
    return view;
  }

  private blockAt(block: number, time: number): Buffer {
    const copy = this.copies
      .get(block)
      ?.filter((each) => each.time <= time)
      .at(-1);
    return copy ? this.read(copy).bytes : this.fs.block(block);
  }

  /** Collects the transaction at `position`, if there is one. Returns the number of journal blocks to advance by. */
  private collect(journal: Journal, position: number): number {
    const header = journal.headerOf(journal.read(position));
    if (header?.h_blocktype !== BLOCK_TYPE.descriptor || this.broken.has(header.h_sequence)) return 1;
    const transaction = quietly(() => transactionAt(journal, position, header.h_sequence));
    if (!transaction) {
      this.broken.add(header.h_sequence);
      return 1;
    }
    // Sequence numbers wrap round.
    const time = (transaction.sequence - journal.sb.s_sequence) | 0;
    for (const copy of transaction.copies) {
      if ((journal.copyChecksum(copy.position, transaction.sequence) ?? copy.checksum) !== copy.checksum) continue;
      const known = this.copies.get(copy.target) ?? [];
      known.push({ ...copy, time });
      this.copies.set(copy.target, known);
    }
    return transaction.length;
  }
}
