import { DamageError } from '../../../../main/engine/core/errors';
import { buildExtents } from '../../../../main/engine/fs/common/extent-builder';

const data = (logical, count, block) => ({ kind: 'data', logical, count, block });
const describeExtent = ({ kind, start, length, offset, verifier }) =>
  `${kind} ${start}+${length}${offset === undefined ? '' : `@${offset}`}${verifier ? ' refused' : ''}`;
const build = (size, mappings) => [...buildExtents({ size, blockSize: 10 }, mappings)].map(describeExtent);

test('joins neighbours, fills holes, lets the first of two overlapping mappings count, and ends at the size', () => {
  const mappings = [data(1, 1, 5), data(2, 1, 6), data(2, 2, 20), data(5, 9, 30), data(20, 1, 1)];
  expect(build(55, mappings)).toEqual(['hole 0+10', 'data 10+20@50', 'data 30+10@210', 'hole 40+10', 'data 50+5@300']);
});

test('refuses the data and the holes below a doubtful index block, and nothing else', () => {
  const subtree = { kind: 'subtree', logical: 1, count: 2, doubt: 'bad checksum' };
  expect(build(50, [subtree, data(2, 1, 5), data(3, 1, 6)])).toEqual([
    'hole 0+10',
    'unreadable 10+10',
    'data 20+10@50 refused',
    'data 30+10@60',
    'hole 40+10',
  ]);
});

test('gives what was mapped before a failure, and does not take the rest for a hole', () => {
  function* mappings() {
    yield data(0, 1, 5);
    throw new DamageError('lost');
  }
  const extents = buildExtents({ size: 30, blockSize: 10 }, mappings());
  expect(describeExtent(extents.next().value)).toBe('data 0+10@50');
  expect(() => extents.next()).toThrow('lost');
});
