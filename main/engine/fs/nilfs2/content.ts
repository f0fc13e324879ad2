import { DamageError } from '../../core/errors';
import type { Extent } from '../api/extent';
import { buildExtents, type MappedBlocks } from '../common/extent-builder';
import { mappingOf, type BlockMap, type Mapping } from './block-map';

function translated(map: BlockMap, mapping: Mapping): MappedBlocks {
  const logical = mapping.key;
  if ('error' in mapping) return { kind: 'lost', logical, count: mapping.end - logical, reason: mapping.error.message };
  try {
    return { kind: 'data', logical, count: 1, block: map.translate(mapping.pointer) };
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return { kind: 'lost', logical, count: 1, reason: error.message };
  }
}

function* storedBlocks(map: BlockMap): Generator<MappedBlocks> {
  if (!map.isTree) {
    for (const mapping of map.mappings()) yield translated(map, mapping);
    return;
  }
  for (const step of map.tree.walk()) {
    if (step.kind !== 'node') {
      yield translated(map, mappingOf(step));
      continue;
    }
    const { node, from = 0, to = Infinity } = step;
    yield {
      kind: 'subtree',
      logical: from,
      count: to - from,
      doubt: map.device.doubtAbout('B-tree', node.placed.offset),
    };
  }
}

/** A replayed block comes before the stored block with the same key, and so hides it. */
function* withReplayed(stored: Iterable<MappedBlocks>, replayed: ReadonlyMap<number, number>): Generator<MappedBlocks> {
  const blocks = [...replayed]
    .map(([logical, block]): MappedBlocks => ({ kind: 'data', logical, count: 1, block }))
    .sort((a, b) => a.logical - b.logical);
  let next = 0;
  for (const mapped of stored) {
    while (next < blocks.length && blocks[next]!.logical <= mapped.logical) yield blocks[next++]!;
    yield mapped;
  }
  yield* blocks.slice(next);
}

/** `replayed` holds the blocks that were synced after the last checkpoint, by their number in the file. */
export function contentOf(map: BlockMap, size: number, replayed?: ReadonlyMap<number, number>): Generator<Extent> {
  const { blockSize, verifier } = map.device;
  const doubt = map.device.doubtAbout('inode', map.inode.offset);
  const stored = storedBlocks(map);
  return buildExtents({ size, blockSize, verifier, doubt }, replayed ? withReplayed(stored, replayed) : stored);
}
