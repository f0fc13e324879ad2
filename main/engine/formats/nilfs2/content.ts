import { damage, DamageError, type Report } from '../../errors';
import { quietly } from '../../quietly';
import type { Extent } from '../../volume/extent';
import type { BlockMap } from './block-map';
import { partOf, type Placed } from './device';
import { Dirent } from './records';

/** `count` blocks from `key`: one that is stored at `block`, or some that cannot be found. */
type Run = { key: number; count: number } & ({ block: number } | { reason: string });

function* storedRuns(map: BlockMap): Generator<Run> {
  for (const mapping of map.mappings()) {
    const { key } = mapping;
    yield 'error' in mapping
      ? { key, count: mapping.end - key, reason: mapping.error.message }
      : dataRun(map, key, mapping.pointer);
  }
}

function dataRun(map: BlockMap, key: number, pointer: number): Run {
  try {
    return { key, count: 1, block: map.translate(pointer) };
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return { key, count: 1, reason: error.message };
  }
}

/** A replayed block comes before the stored one with its key, and so hides it. */
function* withReplayed(stored: Iterable<Run>, replayed: ReadonlyMap<number, number>): Generator<Run> {
  const runs = [...replayed].map(([key, block]) => ({ key, count: 1, block })).sort((a, b) => a.key - b.key);
  let next = 0;
  for (const run of stored) {
    while (next < runs.length && runs[next]!.key <= run.key) yield runs[next++]!;
    yield run;
  }
  yield* runs.slice(next);
}

export function* contentOf(map: BlockMap, size: number, replayed?: ReadonlyMap<number, number>): Generator<Extent> {
  const { blockSize } = map.device;
  let position = 0;
  for (const run of replayed ? withReplayed(storedRuns(map), replayed) : storedRuns(map)) {
    const start = Math.max(position, run.key * blockSize);
    const length = Math.min(size, (run.key + run.count) * blockSize) - start;
    if (start >= size) break;
    if (length <= 0) continue;
    if (start > position) yield { kind: 'hole', start: position, length: start - position };
    yield 'block' in run
      ? { kind: 'data', start, length, offset: run.block * blockSize }
      : { kind: 'unreadable', start, length, reason: run.reason };
    position = start + length;
  }
  if (position < size) yield { kind: 'hole', start: position, length: size - position };
}

export interface Entry {
  ino: number;
  type: number;
  name: Buffer;
  placed: Placed;
  /** Its byte in the directory. */
  position: number;
}

export function* entriesIn(
  block: Placed,
  start: number,
  fail: (what: string, offset: number) => void,
): Generator<Entry> {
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
export function* entriesOf(map: BlockMap, size: number, where: string, report: Report): Generator<Entry> {
  const fail = (what: string, offset?: number): void => report(damage(what, where, offset));
  let lost: string | undefined;
  const seen = new Set<number>();
  for (const extent of contentOf(map, size)) {
    if (extent.kind === 'unreadable') lost ??= extent.reason;
    else if (extent.kind !== 'data') fail('the directory has a hole');
    else {
      const number = extent.offset / map.device.blockSize;
      if (seen.has(number)) throw new DamageError(`it lists block ${number} twice`, where, map.inode.offset);
      seen.add(number);
      const block = quietly(() => map.device.block(number));
      if (block) yield* entriesIn(block, extent.start, fail);
      else lost ??= `block ${number} of the folder cannot be read`;
    }
  }
  // Ending quietly would make the files of a lost block look deleted.
  if (lost !== undefined) throw new DamageError(lost);
}
