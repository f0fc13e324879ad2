/**
 * Returns the index that a key moves the cursor to in a grid of `count` items, or undefined for other keys. If there is
 * no cursor yet, an arrow or page key moves to the first item.
 */
export function stepByKey(key: string, from: number, count: number, columns: number, rows: number): number | undefined {
  const page = columns * Math.max(1, rows - 1);
  const step = new Map([
    ['ArrowLeft', -1],
    ['ArrowRight', 1],
    ['ArrowUp', -columns],
    ['ArrowDown', columns],
    ['PageUp', -page],
    ['PageDown', page],
  ]).get(key);
  if (count === 0) return undefined;
  if (key === 'Home' || key === 'End') return key === 'Home' ? 0 : count - 1;
  if (step === undefined) return undefined;
  if (from < 0) return 0;
  if (from + step < 0) return from % columns;
  const inLastRow = Math.floor(from / columns) === Math.floor((count - 1) / columns);
  return from + step < count ? from + step : inLastRow ? from : count - 1;
}
