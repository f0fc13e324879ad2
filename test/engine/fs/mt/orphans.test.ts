import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { storeSource } from '../../../../main/engine/io/blockstore/bytes';
import { noise } from '../../../support/random';
import { edit, filled, fresh, mount, poke } from './support';

/** What cannot be read is left as 0xee. */
function deletedIn(store) {
  return [...mount(store).deleted()].map(({ node, ...entry }) => {
    const bytes = Buffer.alloc(node.stat().size, 0xee);
    for (const { kind, start, length, offset } of node.extents()) {
      if (kind === 'data') bytes.set(readBytes(storeSource(store), offset, length), start);
    }
    return { ...entry, content: bytes.toString('hex') };
  });
}

function withoutLinks(content) {
  const bytes = Buffer.from(content);
  for (let at = 0; at < bytes.length; at += 512) bytes.fill(0xee, at, Math.min(at + 4, bytes.length));
  return bytes.toString('hex');
}

test.each([
  [0, undefined, '/gone'],
  [1027, undefined, '/gone'],
  [56_320, undefined, '/gone'],
  [51_300, { indirect: true }, '/gone'],
  [140_000, { indirect: true, directories: true }, '/$orphans/gone'],
])('a freed file of %i bytes lacks only what the links lie over', (size, features, path) => {
  const store = filled(fresh(400, features), { '/kept': noise(600), '/gone': noise(size, 1) });
  expect(deletedIn(store)).toEqual([]);
  edit(store).remove('/gone');
  const content = withoutLinks(noise(size, 1));
  expect(deletedIn(store)).toEqual([{ path, named: true, method: 'freed inode', layout: 'recorded', content }]);
});

test('a leaked folder gives its files whole, with their paths', () => {
  const store = filled(fresh(400, { indirect: true, directories: true }), { '/d': null, '/d/f': noise(60_000) });
  poke(store, 0, 6, -1);
  expect(deletedIn(store)).toMatchObject([
    { path: '/$orphans/d/f', layout: 'verified', content: noise(60_000).toString('hex') },
  ]);
});

test('a block that a live file has is not shown as a leaked one’s', () => {
  const store = filled(fresh(40), { '/lost': noise(1024) });
  edit(store).writeFile('/live', bufferSource(noise(512, 1)));
  poke(store, 0, 5, -1);
  poke(store, 4, 18, 3);
  const content = noise(1024).fill(0xee, 512).toString('hex');
  expect(deletedIn(store)).toMatchObject([{ path: '/lost', layout: 'recorded', content }]);
});
