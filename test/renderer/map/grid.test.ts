import { partsOf } from '../../../renderer/map/disk-parts';
import { cellsOf, cornerOf, fitZoom, gridOf, tileAt, tileOf } from '../../../renderer/map/grid';
import { stepByKey } from '../../../renderer/ui/grid-keys';
import { merged } from '../../../renderer/ui/ranges';

const range = (offset, length) => ({ offset, length });

test.each([1, 7, 12_347, 1_000_000])('%d cells fit the window, and the last can be pointed at', (count) => {
  const grid = gridOf(count, fitZoom(count, { width: 690, height: 520 }), 690);
  expect(grid.columns * grid.size).toBeLessThanOrEqual(690);
  expect(grid.rows * grid.size).toBeLessThanOrEqual(520);
  const { x, y } = cornerOf(grid, tileOf(grid, count - 1));
  expect(cellsOf(grid, tileAt(grid, x + 1, y + 1)).end).toBe(count);
  expect(tileAt(grid, x + grid.size, y)).toBeUndefined();
});

test('keys stay inside a grid whose last row is short', () => {
  const step = (key, from) => stepByKey(key, from, 10, 4, 3);
  expect([step('ArrowDown', -1), step('ArrowDown', 7), step('ArrowDown', 8), step('ArrowUp', 2)]).toEqual([0, 9, 8, 2]);
  expect([step('ArrowLeft', 0), step('ArrowRight', 3), step('End', 0), step('x', 0)]).toEqual([0, 4, 9, undefined]);
});

test('extents are sorted and joined', () => {
  expect(merged([range(30, 5), range(0, 10), range(2, 3), range(10, 5)])).toEqual([range(0, 15), range(30, 5)]);
});

test('the strip has the gaps, and cuts a partition at the end of a short dump', () => {
  const allVolumes = [60, 10, 200].map((offset) => ({ offset, size: 45 }));
  const parts = partsOf(100, allVolumes).map(
    ({ offset, length, volumeInfo }) => `${offset}+${length}${volumeInfo ? '' : ' gap'}`,
  );
  expect(parts).toEqual(['0+10 gap', '10+45', '55+5 gap', '60+40', '200+0']);
});
