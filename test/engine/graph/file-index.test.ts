import { FileIndex } from '../../../main/engine/graph/file-index';
import { random } from '../../support/random';
import { data, file, folder } from '../fs/api/support';

function indexOf(root, problems = []) {
  return new FileIndex(
    root,
    (problem) => problems.push(problem),
    () => undefined,
    0,
  );
}

test('agrees with a search of every extent, where files overlap too', () => {
  const { below } = random(1);
  const runs = Array.from({ length: 600 }, (_, index) => ({
    name: `f\udcff\n${index}`,
    offset: 2 ** 40 + below(100_000),
    length: 1 + below(index % 50 ? 200 : 30_000),
  }));
  const files = runs.map(({ name, offset, length }) => file(name, length, [data(0, length, offset)]));
  const index = indexOf(folder('', [folder('a', [folder('b', files.slice(0, 300))]), ...files.slice(300)]));
  for (let round = 0; round < 200; round++) {
    const at = 2 ** 40 + below(110_000);
    const expected = runs.flatMap(({ name, offset, length }, place) =>
      offset <= at && at < offset + length ? [`${place < 300 ? '/a/b' : ''}/${name} ${at - offset}`] : [],
    );
    const owners = [...index.owners({ offset: at, length: 1 })];
    expect(owners.map(({ path, fileOffset }) => `${path} ${fileOffset}`).sort()).toEqual(expected.sort());
  }
});

test('tells content from overhead, and reports a file that is not wholly mapped', () => {
  const extents = [
    { kind: 'hole', start: 0, length: 10 },
    { kind: 'hole', start: 10, length: 10, offset: 100 },
    { kind: 'compressed', start: 20, length: 50, offset: 200, storedLength: 5 },
  ];
  const overhead = () => [{ kind: 'file-metadata', offset: 300, length: 8, label: 'Index', structure: ['i'] }];
  const problems = [];
  const index = indexOf(folder('', [file('a', 80, extents, { overhead })]), problems);
  expect([...index.owners({ offset: 0, length: 1000 })]).toMatchObject([
    { offset: 100, length: 10, kind: 'file', fileOffset: 10, label: 'Allocated, but never written' },
    { offset: 200, length: 5, kind: 'file', fileOffset: 20 },
    { offset: 300, length: 8, kind: 'file-metadata', path: '/a', structure: ['i'] },
  ]);
  expect(problems).toMatchObject([{ where: '/a', severity: 'damage' }]);
});

test('an absurd count of runs ends the index, and keeps what it has', () => {
  function* overhead() {
    for (let offset = 0; ; offset++) yield { kind: 'slack', offset, length: 1, label: 'Slack' };
  }
  const problems = [];
  const index = indexOf(folder('', [file('a', 0, [], { overhead }), file('b', 0, [], { overhead })]), problems);
  expect(problems).toMatchObject([{ where: '/a', what: expect.stringMatching(/over 2,097,152 runs/) }]);
  expect([...index.owners({ offset: 5, length: 1 })]).toMatchObject([{ path: '/a' }]);
});

test('finds the right holder of records when a folder has one name twice', () => {
  const twins = [100, 200].map((offset) => folder('twin', [], { extents: () => [data(0, 10, offset)] }));
  const holders = [...indexOf(folder('', twins)).holdersOfRecords({ offset: 205, length: 1 })];
  expect(holders.map(({ node }) => node.id)).toEqual([twins[1].id]);
});
