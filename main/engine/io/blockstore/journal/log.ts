/* The journal's own store: its header, and the room for records. */

import { DamageError } from '../../../core/errors';
import { endOf } from '../../../core/ranges';
import { readBytes, type Source } from '../../../core/source';
import { storeSource, writeBytes } from '../bytes';
import { chunksOf } from '../overlay';
import type { BlockStore } from '../store';
import { EMPTY, encodeHeader, FIRST_RECORD, HEADER_SIZE, readHeader, type Entry, type State } from './header';

export class Log {
  readonly source: Source;

  constructor(readonly store: BlockStore) {
    this.source = storeSource(store);
  }

  /** Makes a new journal valid, before any record goes in. */
  begin(): void {
    if (readHeader(this.source)) return;
    this.grow(FIRST_RECORD);
    this.write(0, encodeHeader(EMPTY));
    this.store.flush();
  }

  /**
   * Writes both copies of the header. The copy in use is written last, so that a crash always leaves a whole copy that
   * is no older than it.
   */
  setHeader(state: State, entries: Entry[]): void {
    const { sequence, copy } = readHeader(this.source) ?? EMPTY;
    const bytes = encodeHeader({ state, sequence: sequence + 1, entries, copy });
    for (const target of [1 - copy, copy]) {
      this.write(target * HEADER_SIZE, bytes);
      this.store.flush();
    }
  }

  /** The first place where `length` bytes fit among `entries`. */
  findRoom(entries: readonly Entry[], length: number): number {
    let offset = FIRST_RECORD;
    for (const entry of [...entries].sort((a, b) => a.offset - b.offset)) {
      if (offset + length <= entry.offset) break;
      offset = Math.max(offset, endOf(entry));
    }
    if (offset > Math.max(FIRST_RECORD, this.source.size)) throw new DamageError('it is cut short');
    return offset;
  }

  grow(size: number): void {
    if (size > this.source.size) this.store.setsize(size / this.store.blockSize);
  }

  write(offset: number, bytes: Uint8Array): void {
    writeBytes(this.store, offset, bytes);
  }

  /** Moves records that reach past `limit` into gaps further down, and cuts off what is then unused. */
  shrink(entries: Entry[], limit: number): void {
    let placed = entries;
    for (const entry of entries.filter((each) => endOf(each) > limit)) {
      const offset = this.findRoom(placed, entry.length);
      if (offset > entry.offset) continue;
      for (const chunk of chunksOf(entry)) {
        this.write(offset + chunk.offset - entry.offset, readBytes(this.source, chunk.offset, chunk.length));
      }
      this.store.flush();
      placed = placed.map((each) => (each === entry ? { ...entry, offset } : each));
      this.setHeader('idle', placed);
    }
    const size = Math.max(FIRST_RECORD, ...placed.map(endOf));
    if (size < this.source.size) this.store.setsize(size / this.store.blockSize);
  }
}
