import { diffVolumes } from '../../../../main/engine/operations/history/diff';
import { file } from '../../fs/api/support';
import { dir, lost, text, tree } from './support';

function diff(a, b, options = {}) {
  return [...diffVolumes(a, b, { report: () => {}, ...options })].map(({ kind, from, path, content, fields }) =>
    [kind, from, path, content, fields].filter(Boolean).join(' '),
  );
}

test('tells added, removed, modified and metadata-only files apart', () => {
  const a = tree(text('same', 2, 'x'), text('edit', 3, 'ab'), text('mode', 4, 'x', { mode: 1 }), text('old', 5, 'o'));
  const b = tree(
    text('same', 2, 'x'),
    text('edit', 3, 'ac'),
    text('mode', 4, 'x', { mode: 2 }),
    dir('new', 6, [text('in', 7, 'i')]),
    { ...text('.own', 8, 'h'), hidden: true },
  );
  expect(diff(a, b)).toEqual(['modified /edit', 'metadata /mode mode', 'added /new', 'added /new/in', 'removed /old']);
  expect(diff(a, b, { path: '/new' })).toEqual(['added /new', 'added /new/in']);
  expect(() => diff(a, b, { path: '/never' })).toThrow('neither point has /never');
});

test('a renamed folder is one change, and what changed inside it is still listed', () => {
  const a = tree(dir('a', 2, [text('kept', 3, 'k'), text('edit', 4, '1'), text('out', 5, 'o')]));
  const b = tree(dir('b', 2, [text('kept', 3, 'k'), text('edit', 4, '2')], { seconds: 9 }), text('top', 5, 'o'));
  expect(diff(a, b)).toEqual(['renamed /a /b same', 'modified /a/edit /b/edit', 'renamed /a/out /top same']);
});

test('a reused id is no rename', () => {
  const a = tree(text('old', 2, 'one'), dir('d', 3, []));
  const b = tree(text('new', 2, 'two'), dir('e', 3, [], { seconds: 5 }));
  expect(diff(a, b)).toEqual(['added /e', 'added /new', 'removed /d', 'removed /old']);
});

test('a file that becomes a folder is removed and added', () => {
  expect(diff(tree(text('x', 2, 'a')), tree(dir('x', 2, [])))).toEqual(['added /x', 'removed /x']);
});

test('equal revisions are not read, but a folder’s says nothing about its files', () => {
  const kept = text('kept', 3, 'k', { rev: 'r' });
  const side = (content) => tree(dir('d', 2, [kept, text('f', 4, content, { rev: content })], { revision: () => 'd' }));
  expect(diff(side('1'), side('2'))).toEqual(['modified /d/f']);
  expect(kept.extents).not.toHaveBeenCalled();
});

test('what is no longer on disk is never called the same, added or removed', () => {
  const a = tree(text('f', 2, 'aa', { gone: true }), text('g', 3, 'a', { gone: true }), dir('d', 4, lost));
  const b = tree(text('f', 2, 'aa'), text('g', 3, 'longer'), dir('d', 4, [text('in', 5, 'i')]));
  const report = jest.fn();
  expect(diff(a, b, { report })).toEqual(['unknown /d', 'unknown /f', 'modified /g']);
  expect(report.mock.calls.map(([{ where }]) => where)).toEqual(['/d', '/f']);
  expect(diff(b, a)).toEqual(['unknown /d', 'unknown /f', 'modified /g']);
});

test('holes on both sides are passed over, and a cycle ends', () => {
  const sparse = () => file('big', 2 ** 50, [{ kind: 'hole', start: 0, length: 2 ** 50 }]);
  expect(diff(tree(sparse()), tree(sparse()))).toEqual([]);
  const loop = dir('loop', 2, () => [loop]);
  expect(diff(tree(loop), tree(loop))).toEqual(['unknown /loop/loop']);
});

test('deep nesting without end is compared down to the limit, which is named', () => {
  const endless = (id) => dir('d', id, () => [endless(id + 1)]);
  const report = jest.fn();
  expect(diff(tree(endless(2)), tree(endless(2)), { report })).toEqual([`unknown ${'/d'.repeat(2048)}`]);
  expect(report.mock.calls[0][0].what).toBe('folders nest more than 2048 deep');
});
