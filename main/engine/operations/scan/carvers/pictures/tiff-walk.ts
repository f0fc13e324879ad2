/* Walks the directories of a TIFF file, and of the raw photos that are built on TIFF. */

import type { Reader } from '../../reader';

const TYPE_SIZES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];
export const [COMPRESSION, STRIPS, SUB_IFDS, TILES] = [259, 273, 330, 324];
/** Tags of offsets, each with the tag of their lengths: strips, tiles and a JPEG preview. */
const DATA_TAGS = [
  [STRIPS, 279],
  [TILES, 325],
  [513, 514],
] as const;
/** Sub-images, Exif, GPS and interoperability. */
const DIRECTORY_TAGS = [SUB_IFDS, 34665, 34853, 40965];
const BIG = 43;
const MAX_DIRECTORIES = 20000;
const MAX_VALUES = 1 << 22;
const startsJpeg = (bytes: Buffer): boolean => bytes[0] === 0xff && bytes[1] === 0xd8;
const startsZlib = (bytes: Buffer): boolean =>
  bytes.length === 2 && bytes.readUInt16BE(0) % 31 === 0 && (bytes.readUInt8(0) & 15) === 8;
/** How a strip begins, by compression. LZW begins with a clear code, in either bit order. */
const STARTS = new Map([
  [
    5,
    (bytes: Buffer): boolean => bytes[0] === 0x80 || (bytes[0] === 0 && ((bytes[1] ?? 0) & 1) === 1) || bytes[0] === 1,
  ],
  [7, startsJpeg],
  [8, startsZlib],
  [32946, startsZlib],
]);

interface Field {
  at: number;
  count: number;
  size: number;
}
export type Directory = Map<number, Field>;

/** A TIFF file ends with the furthest thing that any of its directories points to. */
export class TiffWalk {
  end = 8;
  flaw?: string;
  readonly directories: Directory[] = [];
  private readonly isLittle: boolean;
  /** The size of an offset or a count: 8 in BigTIFF. */
  private readonly word: number;
  private valuesLeft = MAX_VALUES;

  constructor(private readonly reader: Reader) {
    this.isLittle = reader.text(0, 1) === 'I';
    this.word = this.number(2, 2) === BIG ? 8 : 4;
    const queue = new Set([this.number(this.word, this.word)]);
    for (const at of queue) {
      if (this.directories.length === MAX_DIRECTORIES) this.flaw ??= 'too many pages to follow';
      else if (at !== 0) for (const next of this.visit(at)) queue.add(next);
    }
  }

  values(directory: Directory, tag: number): number[] {
    const field = directory.get(tag);
    if (!field || field.size > this.word) return [];
    if (field.count > this.valuesLeft) {
      this.flaw ??= 'too many strips to follow';
      return [];
    }
    this.valuesLeft -= field.count;
    return Array.from({ length: field.count }, (_, index) => this.number(field.at + index * field.size, field.size));
  }

  private number(at: number, size: number): number {
    const bytes = this.reader.bytes(at, size);
    if (bytes.length < size) return 0;
    if (size === 8) return Number(this.isLittle ? bytes.readBigUInt64LE() : bytes.readBigUInt64BE());
    return this.isLittle ? bytes.readUIntLE(0, size) : bytes.readUIntBE(0, size);
  }

  /** A directory is a count, its entries, and the offset of the next one. */
  private entriesAt(at: number): { first: number; step: number; count: number; link: number } {
    const width = this.word === 8 ? 8 : 2;
    const first = at + width;
    const step = 4 + 2 * this.word;
    const count = this.number(at, width);
    return { first, step, count, link: first + count * step };
  }

  private directoryAt(at: number): Directory | undefined {
    const directory: Directory = new Map();
    const { word } = this;
    const { first, step, count: entries, link } = this.entriesAt(at);
    if (at < 8 || at > Number.MAX_SAFE_INTEGER / 2 || entries > 1024) return undefined;
    let end = link + word;
    for (let entry = first; entry < link; entry += step) {
      const size = TYPE_SIZES[this.number(entry + 2, 2)];
      if (!size) return undefined;
      const count = this.number(entry + 4, word);
      const value = entry + 4 + word;
      const field = { at: size * count > word ? this.number(value, word) : value, count, size };
      end = Math.max(end, field.at + size * count);
      directory.set(this.number(entry, 2), field);
    }
    this.end = Math.max(this.end, end);
    return directory;
  }

  /** Gives the directories that this one leads to. */
  private visit(at: number): number[] {
    const directory = this.directoryAt(at);
    if (!directory?.size) this.flaw ??= `no directory at byte ${at}`;
    if (!directory?.size) return [];
    this.directories.push(directory);
    const next = this.number(this.entriesAt(at).link, this.word);
    const startsWell = STARTS.get(this.values(directory, COMPRESSION)[0] ?? 1);
    for (const [offsetsTag, lengthsTag] of DATA_TAGS) {
      const lengths = this.values(directory, lengthsTag);
      this.values(directory, offsetsTag).forEach((offset, index) => {
        const length = lengths[index];
        if (length === undefined) this.flaw ??= 'a strip has no length';
        if (!length) return;
        this.end = Math.max(this.end, offset + length);
        if (offsetsTag !== 513 && startsWell?.(this.reader.peek(offset, 2)) === false)
          this.flaw ??= `broken strip at byte ${offset}`;
      });
    }
    return [next, ...DIRECTORY_TAGS.flatMap((tag) => this.values(directory, tag))];
  }
}
