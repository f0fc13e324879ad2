import { dfxmlFile, storedRuns } from '../../../../main/engine/operations/export/dfxml';
import { data, file, hole } from './support';

const row = {
  filename: 'a',
  type: 'file',
  size: 3,
  runs: [],
  allocated: false,
  sha256: 'ab',
  own: { state: 'intact' },
};
const valueOf = (name, more) => new RegExp(`<${name}>(.*)</`).exec(dfxmlFile({ ...row, ...more }))?.[1];

test('holes, compressed runs and lost runs are told apart', () => {
  const extents = [
    data(8, 1),
    hole(2),
    { kind: 'compressed', offset: 9, length: 3 },
    { kind: 'unreadable', length: 4 },
  ];
  expect(dfxmlFile({ ...row, runs: storedRuns(file('a', extents), 100) }).match(/<byte_run .*/g)).toEqual([
    '<byte_run file_offset="0" img_offset="108" len="1"/>',
    '<byte_run file_offset="1" len="2" fill="0"/>',
    '<byte_run file_offset="3" len="3" uncompressed_len="3" type="compressed"/>',
    '<byte_run file_offset="6" len="4" type="unreadable"/>',
  ]);
});

test('a file has its elements in the order of the schema, and ours last', () => {
  const time = { seconds: 1, nanoseconds: 0 };
  const stat = { mtime: time, atime: time, ctime: time, birthtime: time };
  const xml = dfxmlFile({ ...row, error: 'bad sector', inode: 12, stat });
  expect([...xml.matchAll(/<([\w:]+)/g)].map(([, name]) => name).join(' ')).toBe(
    'fileobject filename error name_type filesize alloc inode mtime ctime atime crtime byte_runs hashdigest strata:state',
  );
});

test('allocation is given only where it is known', () => {
  const rows = [{}, { allocated: true }, { allocated: undefined }];
  expect(rows.map((more) => valueOf('alloc', more))).toEqual(['0', '1', undefined]);
});

test.each([
  [{ seconds: 60, nanoseconds: 0 }, '1970-01-01T00:01:00Z'],
  [{ seconds: -1, nanoseconds: 50_000_000, local: true }, '1969-12-31T23:59:59.050'],
  [{ seconds: 2 ** 40, nanoseconds: 0 }, undefined],
  [{ seconds: 2 ** 60, nanoseconds: 0 }, undefined],
])('the time %j is %s', (mtime, text) => {
  expect(valueOf('mtime', { stat: { mtime } })).toBe(text);
});
