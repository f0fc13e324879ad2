import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { writeBytes } from '../../../../main/engine/io/blockstore/bytes';
import { noise, sha256 } from '../../../support/random';
import { fresh, mount } from './support';

function deletedIn(source) {
  return [...mount(source, () => {}).deleted()].map(({ path, method, layout, node }) => {
    return [path, method, layout, sha256(readBytes(new ContentSource(source, node), 0, node.stat().size))];
  });
}

function sample() {
  const { store, objects, put, source } = fresh();
  objects.put(1, { '': bufferSource(noise(3000, 1)), name: bufferSource(Buffer.from('docs/../a.txt')) });
  put(2, noise(900, 2));
  objects.sync();
  put(2, noise(700, 3));
  objects.sync();
  const [table] = mount(source).root.child('$index').extents();
  return { store, source, unlist: (number) => writeBytes(store, table.offset + number * 16, Buffer.alloc(16)) };
}

test('an onode that the index has lost is found beside history, under a safe name', () => {
  const { store, source, unlist } = sample();
  const history = ['/2', 'history', 'verified', sha256(noise(900, 2))];
  expect(deletedIn(source)).toEqual([history]);
  unlist(1);
  const path = expect.stringMatching(/^\/docs\/(?!\.\.\/)[^/]+\/a\.txt$/);
  expect(deletedIn(source)).toEqual([history, [path, 'orphan onode', 'verified', sha256(noise(3000, 1))]]);
  writeBytes(store, 512, Buffer.alloc(512));
  expect(deletedIn(source)[1][2]).toBe('recorded');
});

test('without an index there is no history, but earlier revisions are still found', () => {
  const { store, source } = sample();
  writeBytes(store, 1024, Buffer.alloc(512));
  expect(deletedIn(source)).toEqual([['/2', 'orphan onode', 'verified', sha256(noise(900, 2))]]);
});
