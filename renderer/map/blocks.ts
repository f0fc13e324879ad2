import type { PlacedBlock, PlacedPart } from '../../shared/answers';
import { formatCount } from '../../shared/text';

export type BlockState = PlacedBlock['state'];

export const STATE_NAMES: Record<BlockState, string> = {
  live: 'Live',
  pinned: 'Pinned by a snapshot',
  dead: 'Dead',
  metadata: 'Metadata',
  unused: 'Unused',
  unknown: 'Unknown',
};

/** Counts the blocks in each state that occurs, in the legend's order. */
export function tally(blocks: readonly PlacedBlock[]): [state: BlockState, count: number][] {
  return (Object.keys(STATE_NAMES) as BlockState[])
    .map((state): [BlockState, number] => [state, blocks.filter((block) => block.state === state).length])
    .filter(([, count]) => count > 0);
}

/** "12 live, 3 dead". */
export function tallyText(blocks: readonly PlacedBlock[]): string {
  return tally(blocks)
    .map(([state, count]) => `${formatCount(count)} ${state}`)
    .join(', ');
}

/** Groups the blocks by file path. The path with the most blocks comes first. */
export function byPath(blocks: readonly PlacedBlock[]): [path: string, blocks: PlacedBlock[]][] {
  const groups = new Map<string, PlacedBlock[]>();
  for (const block of blocks) {
    if (block.path === undefined) continue;
    if (!groups.has(block.path)) groups.set(block.path, []);
    groups.get(block.path)!.push(block);
  }
  return [...groups].sort((a, b) => b[1].length - a[1].length);
}

/**
 * Returns the block that a key moves the cursor to, or undefined for other keys. Blocks are laid out in rows of
 * `columns`, and each part starts a new row.
 */
export function stepBlock(
  key: string,
  parts: readonly PlacedPart[],
  from: PlacedBlock | undefined,
  columns: number,
): PlacedBlock | undefined {
  const all = parts.flatMap(({ blocks }) => blocks);
  if (key === 'Home' || key === 'End') return all.at(key === 'Home' ? 0 : -1);
  if (!key.startsWith('Arrow')) return undefined;
  if (!from) return all[0];
  const step = key === 'ArrowLeft' || key === 'ArrowUp' ? -1 : 1;
  if (key === 'ArrowLeft' || key === 'ArrowRight') return all[all.indexOf(from) + step] ?? from;
  const rows = parts.flatMap(({ blocks }) =>
    Array.from({ length: Math.ceil(blocks.length / columns) }, (_, row) =>
      blocks.slice(row * columns, (row + 1) * columns),
    ),
  );
  const at = rows.findIndex((row) => row.includes(from));
  const next = rows[at + step];
  return next ? (next[rows[at]!.indexOf(from)] ?? next.at(-1)) : from;
}
