import type { ByteRange } from '../../../../../shared/model';
import { formatCount } from '../../../../../shared/text';
import { DamageError } from '../../../core/errors';
import { endOf, intersect } from '../../../core/ranges';
import type { ThinLayout } from '../layout';
import { THIN_NEEDS_CHECK } from '../records';
import { ChunkIndex } from './chunk-index';
import { once } from './once';
import {
  chunksOf,
  liftExtent,
  mappedBy,
  sourceOf,
  zeroTarget,
  type MappedRange,
  type Target,
  type TargetContext,
} from './target';
import { ThinMetadata } from './thin-metadata';

/** The pool has no index from its blocks to a volume's, so one is built in memory, up to this size. */
const MAX_REVERSED_BLOCKS = 2 ** 24;

function warnOfState({ superblock }: ThinMetadata, expected: number, context: TargetContext): void {
  if (superblock.flags & THIN_NEEDS_CHECK)
    context.warn('Linux has marked the metadata of its thin pool as needing a check, so its blocks may be wrong');
  // The volume group records a change first, so the pool may be one transaction behind it.
  if (superblock.trans_id !== expected && superblock.trans_id !== expected - 1) {
    const what = `its thin pool is at transaction ${superblock.trans_id}, but the volume group expects ${expected}`;
    context.warn(`${what}, so it may show another volume's blocks`);
  }
}

/** A volume whose blocks are taken from a pool when they are first written. */
export function thinTarget(layout: ThinLayout, context: TargetContext): Target {
  const data = context.open(layout.data);
  const external = layout.external ? context.open(layout.external.layout) : zeroTarget;
  const externalSize = layout.external?.size ?? 0;
  const load = once(() => {
    const pool = new ThinMetadata(sourceOf(context.open(layout.metadata), layout.metadataSize), context.verify);
    return { pool, blockSize: pool.blockSize, mappings: pool.mappingsOf(layout.deviceId) };
  });
  const reversed = once(() => {
    const dataBlocks: number[] = [];
    const blocks: number[] = [];
    for (const step of load().mappings.walk()) {
      if (step.kind !== 'record') continue;
      dataBlocks.push(step.node.dataBlock(step.index));
      if (blocks.push(step.node.key(step.index)) > MAX_REVERSED_BLOCKS)
        throw new DamageError(`the thin volume has more than ${formatCount(MAX_REVERSED_BLOCKS)} blocks`);
    }
    return new ChunkIndex(dataBlocks, blocks);
  });

  function* unwritten(offset: number, end: number): Generator<MappedRange> {
    const split = Math.min(end, Math.max(offset, externalSize));
    if (offset < split) yield { offset, length: split - offset, target: external, start: offset };
    if (split < end) yield { offset: split, length: end - split, target: zeroTarget, start: split };
  }

  function* map(range: ByteRange): Generator<MappedRange> {
    const { pool, blockSize, mappings } = load();
    warnOfState(pool, layout.transactionId, context);
    const first = Math.floor(range.offset / blockSize);
    const last = Math.ceil(endOf(range) / blockSize) - 1;
    const found = first === last ? [mappings.find(first) ?? []].flat() : mappings.records({ first, last });
    let offset = range.offset;
    for (const { node, index } of found) {
      const blockStart = node.key(index) * blockSize;
      const part = intersect(range, { offset: blockStart, length: blockSize });
      if (!part) continue;
      yield* unwritten(offset, part.offset);
      yield { ...part, target: data, start: node.dataBlock(index) * blockSize + part.offset - blockStart };
      offset = endOf(part);
    }
    yield* unwritten(offset, endOf(range));
  }

  return {
    ...mappedBy(map),
    *fromParent(range) {
      for (const extent of external.fromParent(range)) {
        for (const part of map(extent)) if (part.target === external) yield* liftExtent(extent, part);
      }
      for (const extent of data.fromParent(range)) {
        const { blockSize } = load();
        for (const { chunk } of chunksOf(extent, blockSize)) {
          for (const block of reversed().valuesOf(chunk))
            yield* liftExtent(extent, { offset: block * blockSize, length: blockSize, start: chunk * blockSize });
        }
      }
    },
    footprint: () => [],
  };
}
