import type { Allocation, ByteRange, FoundKey, RecoveredFile } from '../../../../shared/model';
import { endOf, lastAtOrBefore } from '../../core/ranges';
import type { Source } from '../../core/source';
import type { FileNode } from '../../fs/api/node';

/** One result of a recovery, with all that is needed to save it. */
export interface Found {
  file: RecoveredFile;
  key: FoundKey;
  /** The disk offset of the file's first stored byte. If it has none, this is the start of its volume. */
  offset: number;
  allocation: Allocation;
  /** The folders that the file is written in, starting from the destination. */
  folders: string[];
  /** The extents of this node are offsets in `source`. */
  node: FileNode;
  source: Source;
  /**
   * Set only with `RecoverOptions.provisional`, on a result that may still change and on the one that replaces it. Both
   * have the same `id`. `withdrawn` means that the earlier result is to be removed, and that this one is not to be shown.
   */
  revision?: { id: number; status: 'provisional' | 'final' | 'withdrawn' };
}

/** The ranges of the disk that belong to results that were already found. */
export class CoveredRanges {
  /** The ranges are sorted, and do not overlap. */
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
