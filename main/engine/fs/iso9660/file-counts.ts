/*
 * A quick test of whether two trees hold the same files, as nearly all do. For speed, it creates no object for a
 * record.
 */

import { quietly } from '../../core/quietly';
import { readBytes } from '../../core/source';
import { DirectoryRecord, FLAG, SECTOR } from './records';
import type { DirectoryTree } from './tree';

const { extent, size, date, flags, name_length: nameLength } = DirectoryRecord.fields;
/** The year, month, day, hour, minute and second of a record's date. */
const DATE_BYTES = 6;
/** A larger folder is left to the full comparison, which checks what it reads. */
const MAX_FOLDER_SIZE = 32 * 1024 * 1024;

/**
 * How many records have each key. The key is a file's address or, for an empty file, a negative number made from its
 * date.
 */
export type FileCounts = Map<number, number>;

/** Counts a tree's files by key. Returns undefined if the tree is damaged. */
export function countFiles(tree: DirectoryTree): FileCounts | undefined {
  const counts: FileCounts = new Map();
  const folders = new Map([[tree.root.offset, tree.root.length]]);
  let budget = tree.source.size;
  for (const [offset, length] of folders) {
    // Folders that overlap could otherwise have the same bytes read any number of times.
    if (length > MAX_FOLDER_SIZE || (budget -= length) < 0) return undefined;
    const bytes = quietly(() => readBytes(tree.source, offset, length));
    if (!bytes) return undefined;
    for (let at = 0; at < length; at += bytes[at] || SECTOR - (at % SECTOR)) {
      if (bytes[at] === 0) continue;
      if (bytes[at]! <= DirectoryRecord.size || at + bytes[at]! > length) return undefined;
      if (bytes[at + nameLength.offset] === 1 && bytes[at + DirectoryRecord.size]! <= 1) continue;
      const address = bytes.readUInt32LE(at + extent.offset);
      const stored = bytes.readUInt32LE(at + size.offset);
      if (bytes[at + flags.offset]! & FLAG.directory) {
        const folder = tree.rangeOf(DirectoryRecord.read(bytes.subarray(at)));
        folders.set(folder.offset, folder.length);
        continue;
      }
      const key = stored > 0 ? address : -1 - bytes.readUIntBE(at + date.offset, DATE_BYTES);
      counts.set(key, (counts.get(key) ?? 0) + 1);
    }
  }
  return counts;
}

/** Whether `shown` certainly has every file that `other` has. */
export function covers(shown: FileCounts | undefined, other: FileCounts | undefined): boolean {
  if (!shown || !other) return false;
  for (const [key, count] of other) if (count > (shown.get(key) ?? 0)) return false;
  return true;
}
