/*
 * A directory record's size has 32 bits. On a UDF bridge disc, writers still give a file of 4 GiB or more a single
 * record, with either the low 32 bits of its size or the largest value, and keep the true size only in UDF.
 */

import { lastAtOrBefore } from '../../core/ranges';
import { allRecords } from './all-records';
import type { DirectoryRecord } from './records';
import type { DirectoryTree } from './tree';

const SIZE_RANGE = 2 ** 32;

export const OVERSIZE =
  'it seems to be 4 GiB or larger, which its ISO 9660 record cannot say; only UDF, which is not read, has its size';

/** Tells which files of a UDF bridge disc are larger than their records say. */
export class OversizeCheck {
  /** Where the data of each record starts, in order. */
  private starts: Float64Array | undefined;
  /** The start offsets of the records that are not empty. */
  private readonly filled = new Set<number>();

  constructor(
    private readonly trees: readonly DirectoryTree[],
    private readonly volumeSize: number,
  ) {}

  /** A size that has wrapped around leaves at least 4 GiB after the file that no record accounts for. */
  isOversize(tree: DirectoryTree, record: DirectoryRecord): boolean {
    if (record.size === SIZE_RANGE - 1) return true;
    const { offset, length } = tree.rangeOf(record);
    const wrappedEnd = offset + length + SIZE_RANGE;
    if (offset === 0 || wrappedEnd > this.volumeSize) return false;
    const starts = (this.starts ??= this.findStarts());
    const next = starts[lastAtOrBefore(starts.length, (index) => starts[index]!, offset) + 1];
    // An empty file has no blocks, so it often carries the address of the file after it.
    if (length === 0 && this.filled.has(offset)) return false;
    return (next ?? this.volumeSize) >= wrappedEnd;
  }

  private findStarts(): Float64Array {
    const starts: number[] = [];
    for (const tree of this.trees) {
      for (const { located } of allRecords(tree)) {
        const { offset, length } = tree.rangeOf(located.values);
        starts.push(offset);
        if (length > 0) this.filled.add(offset);
      }
    }
    return Float64Array.from(starts).sort();
  }
}
