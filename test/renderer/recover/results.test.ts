import { saveRequestOf } from '../../../renderer/recover/hits';
import { arrange, choose, countOf, EVERYTHING, mergeIn } from '../../../renderer/recover/results';
import { narrow, NO_CHOICE, tally } from '../../../renderer/recover/results';
import { jobShapes } from '../../../shared/requests';

const KINDS = [
  { type: 'jpeg', kind: 'file', extension: 'jpg' },
  { type: 'zip', kind: 'file', extension: 'docx' },
  { type: 'zip', kind: 'file', extension: 'zip' },
  { type: 'mbr', kind: 'structure' },
];
const HITS = Array.from({ length: 120 }, (_, index) => ({
  ...KINDS[index % 4],
  offset: 2 ** 40 + index * 512,
  length: (index * 37) % 11,
  description: `hit ${index % 7}`,
  state: index % 5 ? 'intact' : 'partial',
  allocation: ['free', 'live', 'unknown'][index % 3],
}));
const BATCHES = [HITS.slice(0, 1), HITS.slice(1, 50), [], HITS.slice(50)];

test.each([
  [{}, 120],
  [{ type: 'files' }, 90],
  [{ type: 'type:zip' }, 60],
  [{ type: 'family:document' }, 30],
  [{ type: 'family:picture', allocation: 'free' }, 10],
  [{ type: 'family:structure', state: 'partial' }, 6],
])('hits that come in batches are filtered, counted and sorted as if they came at once: %j', (change, count) => {
  const filter = { ...EVERYTHING, ...change };
  expect(countOf(BATCHES.reduce(tally, []), filter)).toBe(count);
  for (const by of ['offset', 'length', 'description']) {
    for (const descending of [false, true]) {
      const shown = BATCHES.reduce((list, batch) => mergeIn(list, batch, filter, { by, descending }), []);
      expect(shown).toHaveLength(count);
      expect(shown).toEqual(arrange(HITS, filter, { by, descending }));
      expect(shown[0][by] > shown.at(-1)[by]).toBe(descending);
    }
  }
});

test('a choice extends from its anchor, toggles, and loses what a filter hides', () => {
  const indices = ({ hits }) => [...hits].map((hit) => HITS.indexOf(hit));
  const run = choose(choose(NO_CHOICE, HITS, 6, 'only'), HITS, 3, 'extend');
  expect(indices(run)).toEqual([3, 4, 5, 6]);
  const toggled = choose(run, HITS, 4, 'toggle');
  expect(indices(toggled)).toEqual([3, 5, 6]);
  const narrowed = narrow(toggled, { ...EVERYTHING, allocation: 'free' });
  expect([indices(narrowed), narrowed.cursor]).toEqual([[3, 6], undefined]);
});

test('a request to save is one that the main process takes', () => {
  expect(jobShapes.saveHits.safeParse({ image: 1, hits: HITS.map(saveRequestOf) }).success).toBe(true);
});
