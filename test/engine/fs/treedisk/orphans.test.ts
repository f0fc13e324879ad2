import { bufferSource } from '../../../../main/engine/core/source';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { treedisk } from '../../../../main/engine/fs/treedisk';
import { noise, sha256 } from '../../../support/random';
import { bytesOf, contentOf, editorOn, imageOf, storeWith } from './support';

const deletedIn = (image) => [...treedisk.mount(bufferSource(image), { report() {}, format: 'treedisk' }).deleted()];
const hashOf = (image, node) => sha256(contentOf(new ContentSource(bufferSource(image), node)));

function removed(image, path) {
  const store = storeWith(image);
  const editor = editorOn(store);
  editor.remove(path);
  editor.close();
  return bytesOf(store);
}

test.each([
  [1, 'assumed'],
  [5, 'verified'],
  [300, 'verified'],
])('a store of %i blocks whose inode is zeroed comes back whole', (blocks, layout) => {
  const content = noise(blocks * 512, 1);
  if (blocks > 1) content.fill(0, 512, 1024);
  const image = Buffer.from(imageOf(700, { 0: noise(2048), 3: content }));
  expect(deletedIn(image)).toEqual([]);
  const found = deletedIn(image.fill(0, 512 + 3 * 8, 512 + 4 * 8));
  expect(found).toMatchObject([{ named: false, layout }]);
  expect(hashOf(image, found[0].node)).toBe(sha256(content));
});

test('a removed store is offered with and without its padding', () => {
  const content = Buffer.concat([noise(4000, 1), Buffer.from('end')]);
  const image = removed(imageOf(700, { 0: noise(2048), 3: content }), '/3');
  const found = deletedIn(image);
  expect(found).toMatchObject([{ layout: 'assumed', method: 'indirect block' }]);
  expect(hashOf(image, found[0].node)).toBe(sha256(Buffer.concat([content], 4096)));
  expect(hashOf(image, found[0].alternatives[0])).toBe(sha256(content));
});

test('blocks that became part of the free list are unreadable, and the rest is in place', () => {
  const content = noise(300 * 512, 1);
  const image = removed(imageOf(700, { 3: content }), '/3');
  const [{ node }, ...rest] = deletedIn(image);
  const extents = [...node.extents()];
  const read = extents.filter(({ kind }) => kind === 'data');
  expect([rest.length, node.stat().size]).toEqual([0, content.length]);
  expect(extents.filter(({ kind }) => kind === 'unreadable')).toHaveLength(300 - read.length);
  expect(read.length).toBeGreaterThanOrEqual(297);
  const differs = ({ start, offset }) => content.compare(image, offset, offset + 512, start, start + 512) !== 0;
  expect(read.filter(differs)).toEqual([]);
});

test('a store of a zeroed inode block is unreachable, and a removed one is not', () => {
  const unreachableIn = (image) => [
    ...treedisk.mount(bufferSource(image), { report() {}, format: 'treedisk' }).unreachable(),
  ];
  const content = noise(5 * 512, 1);
  const image = Buffer.from(imageOf(700, { 3: content }));
  expect(unreachableIn(removed(Buffer.from(image), '/3'))).toEqual([]);
  const found = unreachableIn(image.fill(0, 512, 1024));
  expect(found.map(({ node }) => hashOf(image, node))).toEqual([sha256(content)]);
});
