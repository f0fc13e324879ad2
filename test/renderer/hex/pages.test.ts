import { PAGE_SIZE, PageCache, partOf, PENDING, UNREADABLE } from '../../../renderer/hex/pages';

const SIZE = 8 * 2 ** 40 + 3;
const settle = () => new Promise(setImmediate);
const pattern = async ({ offset, length }) => ({
  bytes: Uint8Array.from({ length }, (_, at) => (offset + at) % 251),
  unreadable: [],
});

test('bytes are pending until read, and exact across the last pages of 8 TiB', async () => {
  const cache = new PageCache(SIZE, pattern, () => {});
  const range = { offset: SIZE - 5, length: 16 };
  cache.watch(range);
  expect(cache.slice(range)).toEqual(Array(5).fill(PENDING));
  await settle();
  expect(cache.slice(range)).toEqual([5, 4, 3, 2, 1].map((back) => (SIZE - back) % 251));
  expect(partOf(cache, range).slice({ offset: 4, length: 8 })).toEqual([(SIZE - 1) % 251]);
});

test('bad sectors, short reads and failed reads are unreadable, until a retry reads them', async () => {
  const read = jest
    .fn(pattern)
    .mockRejectedValueOnce(new Error('gone'))
    .mockResolvedValueOnce({ bytes: new Uint8Array(2), unreadable: [{ offset: 1, length: 1, reason: 'bad sector' }] });
  const cache = new PageCache(3, read, () => {});
  const all = { offset: 0, length: 3 };
  cache.watch(all);
  await settle();
  expect([cache.slice(all), cache.whyUnreadable(0)]).toEqual([Array(3).fill(UNREADABLE), 'gone']);
  cache.retry();
  await settle();
  expect([cache.slice(all), cache.whyUnreadable(1)]).toEqual([[0, UNREADABLE, UNREADABLE], 'bad sector']);
  cache.retry();
  await settle();
  expect(cache.slice(all)).toEqual([0, 1, 2]);
});

test('pages scrolled past are not read, and the least recent are forgotten', async () => {
  const read = jest.fn(pattern);
  const cache = new PageCache(SIZE, read, () => {}, 2);
  const page = (number) => ({ offset: number * PAGE_SIZE, length: 1 });
  for (let number = 0; number < 100; number++) cache.watch(page(number))();
  cache.watch(page(100));
  await settle();
  expect(read.mock.calls.map(([{ offset }]) => offset / PAGE_SIZE)).toEqual([0, 1, 100]);
  expect([0, 1, 100].map((number) => cache.slice(page(number))[0] === PENDING)).toEqual([true, false, false]);
});
