import type { ChangeRow } from '../../shared/answers';
import { pointTitle } from '../../shared/history';
import type { HistoryPoint, Timestamp } from '../../shared/model';
import { formatCount, formatSize, formatTime, printable } from '../../shared/text';

export const CHANGES: Record<ChangeRow['kind'], { word: string; tone: string }> = {
  added: { word: 'added', tone: 'good' },
  removed: { word: 'removed', tone: 'bad' },
  modified: { word: 'modified', tone: 'warn' },
  renamed: { word: 'renamed', tone: '' },
  metadata: { word: 'metadata', tone: '' },
  unknown: { word: 'cannot tell', tone: '' },
};

export function toTheSecond(time: Timestamp | undefined): string {
  return time ? formatTime(time).replace(/T(\d\d:\d\d:\d\d).*/, ' $1') : '';
}

/** Returns a history point's title, or "Live tree" if no point is given. */
export function stateName(point: HistoryPoint | undefined): string {
  return point ? printable(pointTitle(point)) : 'Live tree';
}

/** Counts the changes by kind, as in "3 added, 1 removed". */
export function summariseChanges(changes: readonly ChangeRow[]): string {
  const counts = new Map<string, number>();
  for (const { kind } of changes) counts.set(kind, (counts.get(kind) ?? 0) + 1);
  return Object.entries(CHANGES)
    .filter(([kind]) => counts.has(kind))
    .map(([kind, { word }]) => `${formatCount(counts.get(kind)!)} ${word}`)
    .join(', ');
}

export function sizeChange({ type, before, after }: ChangeRow): string {
  if (type !== 'file') return '';
  return [...new Set([before, after].flatMap((stat) => (stat ? [formatSize(stat.size)] : [])))].join(' → ');
}
