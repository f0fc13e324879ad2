import { onDevice } from '../../shared/devices';
import type { Location, Metric, Property } from '../../shared/model';
import { formatCount, plural } from '../../shared/text';
import { MAX_MARKS, type CellStore, type CellRange } from './cells';

/** Returns the mean level of a range of cells, or their most common category. Returns NaN if no level is known. */
export function levelAcross(levels: Float32Array, metric: Metric, first: number, end: number): number {
  if (end - first === 1) return levels[first]!;
  if (metric.kind === 'category') return commonest(levels, metric.categories.length, first, end);
  let sum = 0;
  let known = 0;
  for (let index = first; index < end; index++) {
    const level = levels[index]!;
    if (Number.isNaN(level)) continue;
    sum += level;
    known++;
  }
  return sum / known;
}

let tally = new Uint32Array(16);

function commonest(levels: Float32Array, categories: number, first: number, end: number): number {
  if (tally.length < categories) tally = new Uint32Array(categories);
  tally.fill(0);
  let best = NaN;
  let most = 0;
  for (let index = first; index < end; index++) {
    const level = levels[index]!;
    if (level >= 0 && ++tally[level]! > most) {
      most++;
      best = level;
    }
  }
  return best;
}

export function bitsAcross(words: Uint32Array | Uint8Array, first: number, end: number): number {
  let bits = 0;
  for (let index = first; index < end; index++) bits |= words[index]!;
  return bits;
}

/** Formats a percentage. It shows 0% only for exactly 0, and 100% only for exactly 1. */
export function percent(fraction: number): string {
  const rounded = Math.round(fraction * 100);
  if (rounded === 0 && fraction > 0) return '<1%';
  return rounded === 100 && fraction < 1 ? '>99%' : `${rounded}%`;
}

export function valueText(metric: Metric, value: number | null | undefined): string {
  if (value === null && metric.absent) return metric.absent;
  if (typeof value !== 'number' || Number.isNaN(value)) return 'Unknown';
  if (metric.kind === 'category') return metric.categories[value] ?? 'Unknown';
  if (metric.kind === 'fraction') return percent(value);
  return Number.isInteger(value) ? formatCount(value) : value.toLocaleString('en-US', { maximumFractionDigits: 2 });
}

/** The value that a level stands for, to a level's precision. */
export function levelText(metric: Metric, level: number): string {
  return valueText(metric, metric.kind === 'scale' ? metric.min + level * (metric.max - metric.min) : level);
}

/** What a tooltip or the inspector shows for one cell, or for the cells that share a tile. */
export interface CellDescription {
  title: string;
  range: Location;
  values: Property[];
  /** Indices into the layout's marks. */
  marks: number[];
  details: Property[];
}

function summaryText(store: CellStore, metric: Metric, { first, end }: CellRange): string {
  const levels = store.levels.get(metric.key)!;
  const level = levelAcross(levels, metric, first, end);
  if (Number.isNaN(level)) return metric.absent ?? 'Unknown';
  const unknown = levels.subarray(first, end).filter(Number.isNaN).length;
  const text = `${levelText(metric, level)} (${metric.kind === 'category' ? 'commonest' : 'mean'})`;
  return unknown > 0 && !metric.absent ? `${text}, ${plural(unknown, 'cell')} unknown` : text;
}

export async function describe(store: CellStore, run: CellRange): Promise<CellDescription> {
  const [head, tail] = await Promise.all([store.cell(run.first), store.cell(run.end - 1)]);
  const single = run.end - run.first === 1;
  const bits = bitsAcross(store.marks, run.first, run.end);
  return {
    title: single ? head.label : `${head.label} to ${tail.label}`,
    range: { offset: head.offset, length: tail.offset + tail.length - head.offset, ...onDevice(head.device) },
    values: store.layout.metrics.map((metric) => ({
      label: metric.label,
      value: single ? valueText(metric, head.values[metric.key]) : summaryText(store, metric, run),
    })),
    marks: markIndices(store, bits),
    details: single ? (head.details ?? []) : [],
  };
}

export function markIndices(store: CellStore, bits: number): number[] {
  return [...store.layout.marks.slice(0, MAX_MARKS).keys()].filter((index) => bits & (1 << index));
}
