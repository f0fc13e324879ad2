import { bufferSource } from '../../../../main/engine/core/source';
import { PageCache } from '../../../../main/engine/io/sources/pages';
import { noise } from '../../../support/random';

const PAGE = 64;
const bytes = noise(100 * PAGE, 'pages');

function pass(cache) {
  const pages = new Set();
  for (let offset = 0; offset < bytes.length; offset += PAGE) {
    const page = cache.at(offset);
    expect(page.bytes.equals(bytes.subarray(offset, offset + PAGE))).toBe(true);
    pages.add(page);
  }
  return pages;
}

test('one pass reuses a few pages, and passes that return make it grow until nothing is read again', () => {
  const source = bufferSource(bytes);
  const cache = new PageCache(source, PAGE, 128);
  const first = cache.at(0);
  expect(pass(cache).size).toBe(16);
  expect(first.offset).not.toBe(0);
  pass(cache);
  const read = jest.spyOn(source, 'readInto');
  pass(cache);
  expect(read).not.toHaveBeenCalled();
});
