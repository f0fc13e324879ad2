import type { ByteRange } from '../../../../../shared/model';
import { endOf, intersect, lastAtOrBefore } from '../../../core/ranges';
import type { LinearLayout } from '../layout';
import { liftExtent, mappedBy, unreadableTarget, type MappedRange, type Target, type TargetContext } from './target';

const pastTheEnd = unreadableTarget('the metadata points past the end of a logical volume');

/** Segments that follow each other. */
export function linearTarget(layout: LinearLayout, context: TargetContext): Target {
  const segments = layout.segments.map((segment): MappedRange => ({
    ...segment,
    target: context.open(segment.layout),
  }));

  function* map(range: ByteRange): Generator<MappedRange> {
    let index = lastAtOrBefore(segments.length, (each) => segments[each]!.offset, range.offset);
    let offset = range.offset;
    for (; offset < endOf(range); index++) {
      const segment = segments[index];
      const part = segment && intersect(segment, range);
      if (!part) break;
      yield { offset, length: part.length, target: segment.target, start: segment.start + offset - segment.offset };
      offset += part.length;
    }
    if (offset < endOf(range)) yield { offset, length: endOf(range) - offset, target: pastTheEnd, start: 0 };
  }

  return {
    ...mappedBy(map),
    *fromParent(range) {
      for (const segment of segments) {
        for (const extent of segment.target.fromParent(range)) yield* liftExtent(extent, segment);
      }
    },
    *footprint(range) {
      for (const { target, start, length } of map(range)) yield* target.footprint({ offset: start, length });
    },
  };
}
