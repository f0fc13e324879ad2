import type { Command } from 'commander';
import { onDevice } from '../../../shared/devices';
import type { MapCell, Metric } from '../../../shared/model';
import { formatCount, formatSize } from '../../../shared/text';
import { attempt, StrataError } from '../../engine/core/errors';
import type { UsageMap } from '../../engine/fs/api/driver';
import { printHeatmap } from '../heatmap';
import { addVolumeFlags, imageCommand, openVolume, type VolumeFlags } from '../image';
import { print, printJson, printTable } from '../output';

interface Flags extends VolumeFlags {
  map?: string;
  metric?: string;
  table?: boolean;
  json?: boolean;
}

/** A map with more cells than this is drawn as a heatmap, unless the user asks for a table. */
const SHORT_TABLE = 64;

function pick<T extends { key: string }>(items: readonly T[], key: string | undefined, what: string): T {
  const item = key === undefined ? items[0] : items.find((candidate) => candidate.key === key);
  if (item) return item;
  if (items.length === 0) throw new StrataError(`this volume has no ${what}`);
  throw new StrataError(`there is no ${what} called "${key}"; choose from ${items.map(({ key }) => key).join(', ')}`);
}

function formatValue(metric: Metric, value: number | null | undefined): string {
  if (value === null || value === undefined) return '-';
  if (metric.kind === 'fraction') return `${(value * 100).toFixed(1)}%`;
  return metric.kind === 'category' ? (metric.categories[value] ?? '?') : String(Number(value.toFixed(2)));
}

function printAsTable(map: UsageMap, cells: Iterable<MapCell | undefined>): void {
  const rows = [[map.title, 'Offset', 'Size', ...map.metrics.map(({ label }) => label), 'Marks']];
  for (const cell of cells) {
    if (!cell) continue;
    const values = map.metrics.map((metric) => formatValue(metric, cell.values[metric.key]));
    rows.push([cell.label, String(cell.offset), formatSize(cell.length), ...values, cell.marks?.join(', ') ?? '']);
  }
  printTable(rows, [1, 2, ...map.metrics.map((_, index) => 3 + index)]);
}

function showMap(image: string, flags: Flags): void {
  const { volumeInfo, volume, report } = openVolume(image, flags);
  const map = pick(volume.maps(), flags.map, 'map');
  const metric = pick(map.metrics, flags.metric, 'metric');
  function* cells(): Generator<(MapCell & { index: number }) | undefined> {
    for (let index = 0; index < map.count; index++) {
      const cell = attempt(report, map.title, () => map.cell(index));
      yield cell && { index, ...cell, offset: volumeInfo.offset + cell.offset, ...onDevice(volumeInfo.device) };
    }
  }
  if (flags.json) {
    for (const cell of cells()) if (cell) printJson(cell);
  } else if (flags.table || (map.count <= SHORT_TABLE && flags.metric === undefined)) {
    printAsTable(map, cells());
  } else {
    print(`${map.title} (${formatCount(map.count)}): ${metric.label}`);
    printHeatmap(map.count, cells(), metric);
  }
}

export function register(program: Command): void {
  const command = imageCommand(program, 'map', 'show usage by block group or cluster range')
    .option('--map <key>', 'which of the volume’s maps (default: the first)')
    .option('--metric <key>', 'draw a heatmap of this figure')
    .option('--table', 'print a row for each cell, however many there are')
    .option('--json', 'print a line of JSON for each cell');
  addVolumeFlags(command).action(showMap);
}
