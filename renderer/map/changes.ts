import type { CellStore } from './cells';

/**
 * Flags the cells that are loaded in both stores and whose values differ. Metrics of kind `scale` are ignored, because
 * an age changes even when the cell does not.
 */
export function changedCells(before: CellStore, after: CellStore): Uint8Array {
  const changed = new Uint8Array(after.count);
  for (const { key, kind } of after.layout.metrics) {
    const [old, now] = [before.levels.get(key), after.levels.get(key)!];
    if (kind === 'scale' || old?.length !== now.length) continue;
    for (let index = 0; index < now.length; index++) {
      // An unknown level is NaN, which fails this test.
      if (Math.abs(old[index]! - now[index]!) > 0 && before.isSettled(index) && after.isSettled(index))
        changed[index] = 1;
    }
  }
  return changed;
}
