import { bufferSource } from '../../../../../main/engine/core/source';
import { noise } from '../../../../support/random';

const padded = (bytes, cluster) => Buffer.concat([bytes, Buffer.alloc((cluster - (bytes.length % cluster)) % cluster)]);

/**
 * A disk on which `file` is cut at the byte offsets `cuts`, with `gap(index)` after each piece but the last. `order`
 * lists the pieces as they lie on the disk.
 */
export function scatter(file, cluster, cuts, gap = (index) => noise(3 * cluster, index), order = undefined) {
  const pieces = [0, ...cuts].map((from, index) => file.subarray(from, cuts[index]));
  const parts = [noise(2 * cluster, 'before')];
  const gaps = [];
  let start;
  for (const [place, index] of (order ?? [...pieces.keys()]).entries()) {
    const offset = parts.reduce((sum, part) => sum + part.length, 0);
    if (index === 0) start = offset;
    const piece = padded(pieces[index], cluster);
    const filler = padded(place < cuts.length ? gap(place) : noise(2 * cluster, 'after'), cluster);
    gaps.push({ offset: offset + piece.length, length: filler.length });
    parts.push(piece, filler);
  }
  return { bytes: Buffer.concat(parts), start, gaps, cluster };
}

/** The bytes that a reassembler puts together, or undefined. The ranges in `taken` are ruled out, and must be in order. */
export function reassembled(
  reassembler,
  disk,
  { blockSize = disk.cluster, taken = [], budget = 2 ** 28, size = undefined } = {},
) {
  const fragments = reassembler.reassemble({
    source: bufferSource(disk.bytes),
    start: disk.start,
    blockSize,
    size,
    *available({ offset, length }) {
      const end = offset + length;
      for (const range of [...taken, { offset: end, length: 0 }]) {
        const to = Math.min(range.offset, end);
        if (to > offset) yield { offset, length: to - offset };
        offset = Math.max(offset, range.offset + range.length);
      }
    },
    spend: (bytes) => (budget -= bytes) >= 0,
  });
  return (
    fragments && Buffer.concat(fragments.map(({ offset, length }) => disk.bytes.subarray(offset, offset + length)))
  );
}

/** 'exact', 'wrong' or 'refused'. */
export function outcome(reassembler, file, disk, options = {}) {
  const bytes = reassembled(reassembler, disk, options);
  return bytes ? (bytes.equals(file) ? 'exact' : 'wrong') : 'refused';
}
