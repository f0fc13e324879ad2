/* The part of the search that sees every sector. It only notes where things lie. */

import type { ByteRange } from '../../../../../../shared/model';
import { SLOT_SIZE } from '../folder';
import { FOLDER, magicAt } from './content-marks';
import { SECTOR, type FormerFormat } from './format';

/** Consecutive sectors of directory entries. Only the last of them can hold an end mark. */
export interface DirectoryRun extends ByteRange {
  /** The cluster that its "." entry names. */
  self?: number;
}

/** These limits keep the memory small on a device that is full of such sectors. */
const MAX_RUNS = 500_000;
const MAX_STARTS = 200_000;
const MAX_OTHERS = 4096;

export class Sightings {
  readonly runs: DirectoryRun[] = [];
  /** For each magic number, the offsets of the sectors that start with it, in ascending order. */
  readonly starts = new Map<number, number[]>();
  /** The offsets at which an allocation table may start. */
  readonly tables = new Set<number>();
  /** The sectors that look like boot sectors. */
  readonly boots: number[] = [];
  /** The offset at which the last run would continue. */
  private openEnd = -1;

  constructor(private readonly format: FormerFormat) {}

  visit(bytes: Buffer, length: number, offset: number): void {
    const end = Math.min(length, bytes.length - SECTOR + 1);
    for (let at = 0; at < end; at += SECTOR) {
      const first = bytes[at]!;
      if (first !== 0 && this.format.isDirectorySector(bytes, at)) {
        this.addDirectorySector(bytes, at, offset + at);
        continue;
      }
      const magic = magicAt(bytes, at);
      if (magic !== undefined) this.addStart(magic, offset + at);
      else if ((first & 0x3f) === 1 || first >= 0xf0) this.noteTable(bytes, at, offset + at);
      else if ((first === 0xeb || first === 0xe9) && bytes.readUInt16LE(at + SECTOR - 2) === 0xaa55) {
        if (this.boots.length < MAX_OTHERS) this.boots.push(offset + at);
      }
    }
  }

  private addDirectorySector(bytes: Buffer, at: number, offset: number): void {
    const self = this.format.dotEntries(bytes, at)?.self;
    if (self === undefined && offset === this.openEnd) this.runs.at(-1)!.length += SECTOR;
    else if (this.runs.length === MAX_RUNS) return;
    else {
      this.runs.push({ offset, length: SECTOR, self });
      this.addStart(FOLDER, offset);
    }
    this.openEnd = bytes[at + SECTOR - SLOT_SIZE] === 0 ? -1 : offset + SECTOR;
  }

  private addStart(magic: number, offset: number): void {
    const offsets = this.starts.get(magic);
    if (!offsets) this.starts.set(magic, [offset]);
    else if (offsets.length < MAX_STARTS) offsets.push(offset);
  }

  /**
   * A table starts with a media byte and set bits. If that sector is gone, a later one shows where it was: in a
   * contiguous file, the entry of cluster N holds N + 1.
   */
  private noteTable(bytes: Buffer, at: number, offset: number): void {
    if (this.tables.size === MAX_OTHERS) return;
    if (bytes[at]! >= 0xf0) {
      const isHead = bytes[at] !== 0xff && bytes[at + 1] === 0xff && bytes[at + 2] === 0xff;
      if (isHead) this.tables.add(offset);
      return;
    }
    for (const width of [2, 4]) {
      const next = bytes.readUIntLE(at, width);
      const ascends = (index: number): boolean => bytes.readUIntLE(at + index * width, width) === next + index;
      const start = offset - (next - 1) * width;
      if (ascends(1) && ascends(2) && start >= 0 && start % SECTOR === 0) this.tables.add(start);
    }
  }
}
