import { createHash } from 'node:crypto';
import { versionsOf } from '../../../../main/engine/operations/history/versions';
import { pointRuns } from '../../../../shared/history';
import { file } from '../../fs/api/support';
import { lost, text, tree } from './support';

const versions = (...states) => versionsWith({}, states);

function versionsWith(options, states) {
  const history = {
    points: () => states.map((_, index) => ({ id: String(index + 1), label: '', snapshot: false, current: false })),
    mount: (id) => (states[id - 1] === lost ? lost() : states[id - 1] ? tree(states[id - 1]) : tree()),
  };
  const report = jest.fn();
  const found = versionsOf(history, '/f', { report, ...options });
  expect(report).not.toHaveBeenCalled();
  return found;
}

const f = (content, options?) => text('f', 2, content, options);

test('groups points by content, and says when the file was absent or cannot be looked up', () => {
  expect(versions(lost, null, f('a'), f('b'), null, f('a'))).toMatchObject({
    versions: [
      { points: ['3', '6'], point: '6', survives: true, sha256: createHash('sha256').update('a').digest('hex') },
      { points: ['4'], point: '4', survives: true },
    ],
    absent: ['2', '5'],
    unknown: ['1'],
  });
});

test('lost contents are not taken for equal', () => {
  expect(versions(f('a', { gone: true }), f('a', { gone: true }), f('a')).versions).toMatchObject([
    { points: ['1'], survives: false, reason: 'no longer on disk' },
    { points: ['2'], survives: false },
    { points: ['3'], survives: true },
  ]);
});

test('a revision is read once, at the newest point where it survives', () => {
  const oldest = f('a', { rev: 'r' });
  const found = versions(oldest, f('a', { rev: 'r' }), f('a', { rev: 'r', gone: true }));
  expect(found.versions).toMatchObject([{ points: ['1', '2', '3'], point: '2', survives: true }]);
  expect(oldest.extents).not.toHaveBeenCalled();
});

test('runs follow the history’s order, whatever its numbers', () => {
  const order = new Map(['2', '5', '9', '10', '11'].map((id, index) => [id, index]));
  expect(pointRuns(['2', '5', '9', '11'], order)).toBe('2–9, 11');
});

test('a quick search tells versions with terabytes of holes apart without hashing the holes', () => {
  const end = 2 ** 42;
  const sparse = (last) =>
    file('f', end + 1, [
      { kind: 'hole', start: 0, length: end },
      { kind: 'inline', start: end, length: 1, offset: 0, bytes: Buffer.from(last) },
    ]);
  const stat = { type: 'file', size: end + 1 };
  expect(versionsWith({ quick: true }, [sparse('a'), sparse('b'), sparse('a')]).versions).toEqual([
    { points: ['1', '3'], point: '3', stat, survives: true },
    { points: ['2'], point: '2', stat, survives: true },
  ]);
});

test('any other search gives the digest of a sparse file, however large', () => {
  const length = 2 ** 32 + 1;
  const [{ sha256 }] = versions(file('f', length, [{ kind: 'hole', start: 0, length }])).versions;
  // head -c 4294967297 /dev/zero | sha256sum
  expect(sha256).toBe('fbb82f7b353676bb562eb82157fcf0ea42c36492ca13ee56dbf82c08b6802c5c');
});
