import type { CellStore } from './cells';

/** Flags the cells, loaded in both, whose values differ. Scales are left out: an age moves when nothing else does. */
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
