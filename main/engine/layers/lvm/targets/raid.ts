import { openArray } from '../../common/raid/device';
import type { RaidLayout } from '../layout';
import { extentsOf, liftExtent, sourceOf, type Target, type TargetContext } from './target';

/** An array whose members are the images of a logical volume. */
export function raidTarget(layout: RaidLayout, context: TargetContext): Target {
  const { table } = layout;
  const images = layout.images.map((image) => context.open(image));
  const sources = images.map((image) => sourceOf(image, table.shape.componentSize));
  const array = openArray(table, sources, { keys: {}, verify: context.verify, report: context.report });
  return {
    readInto: (offset, bytes) => array.source.readInto(offset, bytes),
    *toParent(range) {
      for (const { offset, length, parent, parentOffset } of array.toParent(range))
        yield* extentsOf({ offset, length, target: images[parent]!, start: parentOffset });
    },
    *fromParent(range) {
      for (const [parent, image] of images.entries()) {
        for (const extent of image.fromParent(range)) {
          for (const { offset, length, parentOffset } of array.fromParent({ ...extent, parent }))
            yield* liftExtent(extent, { offset, length, start: parentOffset });
        }
      }
    },
    *overhead(range) {
      for (const [parent, image] of images.entries()) {
        for (const extent of image.fromParent(range)) {
          for (const region of array.overhead?.({ ...extent, parent }) ?? [])
            yield { ...region, offset: region.offset - extent.offset + extent.parentOffset };
        }
      }
    },
    *footprint({ offset, length }) {
      if (offset > 0 || length < table.size) return;
      for (const area of array.footprint()) yield* images[area.parent]!.footprint(area);
    },
  };
}
