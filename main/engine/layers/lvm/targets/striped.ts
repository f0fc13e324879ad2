import type { ByteRange } from '../../../../../shared/model';
import { endOf } from '../../../core/ranges';
import type { StripedLayout } from '../layout';
import { chunksOf, liftExtent, mappedBy, type MappedRange, type Target, type TargetContext } from './target';

/** Chunks that go to each of several areas in turn. A row is one chunk of each area. */
export function stripedTarget(layout: StripedLayout, context: TargetContext): Target {
  const { size, stripeSize } = layout;
  const stripes = layout.stripes.map(({ layout: each, start }) => ({ target: context.open(each), start }));
  const rowSize = stripeSize * stripes.length;

  function* map(range: ByteRange): Generator<MappedRange> {
    for (const { offset, length, chunk, within } of chunksOf(range, stripeSize)) {
      const { target, start } = stripes[chunk % stripes.length]!;
      yield { offset, length, target, start: start + Math.floor(chunk / stripes.length) * stripeSize + within };
    }
  }

  return {
    ...mappedBy(map),
    *fromParent(range) {
      for (const [index, { target, start }] of stripes.entries()) {
        const area = { offset: 0, length: size / stripes.length, start };
        for (const extent of [...target.fromParent(range)].flatMap((each) => liftExtent(each, area))) {
          for (const { offset, length, chunk, within } of chunksOf(extent, stripeSize)) {
            yield* liftExtent(extent, { offset: chunk * rowSize + index * stripeSize + within, length, start: offset });
          }
        }
      }
    },
    *footprint(range) {
      const firstRow = Math.ceil(range.offset / rowSize);
      const length = (Math.floor(endOf(range) / rowSize) - firstRow) * stripeSize;
      if (length <= 0) return;
      for (const { target, start } of stripes)
        yield* target.footprint({ offset: start + firstRow * stripeSize, length });
    },
  };
}
