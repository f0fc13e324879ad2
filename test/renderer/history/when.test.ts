import { dayName, parseWhen, pointAt } from '../../../renderer/history/when';

const utc = (text) => Date.parse(`${text}Z`) / 1000;
const local = (...parts) => new Date(...parts).getTime() / 1000;
const NOW = new Date(2026, 2, 1, 9, 30);

test.each([
  ['2026-02-28', '2026-02-28T23:59:59'],
  [' 2026/2/8 ', '2026-02-08T23:59:59'],
  ['2026-02-28 7:05', '2026-02-28T07:05:59'],
  ['2026-02-28T07:05:01Z', '2026-02-28T07:05:01'],
  ['2026-02-28\u00a007:05:01 UTC', '2026-02-28T07:05:01'],
])('%s means up to %s', (text, end) => expect(parseWhen(text)).toBe(utc(end)));

test.each(['', '12', '2026-02-30', '2026-13-01', '2026-02-28 24:00', 'last week'])('%j is no time', (text) =>
  expect(parseWhen(text)).toBeUndefined(),
);

test('yesterday is a day of the local calendar', () => {
  const end = local(2026, 1, 28, 23, 59, 59);
  expect(parseWhen('Yesterday', NOW)).toBe(end);
  const times = [local(2026, 1, 27, 23, 59, 59), local(2026, 1, 28), end, end + 1, local(2026, 2, 2)];
  expect(times.map((time) => dayName(time, NOW))).toEqual([undefined, 'yesterday', 'yesterday', 'today', undefined]);
});

test('the point at a time is the newest that is no later', async () => {
  const points = [50, 40, 40, 20, 10].map((seconds, id) => ({ id, time: { seconds } }));
  const at = async (seconds) => (await pointAt(seconds, points.length, async (index) => points[index]))?.id;
  expect(await Promise.all([99, 50, 49, 40, 39, 10, 9].map(at))).toEqual([0, 0, 1, 1, 3, 4, undefined]);
});
