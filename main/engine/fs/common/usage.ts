import type { ByteRange, MapCell } from '../../../../shared/model';
import { formatCount } from '../../../../shared/text';
import { quietly } from '../../core/quietly';
import { intersect } from '../../core/ranges';
import type { UsageMap, Volume } from '../api/driver';

const MAX_CELLS = 16384;

function usedFraction(volume: Volume, range: ByteRange): number {
  let free = 0;
  for (const run of volume.freeRanges(range)) free += intersect(run, range)?.length ?? 0;
  return 1 - free / range.length;
}

/** A map of a volume's `units` blocks or clusters in equal ranges, coloured by how much is allocated. */
export function rangeMap(volume: Volume, units: number): UsageMap {
  const { name, size, offset, first } = volume.unit;
  const title = name.charAt(0).toUpperCase() + name.slice(1);
  const perCell = 2 ** Math.max(0, Math.ceil(Math.log2(units / MAX_CELLS)));
  const cell = (index: number): MapCell => {
    const start = index * perCell;
    const count = Math.min(perCell, units - start);
    const range = { offset: offset + start * size, length: count * size };
    const from = formatCount(first + start);
    return {
      ...range,
      label: count === 1 ? `${title} ${from}` : `${title}s ${from}–${formatCount(first + start + count - 1)}`,
      values: { used: quietly(() => usedFraction(volume, range)) ?? null },
      ...([...volume.regions(range)].length > 0 && { marks: ['metadata'] }),
    };
  };
  return {
    key: 'ranges',
    title: `${title} ranges`,
    count: Math.ceil(units / perCell),
    metrics: [{ key: 'used', label: 'Allocated', kind: 'fraction' }],
    marks: [{ key: 'metadata', label: 'Holds metadata' }],
    cell,
  };
}

/** `count` consecutive blocks, clusters or bits, starting at number `first`. */
export interface UnitRange {
  first: number;
  count: number;
}

/** The runs of clear bits among bits `from` to `to` (exclusive) of a bitmap whose lowest bit comes first. */
export function* clearRuns(bitmap: Uint8Array, from: number, to: number): Generator<UnitRange> {
  const skip = (start: number, value: number): number => {
    let bit = start;
    while (bit < to) {
      const byte = bitmap[bit >>> 3] ?? 0xff;
      if (byte === value * 0xff) bit = (bit | 7) + 1;
      else if (((byte >>> (bit & 7)) & 1) === value) bit++;
      else break;
    }
    return Math.min(bit, to);
  };
  for (let first = skip(from, 1); first < to;) {
    const end = skip(first, 0);
    yield { first, count: end - first };
    first = skip(end, 1);
  }
}
