import type { ByteRange } from '../../../../shared/model';
import { readBytes } from '../../core/source';
import type { PathTable } from './descriptor-areas';
import { LPathRecord } from './records';
import type { DirectoryTree } from './tree';

type PathRecord = ByteRange & { bytes: Buffer };

/**
 * Indexes the records of a path table, which refer to each other by number from 1. Each record is decoded on demand.
 */
export function pathRecords(tree: DirectoryTree, table: PathTable): { count: number; at(index: number): PathRecord } {
  const bytes = readBytes(tree.source, table.offset, table.descriptor.values.path_table_size);
  const lengthAt = (at: number): number => LPathRecord.size + bytes[at]!;
  const starts: number[] = [];
  for (let at = 0; bytes[at] && at + lengthAt(at) <= bytes.length; at += (lengthAt(at) + 1) & ~1) starts.push(at);
  return {
    count: starts.length,
    at: (index) => {
      const at = starts[index]!;
      return { offset: table.offset + at, length: lengthAt(at), bytes: bytes.subarray(at, at + lengthAt(at)) };
    },
  };
}
