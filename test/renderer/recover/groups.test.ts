import { groupTitle, volumeOfGroup } from '../../../renderer/recover/groups';
import { hitOf } from '../../../renderer/recover/hits';
import { describePace, Pace } from '../../../renderer/recover/pace';
import { EVERYTHING, follow, MAIN_GROUPS, matcher, PHOTOS, tally, untally } from '../../../renderer/recover/results';

const BASE = { kind: 'file', name: 'a', description: '', state: 'intact', size: 1, offset: 0, runs: [], key: {} };
const hit = (type, more = {}) => hitOf({ ...BASE, type, volumeOffset: 0, ...more });
const HITS = {
  former: hit('jpeg', { path: '/a.jpg', former: true, volume: 2 }),
  deleted: hit('txt', { path: '/notes.txt', state: 'guess' }),
  film: hit('mp4'),
  older: hit('png', { path: '/b.png', olderVersion: true }),
  scrap: hit('txt', { state: 'guess' }),
};
const shown = (filter) => Object.keys(HITS).filter((name) => matcher({ ...EVERYTHING, ...filter })(HITS[name]));

test('a former volume has a group beside the volume at the same offset', () => {
  const volumes = [
    { index: 1, offset: 0, label: 'NEW' },
    { index: 2, offset: 0, label: 'OLD', variant: 'FAT32', formerFrom: '3 folders' },
  ];
  const sorted = Object.values(HITS).sort((a, b) => (a.placeKey < b.placeKey ? -1 : 1));
  expect(sorted.map(({ group }) => groupTitle(group, volumeOfGroup(group, volumes)))).toEqual([
    'Former FAT32 volume OLD',
    'Recorded in NEW',
    'Found by their content',
    'Older versions of live files',
    'Guessed text',
  ]);
});

test('older versions and nameless guessed text are shown only on request, and photos include films', () => {
  expect(shown({ group: MAIN_GROUPS })).toEqual(['former', 'deleted', 'film']);
  expect(shown({ group: HITS.scrap.group })).toEqual(['scrap']);
  expect(shown({ group: MAIN_GROUPS, type: PHOTOS, status: 'missing' })).toEqual(['former', 'film']);
});

test('a refined result keeps its selection and is counted once', () => {
  const { former, film, scrap } = HITS;
  const successors = new Map([
    [film, former],
    [scrap, undefined],
  ]);
  const choice = follow({ hits: new Set([film, scrap]), cursor: film, anchor: scrap }, successors);
  expect(choice).toEqual({ hits: new Set([former]), cursor: former, anchor: undefined });
  expect(untally(tally([], [film, film, scrap]), [film, scrap])).toEqual([{ sample: film, count: 1 }]);
});

test('the rate follows the last seconds of the current phase', () => {
  const pace = new Pace();
  expect([pace.measure('a', 0, 0), pace.measure('a', 50, 500), pace.measure('a', 200, 2000)]).toEqual([
    undefined,
    undefined,
    100,
  ]);
  expect(pace.measure('a', 220, 22_000)).toBe(1);
  expect(pace.measure('b', 300, 23_000)).toBeUndefined();
  expect(describePace(2 ** 20, 90 * 60 * 2 ** 20)).toBe('1 MiB/s · about 1 h 30 min left in this step');
});
