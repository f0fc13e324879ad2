import { formatCount, printable } from '../../../../shared/text';
import { DamageError } from '../../core/errors';
import type { Source } from '../../core/source';
import { CachedSource } from '../../io/sources/cached';

/** One file of a virtual disk: its data, its table entries through a cache, and damage under its name. */
export class DiskFile implements Source {
  readonly size: number;
  readonly where: string;
  private readonly tables: Source;
  private readonly word = Buffer.alloc(4);

  constructor(
    private readonly below: Source,
    name: string,
  ) {
    this.size = below.size;
    this.where = printable(name);
    this.tables = new CachedSource(this, 8192, 512);
  }

  damaged(what: string): DamageError {
    return new DamageError(what, this.where);
  }

  readInto(offset: number, target: Uint8Array): void {
    this.checkRange(offset, target.length);
    this.below.readInto(offset, target);
  }

  /** For headers and bitmaps. The caller bounds `length`. */
  bytes(offset: number, length: number): Buffer {
    this.checkRange(offset, length);
    const bytes = Buffer.allocUnsafe(length);
    this.tables.readInto(offset, bytes);
    return bytes;
  }

  u32le(offset: number): number {
    return this.wordAt(offset).readUInt32LE(0);
  }

  u32be(offset: number): number {
    return this.wordAt(offset).readUInt32BE(0);
  }

  /** The bit at `first` of the bitmap at `offset`, and how many bits in a row, up to `most`, are the same. */
  bitRun(offset: number, first: number, most: number, order: 'high-first' | 'low-first'): [boolean, number] {
    const skip = first % 8;
    const limit = Math.min(most, 4096);
    const bytes = this.bytes(offset + (first - skip) / 8, Math.ceil((skip + limit) / 8));
    const flip = order === 'high-first' ? 7 : 0;
    const bit = (index: number): number => (bytes[index >> 3]! >> ((index & 7) ^ flip)) & 1;
    let count = 1;
    while (count < limit && bit(skip + count) === bit(skip)) count++;
    return [bit(skip) === 1, count];
  }

  private wordAt(offset: number): Buffer {
    this.checkRange(offset, 4);
    this.tables.readInto(offset, this.word);
    return this.word;
  }

  private checkRange(offset: number, length: number): void {
    if (offset >= 0 && offset + length <= this.size) return;
    const needed = `bytes up to ${formatCount(offset + length)} are needed, and it has ${formatCount(this.size)}`;
    throw this.damaged(`the file is cut short, or a table in it is wrong: ${needed}`);
  }
}
