import { dfxml } from '../../../main/engine/recover/dfxml';

const row = { name: 'a', size: 3, runs: [], allocation: 'free', state: 'intact', sha256: 'ab' };
const valueOf = (name, more) => new RegExp(`<${name}>(.*)</`).exec(dfxml.row({ ...row, ...more }))?.[1];

test('a file has its elements in the order of the schema, and ours last', () => {
  const xml = dfxml.row({ ...row, detail: 'bad sector', mtime: { seconds: 1, nanoseconds: 0 } });
  expect([...xml.matchAll(/<([\w:]+)/g)].map(([, name]) => name).join(' ')).toBe(
    'fileobject filename error name_type filesize alloc mtime byte_runs hashdigest strata:state strata:detail',
  );
});

test('allocation is given only where it is known', () => {
  const rows = [{}, { live: true, allocation: 'live' }, { allocation: 'unknown' }];
  expect(rows.map((more) => valueOf('alloc', more))).toEqual(['0', '1', undefined]);
});

test.each([
  [{ seconds: 60, nanoseconds: 0 }, '1970-01-01T00:01:00Z'],
  [{ seconds: -1, nanoseconds: 50_000_000, local: true }, '1969-12-31T23:59:59.050'],
  [{ seconds: 2 ** 40, nanoseconds: 0 }, undefined],
  [{ seconds: 2 ** 60, nanoseconds: 0 }, undefined],
])('the time %j is %s', (mtime, text) => {
  expect(valueOf('mtime', { mtime })).toBe(text);
});
