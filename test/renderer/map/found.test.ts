import { mergedRangesOf, stepsTouched } from '../../../renderer/map/found';

const result = (...runs) => ({
  offset: runs[0]?.[0] ?? 0,
  volumeOffset: 0,
  runs: runs.map(([offset, length]) => ({ start: 0, offset, length })),
});

test('results that nest, touch or come out of order make ranges that are in order and apart', () => {
  const results = [
    result([2 ** 40, 5], [undefined, 9], [100, 50]),
    result([110, 10]),
    result([150, 1], [7, 3]),
    result(),
  ];
  expect(mergedRangesOf(results)).toEqual([
    { offset: 7, length: 3 },
    { offset: 100, length: 51 },
    { offset: 2 ** 40, length: 5 },
  ]);
});

test('the strip marks each step that a result touches, and nothing outside its part', () => {
  const ranges = mergedRangesOf([result([5, 95], [105, 1], [112, 1], [155, 1], [199, 50], [300, 1])]);
  expect(stepsTouched(ranges, { offset: 100, length: 100 }, 10)).toEqual([
    [0, 2],
    [5, 6],
    [9, 10],
  ]);
});
