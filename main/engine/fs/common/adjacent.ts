import type { ByteRange } from '../../../../shared/model';
import { endOf } from '../../core/ranges';

/** Takes ascending ranges, joins those that touch, and leaves out empty ones. */
export function* joinAdjacent(ranges: Iterable<ByteRange>): Generator<ByteRange> {
  let open: ByteRange | undefined;
  for (const { offset, length } of ranges) {
    if (open && endOf(open) === offset) open.length += length;
    else if (length > 0) {
      if (open) yield open;
      open = { offset, length };
    }
  }
  if (open) yield open;
}
