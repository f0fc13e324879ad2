import { CellStore } from '../../../renderer/map/cells';
import { gridOf } from '../../../renderer/map/grid';
import { paint } from '../../../renderer/map/paint';
import { describe as describeCells, percent } from '../../../renderer/map/summary';

const METRICS = [
  { key: 'live', label: 'Live', kind: 'fraction' },
  { key: 'age', label: 'Age', kind: 'scale', min: 1000, max: 2000, low: 'Old', high: 'New' },
  { key: 'state', label: 'State', kind: 'category', categories: ['Clean', 'Dirty'] },
];
const MARKS = [
  { key: 'head', label: 'Log head' },
  { key: 'bad', label: 'Bad' },
];
const BASE = 2 ** 42;

/** Cells of 60 bytes, one every 100, beyond 32 bits. */
const cellAt = (index) => ({
  offset: BASE + index * 100,
  length: 60,
  label: `Segment ${index}`,
  values: { live: index === 2 ? null : index % 2, age: 1250, state: index % 4 === 0 ? 0 : 1 },
  marks: index === 3 ? ['bad', 'unlisted'] : [],
});

function storeOf(count, failAt = -1) {
  const asked = [];
  const store = new CellStore({ key: 'k', title: 'T', count, metrics: METRICS, marks: MARKS }, async (start, n) => {
    asked.push(start);
    if (start === failAt) throw new Error('bad table');
    return Array.from({ length: n }, (_, at) => cellAt(start + at));
  });
  return { store, asked };
}

test('pages load from what is in sight, once each, and a failed one stays unknown', async () => {
  const { store, asked } = storeOf(1000, 256);
  store.want(600);
  await store.loadAll(() => true);
  expect(asked).toEqual([512, 768, 0, 256]);
  expect(store.settled).toBe(1000);
  expect([...store.failures.values()]).toEqual(['bad table']);
  expect([0, 1, 2, 300].map((index) => store.levels.get('live')[index])).toEqual([0, 1, NaN, NaN]);
  expect(store.levels.get('age')[0]).toBe(0.25);
  expect(store.marksSeen).toBe(0b10);
});

test('an offset is found among a million cells by loading a few pages', async () => {
  const { store, asked } = storeOf(1_000_000);
  expect(await store.locate({ offset: BASE + 77_777_759, length: 1 })).toBe(777_777);
  expect(asked.length).toBeLessThanOrEqual(10);
  expect(await store.locate({ offset: BASE + 77_777_760, length: 40 })).toBeUndefined();
  expect(await store.locate({ offset: BASE + 77_777_760, length: 41 })).toBe(777_778);
  expect(await store.locate({ offset: BASE + 1e8, length: 1 })).toBeUndefined();
});

test('ranges cover the cells that they overlap, and no others', async () => {
  const { store } = storeOf(6);
  await store.loadAll(() => true);
  const ranges = [60, 159, 400].map((offset, at) => ({ offset: BASE + offset, length: [40, 42, 1][at] }));
  expect([...store.cover(ranges)]).toEqual([0, 1, 1, 0, 1, 0]);
});

test('cells that share a square are summed up, without counting the unknown as empty', async () => {
  const { title, range, values, marks } = await describeCells(storeOf(8).store, { first: 0, end: 4 });
  expect([title, range, marks]).toEqual(['Segment 0 to Segment 3', { offset: BASE, length: 360 }, [1]]);
  expect(values.map(({ value }) => value)).toEqual(['67% (mean), 1 cell unknown', '1,250 (mean)', 'Dirty (commonest)']);
  expect([0, 0.001, 0.999, 1].map(percent)).toEqual(['0%', '<1%', '>99%', '100%']);
});

test('empty, full, unknown, marked and selected cells are each painted in their own way', async () => {
  const { store } = storeOf(5);
  await store.loadAll(() => true);
  const red = (value) => [value, 0, 0];
  const palette = { shades: [1, 2, 3].map(red), unknown: [red(4), red(5)], pending: red(6), selection: red(7) };
  const picture = { width: 100, height: 20, data: new Uint8ClampedArray(100 * 20 * 4) };
  const grid = gridOf(5, { size: 20, group: 1 }, 100);
  const selected = Uint8Array.of(0, 0, 0, 0, 1);
  paint(picture, { store, metric: METRICS[0], palette, grid, top: 0, ratio: 1, marks: ~0, selected });
  const redsIn = (tile) => {
    const at = (pixel) => picture.data[(Math.floor(pixel / 19) * 100 + tile * 20 + (pixel % 19)) * 4];
    return [...new Set(Array.from({ length: 19 * 19 }, (_, pixel) => at(pixel)))].sort();
  };
  expect([0, 1, 2, 4].map(redsIn)).toEqual([[1], [3], [4, 5], [1, 7]]);
  expect(redsIn(3)).toEqual(expect.arrayContaining([3, 255]));
});
