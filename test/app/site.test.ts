import fs from 'node:fs';
import path from 'node:path';
import { serveSite } from '../../main/app/site';
import { mediaUrl } from '../../shared/ipc';
import { harness, PICTURE, writeTree } from '../service/support';
import { scratch } from '../support/scratch';

const fresh = scratch();
const { service } = harness();
const built = fresh('built');
/** Longer than one chunk of the stream. */
const content = Buffer.concat([PICTURE, ...Array.from({ length: 12 }, (_, index) => Buffer.alloc(100_003, index))]);
const size = content.length;
let picture;

async function sourceWith(bytes) {
  const file = fresh('image');
  fs.writeFileSync(file, bytes);
  return { file, url: mediaUrl({ kind: 'disk', image: (await service.open(file)).id }, 0) };
}

const get = (url, Range?) =>
  serveSite(path.join(built, 'page'), service, new Request(url, { headers: Range && { Range } }));

beforeAll(async () => {
  writeTree(built, { 'page/index.html': 'page', 'main.js': 'private' });
  picture = (await sourceWith(content)).url;
});
afterAll(() => service.dispose());

test.each([
  [undefined, 200, 0, size],
  ['bytes=10-19', 206, 10, 20],
  ['bytes=600000-', 206, 600_000, size],
  ['bytes=-5', 206, size - 5, size],
  ['bytes=7-99999999', 206, 7, size],
  ['bytes=9-3', 200, 0, size],
  ['bytes=0-1,5-6', 200, 0, size],
])('the range %s gives status %i', async (range, status, start, end) => {
  const response = await get(picture, range);
  expect([response.status, response.headers.get('Content-Type')]).toEqual([status, 'image/png']);
  expect(response.headers.get('Content-Range')).toBe(status === 206 ? `bytes ${start}-${end - 1}/${size}` : null);
  expect(Buffer.from(await response.arrayBuffer()).equals(content.subarray(start, end))).toBe(true);
});

test('a range past the end, a bad source and a web page are refused', async () => {
  expect((await get(picture, `bytes=${size}-`)).status).toBe(416);
  expect((await get(mediaUrl({ kind: 'host', path: 'x' }, 0))).status).toBe(400);
  expect((await get((await sourceWith('<svg onload="1"/>')).url)).status).toBe(415);
});

test('bytes that cannot be read break the stream instead of coming as zeros', async () => {
  const { file, url } = await sourceWith(content);
  const response = await get(url);
  fs.truncateSync(file, 700_000);
  await expect(response.arrayBuffer()).rejects.toThrow(/cannot be read|ends early/);
});

test('the page comes with its policy, and nothing outside its folder is served', async () => {
  const page = await get('strata://app/index.html');
  expect([await page.text(), page.headers.get('Content-Security-Policy')]).toEqual([
    'page',
    expect.stringContaining("default-src 'none'"),
  ]);
  for (const name of ['../main.js', '..%2fmain.js', '%2e%2e/main.js'])
    expect((await get(`strata://app/${name}`)).status).toBe(404);
});
