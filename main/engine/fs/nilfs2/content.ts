import { DamageError } from '../../core/errors';
import type { Extent, Verifier } from '../api/extent';
import { refusingVerifier } from '../common/checksums';
import type { BlockMap, NodeListener } from './block-map';

/** `count` blocks from `key`: one that is stored at `block`, or some that cannot be found. */
type Run = { key: number; count: number } & ({ block: number } | { reason: string });

function* storedRuns(map: BlockMap, onNode: NodeListener): Generator<Run> {
  for (const mapping of map.mappings(onNode)) {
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

/** The bytes of a file whose inode or B-tree node fails its checksum. Both its pointers and its holes may be wrong. */
interface Doubt {
  start: number;
  end: number;
  reason: string;
  verifier: Verifier;
}

export function* contentOf(map: BlockMap, size: number, replayed?: ReadonlyMap<number, number>): Generator<Extent> {
  const { device } = map;
  const { blockSize } = device;
  /** In order, and without those that lie wholly before the position. */
  const doubts: Doubt[] = [];
  const verifyMetadata = (part: string, offset: number, start: number, end: number): void => {
    const reason = end > (doubts.at(-1)?.end ?? 0) && device.doubtAbout(part, offset);
    if (reason) doubts.push({ start, end, reason, verifier: refusingVerifier(reason) });
  };
  const doubtAbout = (start: number, end: number): Doubt | undefined => {
    while (doubts[0] && doubts[0].end <= start) doubts.shift();
    return doubts[0] && doubts[0].start < end ? doubts[0] : undefined;
  };
  const gap = (start: number, end: number): Extent => {
    const doubt = doubtAbout(start, end);
    const range = { start, length: end - start };
    return doubt ? { kind: 'unreadable', ...range, reason: doubt.reason } : { kind: 'hole', ...range };
  };
  verifyMetadata('inode', map.inode.offset, 0, Infinity);
  const stored = storedRuns(map, ({ placed }, key, end) =>
    verifyMetadata('B-tree', placed.offset, key * blockSize, end * blockSize),
  );
  let position = 0;
  for (const run of replayed ? withReplayed(stored, replayed) : stored) {
    const start = Math.max(position, run.key * blockSize);
    const length = Math.min(size, (run.key + run.count) * blockSize) - start;
    if (start >= size) break;
    if (length <= 0) continue;
    if (start > position) yield gap(position, start);
    const verifier = doubtAbout(start, start + length)?.verifier ?? device.verifier;
    yield 'block' in run
      ? { kind: 'data', start, length, offset: run.block * blockSize, verifier }
      : { kind: 'unreadable', start, length, reason: run.reason };
    position = start + length;
  }
  if (position < size) yield gap(position, size);
}
