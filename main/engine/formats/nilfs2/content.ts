import { DamageError } from '../../errors';
import type { Extent } from '../../volume/extent';
import type { BlockMap } from './block-map';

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
