import { byPath, stepBlock, tallyText } from '../../../renderer/map/blocks';
import { chainPoints } from '../../../renderer/map/chain';
import { gridOf } from '../../../renderer/map/grid';

test('arrow keys cross from one part to the next, and stop at the ends', () => {
  const blocks = Array.from({ length: 9 }, (_, offset) => ({ offset }));
  const parts = [{ blocks: blocks.slice(0, 6) }, { blocks: blocks.slice(6) }];
  const from = (at, key) => stepBlock(key, parts, blocks[at], 4)?.offset;
  expect([from(3, 'ArrowDown'), from(5, 'ArrowDown'), from(8, 'ArrowUp'), from(5, 'ArrowRight')]).toEqual([5, 7, 5, 6]);
  expect([from(0, 'ArrowLeft'), from(7, 'ArrowDown'), from(-1, 'ArrowUp'), from(2, 'x')]).toEqual([0, 7, 0, undefined]);
});

test('owners come with the largest first', () => {
  const blocks = [
    { path: '/a', state: 'live' },
    { path: '/b', state: 'dead' },
    { state: 'metadata' },
    { path: '/b', state: 'live' },
  ];
  expect(byPath(blocks).map(([path, own]) => `${path}: ${tallyText(own)}`)).toEqual([
    '/b: 1 live, 1 dead',
    '/a: 1 live',
  ]);
});

test('cells of a chain that share a tile are one stop', () => {
  expect(chainPoints(gridOf(64, { size: 5, group: 4 }, 20), [0, 1, 4, 17])).toEqual([
    { x: 2, y: 2 },
    { x: 7, y: 2 },
    { x: 2, y: 7 },
  ]);
});
