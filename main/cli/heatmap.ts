import type { MapCell, Metric } from '../../shared/model';
import { formatCount } from '../../shared/text';
import { print, printTable } from './output';

const COLUMNS = 64;
const MAX_ROWS = 32;
/** The first and last shades are used only for exactly the lowest and the highest value. */
const SHADES = '.:-=+*%#';
const LETTERS = '.abcdefghijklmnopqrstuvwxyz';
const UNKNOWN = '?';

function commonest(values: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].reduce((best, next) => (next[1] > best[1] ? next : best))[0];
}

function symbolFor(values: readonly number[], metric: Metric): string {
  if (values.length === 0) return UNKNOWN;
  if (metric.kind === 'category') return LETTERS[commonest(values)] ?? UNKNOWN;
  const mean = values.reduce((sum, value) => sum + value) / values.length;
  const level = metric.kind === 'scale' ? (mean - metric.min) / (metric.max - metric.min || 1) : mean;
  return SHADES.charAt(level >= 1 ? SHADES.length - 1 : Math.ceil(Math.max(0, level) * (SHADES.length - 2)));
}

function legendOf(metric: Metric): string {
  if (metric.kind === 'category')
    return metric.categories.map((name, index) => `${LETTERS[index]} ${name}`).join('   ');
  const [low, high] = metric.kind === 'scale' ? [metric.low, metric.high] : ['0%', '100%'];
  return `${low} ${SHADES} ${high}`;
}

/** Draws `count` cells as rows of characters. Each row is labelled with the disk offset at which it starts. */
export function printHeatmap(count: number, cells: Iterable<MapCell | undefined>, metric: Metric): void {
  const perSymbol = 2 ** Math.max(0, Math.ceil(Math.log2(count / (COLUMNS * MAX_ROWS))));
  const rows: [offset: string, symbols: string][] = [];
  let values: number[] = [];
  let index = 0;
  for (const cell of cells) {
    if (index % (perSymbol * COLUMNS) === 0) rows.push([String(cell?.offset ?? UNKNOWN), '']);
    const value = cell?.values[metric.key];
    if (typeof value === 'number') values.push(value);
    if (++index % perSymbol !== 0 && index < count) continue;
    rows.at(-1)![1] += symbolFor(values, metric);
    values = [];
  }
  printTable(rows, [0]);
  const scale = perSymbol > 1 ? `   (${formatCount(perSymbol)} cells a character)` : '';
  print(`${legendOf(metric)}   ${UNKNOWN} unknown${scale}`);
}
