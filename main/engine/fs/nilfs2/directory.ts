import { damage, DamageError, type Report } from '../../core/errors';
import { quietly } from '../../core/quietly';
import type { BlockMap } from './block-map';
import { contentOf } from './content';
import { partOf, type StoredRecord } from './device';
import { Dirent } from './records';

export interface DirectoryEntry {
  ino: number;
  type: number;
  name: Buffer;
  placed: StoredRecord;
  /** Its byte in the directory. */
  position: number;
}

export function* entriesIn(
  block: StoredRecord,
  start: number,
  fail: (what: string, offset: number) => void,
): Generator<DirectoryEntry> {
  const { bytes } = block;
  for (let at = 0; at < bytes.length;) {
    const entry = at + Dirent.size <= bytes.length ? Dirent.read(bytes, at) : undefined;
    // 16 bits cannot hold the length of an entry that fills a block of 64 KiB.
    const length = entry?.rec_len === 0xffff ? 0x10000 : (entry?.rec_len ?? 0);
    if (!entry || length % 8 !== 0 || length < Dirent.size + entry.name_len || at + length > bytes.length) {
      return fail('a directory entry has an impossible length', block.offset + at);
    }
    const placed = partOf(block, at, length);
    const name = placed.bytes.subarray(Dirent.size, Dirent.size + entry.name_len);
    if (entry.inode !== 0) yield { ino: entry.inode, type: entry.file_type, name, placed, position: start + at };
    at += length;
  }
}

/** A directory's entries, with `.` and `..`. Damage costs the rest of its block, and is reported at `where`. */
export function* entriesOf(map: BlockMap, size: number, where: string, report: Report): Generator<DirectoryEntry> {
  const fail = (what: string, offset?: number): void => report(damage(what, where, offset));
  let lost: string | undefined;
  const seen = new Set<number>();
  for (const extent of contentOf(map, size)) {
    if (extent.kind === 'unreadable') lost ??= extent.reason;
    else if (extent.kind !== 'data') fail('the directory has a hole');
    else
      for (let within = 0; within < extent.length; within += map.device.blockSize) {
        const number = (extent.offset + within) / map.device.blockSize;
        if (seen.has(number)) throw new DamageError(`it lists block ${number} twice`, where, map.inode.offset);
        seen.add(number);
        const block = quietly(() => map.device.block(number));
        const doubt = block && map.device.doubtAbout('list of entries', block.offset);
        if (doubt) fail(doubt);
        if (block) yield* entriesIn(block, extent.start + within, fail);
        else lost ??= `block ${number} of the folder cannot be read`;
      }
  }
  // Ending without an error would make the files in a lost block look deleted.
  if (lost !== undefined) throw new DamageError(lost);
}
