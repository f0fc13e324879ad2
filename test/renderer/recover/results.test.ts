import { contentOf, hitOf, rangeOf, refOf } from '../../../renderer/recover/hits';
import { scanTaskOf, DEFAULT_SCAN_SETTINGS, scopesOf } from '../../../renderer/recover/plan';
import {
  choose,
  comparing,
  countOf,
  EVERYTHING,
  matcher,
  mergeIn,
  narrow,
  EMPTY_SELECTION,
  tally,
} from '../../../renderer/recover/results';
import { contentShape, foundShape, jobShapes } from '../../../shared/requests';

const KINDS = [
  { type: 'jpeg', kind: 'file', name: 'IMG_7.JPG', path: '/DCIM/IMG_7.JPG' },
  { type: 'unknown', kind: 'file', name: 'Report.docx', path: '/Work/Report.docx' },
  { type: 'zip', kind: 'file', name: '0001.zip' },
  { type: 'mbr', kind: 'structure', name: '0000-mbr.bin' },
];
const HITS = Array.from({ length: 120 }, (_, index) => {
  const [offset, size] = [2 ** 40 + index * 512, ((index * 37) % 12) * 1024];
  const allocation = ['free', 'live', 'unknown'][index % 3];
  return hitOf({
    ...KINDS[index % 4],
    ...{ offset, size, allocation, method: 'carved', description: `hit ${index % 7}` },
    ...(allocation === 'live' && { live: true }),
    state: ['partial', 'guess'][index % 5] ?? 'intact',
    runs: [{ start: 0, length: size, offset }],
    key: { offset, allocation, folders: [] },
  });
});
const BATCHES = [HITS.slice(0, 1), HITS.slice(1, 50), [], HITS.slice(50)];

test.each([
  [{}, 120],
  [{ type: 'files' }, 90],
  [{ type: 'type:zip' }, 30],
  [{ type: 'family:document' }, 30],
  [{ type: 'family:picture', status: 'deleted' }, 20],
  [{ type: 'family:structure', state: 'guess' }, 6],
])('hits that come in batches are filtered, counted and sorted as if they came at once: %j', (change, count) => {
  const filter = { ...EVERYTHING, ...change };
  const matches = matcher(filter);
  expect(countOf(BATCHES.reduce(tally, []), filter)).toBe(count);
  for (const by of ['placeKey', 'size', 'titleKey']) {
    for (const descending of [false, true]) {
      const shown = BATCHES.reduce((list, batch) => mergeIn(list, batch.filter(matches), { by, descending }), []);
      expect(shown).toHaveLength(count);
      expect(shown).toEqual(HITS.filter(matches).sort(comparing({ by, descending })));
      expect(shown[0][by] === shown.at(-1)[by] || shown[0][by] > shown.at(-1)[by] === descending).toBe(true);
    }
  }
});

test.each([
  [{ name: 'img_' }, 30],
  [{ name: 'dcim' }, 30],
  [{ name: '*.DOCX' }, 30],
  [{ name: '*.doc' }, 0],
  [{ name: 'hit' }, 60],
  [{ size: 'from10K' }, 20],
  [{ size: 'tiny' }, 100],
])('names, folders and sizes filter: %j', (change, count) => {
  expect(HITS.filter(matcher({ ...EVERYTHING, ...change }))).toHaveLength(count);
});

test('an empty file leads nowhere, and a compressed one to its start', () => {
  const file = { ...HITS[0], volumeOffset: 512 };
  expect(rangeOf({ ...file, offset: 512, runs: [] })).toBeUndefined();
  expect(rangeOf({ ...file, offset: 4096, runs: [{ start: 0, length: 9 }] })).toEqual({ offset: 4096, length: 1 });
});

test('a plan becomes a request, or names its mistake', () => {
  const volumeInfo = (index, offset, format) => ({ index, offset, size: 4096, format, label: '' });
  const summary = {
    id: 1,
    size: 10_240,
    allVolumes: [volumeInfo(1, 512, 'fat'), volumeInfo(2, 8192, 'ext'), volumeInfo(3, 20_000, null)],
  };
  const task = (change) => scanTaskOf({ ...DEFAULT_SCAN_SETTINGS, ...change }, summary);
  expect(scopesOf(summary).map(({ key }) => key)).toEqual(
    'disk free volume:512 free:512 volume:8192 free:8192 range'.split(' '),
  );
  const { request } = task({ scope: 'free:8192', includeLive: true });
  expect(request).toMatchObject({ range: { offset: 8192, length: 2048 }, freeOnly: true, includeLive: false });
  expect(jobShapes.recover.safeParse(request).success).toBe(true);
  expect(task({ scope: 'range', from: '0x400' }).request.range).toEqual({ offset: 1024, length: 9216 });
  expect(task({ scope: 'range', from: '1K', to: '+2K' }).request.range).toEqual({ offset: 1024, length: 2048 });
  expect(task({ scope: 'range', from: 'soon' }).field).toBe('from');
  expect(task({ scope: 'range', to: '1M' }).field).toBe('to');
  expect(task({ scope: 'range', from: '9', to: '9' }).message).toMatch(/after the start/);
});

test('a choice extends from its anchor, toggles, and loses what a filter hides', () => {
  const indices = ({ hits }) => [...hits].map((hit) => HITS.indexOf(hit));
  const run = choose(choose(EMPTY_SELECTION, HITS, 6, 'only'), HITS, 3, 'extend');
  expect(indices(run)).toEqual([3, 4, 5, 6]);
  const toggled = choose(run, HITS, 4, 'toggle');
  expect(indices(toggled)).toEqual([3, 5, 6]);
  const narrowed = narrow(toggled, { ...EVERYTHING, state: 'intact' });
  expect([indices(narrowed), narrowed.cursor]).toEqual([[3], HITS[4]]);
});

test('requests to preview and save are ones that the main process takes', () => {
  expect(HITS.filter((hit) => !foundShape.safeParse(refOf(hit)).success)).toEqual([]);
  expect(contentShape.safeParse(contentOf(1, HITS[0])).success).toBe(true);
});
