import type { ByteRange } from '../../../../../shared/model';
import { printable } from '../../../../../shared/text';
import { crc32 } from '../../../core/checksum/crc32';
import { DamageError, StrataError } from '../../../core/errors';
import { noProgress, type Progress } from '../../../core/progress';
import { endOf, overlaps } from '../../../core/ranges';
import { bufferSource, readBytes, type Source } from '../../../core/source';
import { storeSource, writeBytes } from '../bytes';
import { differences, OverlaySource, RunMap, ZEROS } from '../overlay';
import { checkBlocks, type BlockStore } from '../store';
import { MAX_COMMITS, SECTOR, type Entry } from './header';
import { Log } from './log';
import { planCommit, totalOf, fingerprintOf } from './plan';
import {
  bytesOf,
  encodeTable,
  readRecord,
  SIDES,
  type Commit,
  type CommitRecord,
  type Side,
  type CommitTable,
} from './record';
import { compare, crashStateOf, type CrashState } from './crash-state';

/** The most bytes that the records of the kept commits may take. The newest commit is kept whatever its size. */
export const JOURNAL_LIMIT = 256 * 1024 * 1024;
const MAX_DESCRIPTION = 1000;

/** Where a journal is kept. It exists only while it holds commits. */
export interface JournalFile {
  /** The journal's name in messages. */
  readonly name: string;
  open(): BlockStore | undefined;
  /** Creates the journal as an empty store, and makes sure that its name survives a power cut. */
  create(): BlockStore;
  remove(): void;
}

export function unusable(name: string, { what }: DamageError): StrataError {
  const advice =
    'put back the image that it belongs to, or clear the journal ("strata undo --clear") and check the image';
  return new StrataError(printable(`the journal "${name}" cannot be used: ${what}; ${advice}`), 'EUCLEAN');
}

/** The write-ahead journal: each commit reaches the store below whole or not at all, and can be undone. */
export class Journal implements BlockStore {
  readonly blockSize: number;
  private readonly image: Source;
  private log?: Log;

  constructor(
    private readonly below: BlockStore,
    private readonly file: JournalFile,
    private readonly limit = JOURNAL_LIMIT,
  ) {
    this.blockSize = below.blockSize;
    this.image = storeSource(below);
  }

  nblocks(): number {
    return this.below.nblocks();
  }

  read(block: number, target: Uint8Array): void {
    this.below.read(block, target);
  }

  /** Makes this write a commit of its own. Put a Stage on top to gather many writes into one commit. */
  write(block: number, bytes: Uint8Array): void {
    checkBlocks(this, block, bytes);
    const run = { offset: block * this.blockSize, length: bytes.length, at: 0 };
    this.commit(new OverlaySource(this.image, bufferSource(bytes), new RunMap([run])), [run], 'Write');
  }

  setsize(nblocks: number): void {
    if (nblocks !== this.nblocks()) throw new StrataError('a commit cannot change the size of an image', 'ENOTSUP');
  }

  flush(): void {}

  destroy(): void {
    this.log?.store.destroy();
    this.log = undefined;
  }

  /** Finishes what a crash cut short, and gives the commits. It throws EUCLEAN if the journal cannot be trusted. */
  recover(): Entry[] {
    const found = this.readState();
    if (!found) return [];
    if (found.header.state === 'idle') return found.entries;
    // After a kill, what was read may still be only in the host's cache.
    this.log!.store.flush();
    if (found.torn) this.apply(found.torn.record, found.torn.side);
    else this.below.flush();
    this.finish(found.entries);
    return this.recover();
  }

  /**
   * Copies `ranges` from `next` into the image as one commit. The ranges must be whole sectors in ascending order. It
   * returns undefined if no byte differs. A commit that is not `undoable` is removed from the journal as soon as it is
   * done, and does not push an older commit out.
   */
  commit(
    next: Source,
    ranges: readonly ByteRange[],
    description: string,
    progress = noProgress,
    { undoable = true } = {},
  ): Commit | undefined {
    const entries = this.recover();
    const { pieces, dataLength, bytes } = planCommit(this.image, next, ranges, progress);
    if (pieces.length === 0) return undefined;
    const id = this.lastId(entries) + 1;
    const commit = { id, time: Date.now(), description: description.slice(0, MAX_DESCRIPTION), bytes };
    const table = { commit, pieces, imageSize: this.image.size, fingerprint: fingerprintOf(this.image, pieces) };
    let entry: Entry;
    try {
      entry = this.writeRecord(entries, table, dataLength, next, progress);
    } catch (error) {
      this.tidy(entries);
      throw error;
    }
    this.change([...entries, entry], 'new', progress, undoable);
    return commit;
  }

  /** Takes back the last commit, and gives it. */
  undo(progress = noProgress): Commit {
    const entries = this.recover();
    if (entries.length === 0)
      throw new StrataError(
        'there is no commit to undo; a volume that keeps its own history, as LFS does, is restored from that',
        'ENOENT',
      );
    const record = this.trusting(() => readRecord(this.log!.source, entries.at(-1)!));
    const obstacle = record.commit.blocked ?? this.trusting(() => this.obstacleTo(record, progress));
    if (obstacle) {
      const message = `"${record.commit.description}" cannot be undone, because ${obstacle}; nothing was changed`;
      throw new StrataError(printable(message), 'ESTALE');
    }
    // The fingerprint must be that of the image as it is now, which other writes may have changed elsewhere.
    const fingerprint = fingerprintOf(this.image, record.pieces);
    const last = fingerprint.equals(record.fingerprint) ? entries.at(-1)! : this.rewrite(entries, record, fingerprint);
    this.change([...entries.slice(0, -1), last], 'old', progress);
    return record.commit;
  }

  /**
   * The commits that can be undone now, but no longer once `range` is written without the journal, oldest first.
   * Commits are undone in order, so one that cannot be undone also blocks all older ones.
   */
  undosLostBy(range: ByteRange): Commit[] {
    const entries = this.recover();
    const undoable = entries.slice(entries.map(({ overtaken }) => overtaken).lastIndexOf(true) + 1);
    const count = undoable.map((entry) => this.touches(entry, range)).lastIndexOf(true) + 1;
    return undoable.slice(0, count).map((entry) => this.trusting(() => readRecord(this.log!.source, entry)).commit);
  }

  /** Call it before `range` is written without the journal. Commits that touch it can no longer be undone. */
  overtake(range: ByteRange): void {
    const entries = this.recover();
    const marked = entries.map((entry) =>
      !entry.overtaken && this.touches(entry, range) ? { ...entry, overtaken: true } : entry,
    );
    if (marked.some((entry, index) => entry !== entries[index])) this.log!.setHeader('idle', marked);
  }

  /** Forgets all commits. One that a crash cut short is finished first, if it can be. */
  clear(): void {
    try {
      this.recover();
    } catch (error) {
      if (!(error instanceof StrataError && error.code === 'EUCLEAN')) throw error;
    }
    this.destroy();
    this.file.remove();
  }

  private touches(entry: Entry, range: ByteRange): boolean {
    return this.trusting(() => readRecord(this.log!.source, entry)).pieces.some((piece) => overlaps(piece, range));
  }

  private trusting<T>(read: () => T): T {
    try {
      return read();
    } catch (error) {
      throw error instanceof DamageError && error.offset === undefined ? unusable(this.file.name, error) : error;
    }
  }

  private readState(): CrashState | undefined {
    return this.trusting(() => {
      const store = this.log?.store ?? this.file.open();
      return store && crashStateOf(this.image, (this.log ??= new Log(store)).source);
    });
  }

  private lastId(entries: Entry[]): number {
    const last = entries.at(-1);
    return last ? this.trusting(() => readRecord(this.log!.source, last)).commit.id : 0;
  }

  private obstacleTo(record: CommitRecord, progress: Progress): string | undefined {
    if (record.imageSize !== this.image.size) return 'the image has another size now';
    const { changedAt } = compare(this.image, record, progress);
    return changedAt === undefined ? undefined : `something else has changed its bytes since (at byte ${changedAt})`;
  }

  private writeRecord(
    entries: Entry[],
    table: CommitTable,
    dataLength: number,
    next: Source,
    progress: Progress,
  ): Entry {
    const sources = { old: this.image, new: next };
    return this.place(entries, table, dataLength, (write) => {
      for (const piece of table.pieces) {
        for (const side of SIDES.filter((each) => piece[each].at !== ZEROS)) {
          progress(piece[side].at, dataLength, 'Writing the journal');
          write(piece[side].at, readBytes(sources[side], piece.offset, piece.length));
        }
      }
    });
  }

  /** Stores a copy of the last record with another fingerprint. */
  private rewrite(entries: Entry[], record: CommitRecord, fingerprint: Buffer): Entry {
    const { length, tableLength } = entries.at(-1)!;
    return this.place(entries, { ...record, fingerprint }, length - tableLength, (write) => {
      for (const piece of record.pieces) {
        for (const side of SIDES) if (piece[side].at !== ZEROS) write(piece[side].at, bytesOf(record, piece, side));
      }
    });
  }

  /** Writes a record into free space in the journal, and flushes it. The header does not list it yet. */
  private place(
    entries: Entry[],
    table: CommitTable,
    dataLength: number,
    fill: (write: (at: number, bytes: Buffer) => void) => void,
  ): Entry {
    const log = (this.log ??= new Log(this.file.create()));
    log.begin();
    const head = encodeTable(table);
    const length = head.length + dataLength;
    const offset = this.trusting(() => log.findRoom(entries, length));
    log.grow(offset + length);
    log.write(offset, head);
    fill((at, bytes) => log.write(offset + head.length + at, bytes));
    log.store.flush();
    return { offset, length, tableLength: head.length, tableCrc: crc32(head), overtaken: false };
  }

  /**
   * Writes the old or the new bytes of the last entry to the image. If that fails, as on a full disk, it restores the
   * other side.
   */
  private change(entries: Entry[], side: Side, progress: Progress, keep = true): void {
    const record = readRecord(this.log!.source, entries.at(-1)!);
    const goTo = (target: Side, tell?: Progress): void => {
      this.log!.setHeader(target === 'new' ? 'committing' : 'undoing', entries);
      this.apply(record, target, tell);
      this.finish(target === 'new' && keep ? entries : entries.slice(0, -1));
    };
    try {
      goTo(side, progress);
    } catch (error) {
      try {
        goTo(side === 'new' ? 'old' : 'new');
      } catch {
        if (!(error instanceof StrataError)) throw error;
        const advice = 'Keep the journal beside the image: the next edit makes the image whole from it';
        throw new StrataError(`${error.message}. ${advice}`, error.code);
      }
      throw error;
    }
  }

  /** Writes only the sectors that differ, so that restoring the other side needs no new space in a sparse image. */
  private apply(record: CommitRecord, side: Side, progress = noProgress): void {
    const total = totalOf(record.pieces);
    let done = 0;
    for (const piece of record.pieces) {
      progress((done += piece.length), total, 'Writing the image');
      const bytes = bytesOf(record, piece, side);
      for (const part of differences(bytes, readBytes(this.image, piece.offset, piece.length), SECTOR)) {
        writeBytes(this.below, piece.offset + part.offset, bytes.subarray(part.offset, endOf(part)));
      }
    }
    this.below.flush();
  }

  private finish(entries: Entry[]): void {
    const kept = entries.slice(-MAX_COMMITS);
    while (kept.length > 1 && totalOf(kept) > this.limit) kept.shift();
    this.log!.setHeader('idle', kept);
    this.tidy(kept);
  }

  /** Shrinks the journal file. The journal is valid without this step, so a failure here does not fail the commit. */
  private tidy(entries: Entry[]): void {
    try {
      if (entries.length > 0) return this.log?.shrink(entries, this.limit);
      this.destroy();
      this.file.remove();
    } catch (error) {
      if (!(error instanceof StrataError)) throw error;
    }
  }
}
