import type { Allocation, ByteRange, FoundKey, RecoveredFile } from '../../../../shared/model';
import { endOf, lastAtOrBefore } from '../../core/ranges';
import type { Source } from '../../core/source';
import type { FileNode } from '../../fs/api/node';

/** A result, with what it takes to save it. */
export interface Found {
  file: RecoveredFile;
  key: FoundKey;
  /** Its first stored byte on the disk, or else the start of its volume. */
  offset: number;
  allocation: Allocation;
  /** The folders that it is written in, from the destination. */
  folders: string[];
  /** Its extents point into `source`. */
  node: FileNode;
  source: Source;
}

/** The bytes of the disk that results account for. */
export class Claims {
  /** In order, and apart. */
  private readonly ranges: ByteRange[] = [];

  has(offset: number): boolean {
    const range = this.ranges[this.indexOf(offset)];
    return range !== undefined && offset < endOf(range);
  }

  add({ runs }: RecoveredFile): void {
    for (const { offset, length } of runs) if (offset !== undefined) this.insert(offset, offset + length);
  }

  private insert(offset: number, end: number): void {
    const first = this.indexOf(offset) + (this.has(offset) ? 0 : 1);
    const joined = this.ranges.slice(first, this.indexOf(end) + 1);
    const from = Math.min(offset, joined[0]?.offset ?? offset);
    const to = joined.length > 0 ? Math.max(end, endOf(joined.at(-1)!)) : end;
    this.ranges.splice(first, joined.length, { offset: from, length: to - from });
  }

  private indexOf(offset: number): number {
    return lastAtOrBefore(this.ranges.length, (index) => this.ranges[index]!.offset, offset);
  }
}
