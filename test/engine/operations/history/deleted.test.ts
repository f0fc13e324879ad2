import { readBytes } from '../../../../main/engine/core/source';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { deletedInHistory } from '../../../../main/engine/fs/common/deleted-from-history';
import { dir, lost, text, tree } from './support';

/** The last state is the live one. A state that is null cannot be mounted. */
function found(...states) {
  const history = {
    points: () => states.map((_, n) => ({ id: String(n), current: n === states.length - 1 })),
    mount: (id) => states[id] ?? lost(),
  };
  const live = { ...states.at(-1), history };
  return [...deletedInHistory(live)].map(({ path, node }) => {
    const content = new ContentSource(live.source, node);
    return `${path}=${readBytes(content, 0, content.size)}`;
  });
}
const v = (name, id, content, rev = content) => text(name, id, content, { rev });

test('gives each lost content once, newest first', () => {
  const states = [[v('a', 2, '', 'new')], [v('a', 2, '1')], [v('a', 2, '1', 'chmod')], [v('a', 2, '2')], []];
  expect(found(...states.map((files) => tree(...files)))).toEqual(['/a=2', '/a=1']);
});

test('passes over what was only renamed, and what is gone', () => {
  const first = tree(v('a', 2, 'kept'), text('b', 3, 'x', { gone: true }), v('empty', 4, '', 'new'));
  expect(found(first, null, tree(v('c', 2, 'kept', 'renamed')))).toEqual(['/empty=']);
});

test('finds a change at any one point, and seldom lists a folder that did not change', () => {
  const children = jest.fn(() => [v('same', 9, 'same')]);
  const still = dir('still', 8, [], { children, revision: () => 'still' });
  const states = Array.from({ length: 200 }, (_, n) =>
    tree(still, dir('d', 2, [v('f', 3, String(n))], { revision: () => 'd' })),
  );
  expect(found(...states)).toEqual(Array.from({ length: 199 }, (_, n) => `/d/f=${198 - n}`));
  expect(children.mock.calls.length).toBeLessThan(12);
});

test('deep nesting without end, and a directory cycle, hide no other file', () => {
  const endless = (id) => dir('d', id, () => [endless(id + 1)]);
  const loop = dir('loop', 3, () => [loop]);
  expect(found(tree(endless(4), loop, v('z', 2, 'old')), tree())).toEqual(['/z=old']);
});
