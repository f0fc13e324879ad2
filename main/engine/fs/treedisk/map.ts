import type { MapCell, Property } from '../../../../shared/model';
import { formatCount } from '../../../../shared/text';
import type { UsageMap, Volume } from '../api/driver';
import { rangeMap } from '../common/usage';
import type { Role, TreediskBlockAccounting } from './block-accounting';

/** The window paints the first category as background. */
const LABELS: Record<Role, string> = {
  free: 'Free',
  data: 'Data',
  indirect: 'Indirect',
  fixed: 'Superblock and inodes',
  list: 'Free list',
  lost: 'Unaccounted for',
};
const ORDER = Object.keys(LABELS) as Role[];
const STORES_NAMED = 8;

function describe(accounting: TreediskBlockAccounting, cell: MapCell): MapCell {
  const first = cell.offset / accounting.layout.blockSize;
  const count = cell.length / accounting.layout.blockSize;
  const known = Math.max(0, Math.min(count, accounting.end - first));
  const counts = ORDER.map((role): number => (role === 'lost' ? count - known : 0));
  const stores = new Set<number>();
  for (let block = first; block < first + known; block++) {
    counts[ORDER.indexOf(accounting.roleOf(block))]!++;
    const owner = accounting.ownerOf(block);
    if (owner !== undefined) stores.add(owner);
  }
  const details: Property[] = ORDER.flatMap((role, index) =>
    count > 1 && counts[index] ? [{ label: LABELS[role], value: formatCount(counts[index]) }] : [],
  );
  if (stores.size > 0) {
    const names = [...stores].slice(0, STORES_NAMED).map((number) => `/${number}`);
    const value = names.join(', ') + (stores.size > STORES_NAMED ? ', …' : '');
    details.push({ label: stores.size === 1 ? 'Store' : 'Stores', value });
  }
  return { ...cell, values: { ...cell.values, role: counts.indexOf(Math.max(...counts)) }, details };
}

/** The blocks, coloured by what most of those in a cell are for. */
export function blockMap(volume: Volume, total: number, accounting: () => TreediskBlockAccounting): UsageMap {
  const ranges = rangeMap(volume, total);
  const categories = Object.values(LABELS);
  return {
    ...ranges,
    metrics: [{ key: 'role', label: 'Role', kind: 'category', categories }, ...ranges.metrics],
    cell: (index) => describe(accounting(), ranges.cell(index)),
  };
}
