import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { lookup, walk } from '../../../../main/engine/fs/api/walk';
import { deletedInHistory } from '../../../../main/engine/fs/common/deleted-from-history';
import { FileIndex } from '../../../../main/engine/graph/file-index';
import { openInside } from '../../../../main/engine/graph/inside';
import { exportEntries } from '../../../../main/engine/operations/export/export';
import { diffVolumes } from '../../../../main/engine/operations/history/diff';
import { Catalog, KEPT_NODES } from '../../../../main/service/worker/queries/catalog';
import { Maps } from '../../../../main/service/worker/queries/maps';
import { data, file, folder } from './support';

/* A test driver with subvolumes. As in Btrfs, each one's root is inode 256, and its first file is inode 257. */

const SIZE = 512;
const source = bufferSource(Buffer.concat([...'0123'].map((digit) => Buffer.alloc(SIZE, digit))));

/** The file of subvolume `number` holds that digit. */
function fileIn(number, name) {
  return file(name, SIZE, [data(0, SIZE, number * SIZE)], {
    id: 257,
    key: `${number}:257`,
    stat: () => ({ type: 'file', size: SIZE, links: 2 }),
    revision: () => 'first',
  });
}

function subvolume(number, name, children) {
  return folder(name, children, { id: 256, key: `${number}:256` });
}

function mount(...children) {
  return { root: subvolume(0, '', children), source };
}

const twoSubvolumes = () =>
  mount(subvolume(1, 'a', [fileIn(1, 'f'), fileIn(1, 'link')]), subvolume(2, 'b', [fileIn(2, 'f')]));
const report = (problem) => {
  throw new Error(problem.what);
};

test('a walk enters every subvolume, and still ends at a real loop', () => {
  const paths = [...walk({ path: '/', node: twoSubvolumes().root }, { report })].map((entry) => entry.path);
  expect(paths).toEqual(['/a', '/a/f', '/a/link', '/b', '/b/f']);
  const loop = subvolume(1, 'loop', () => [loop]);
  expect(() => [...walk({ path: '/', node: loop }, { report })]).toThrow('entered only once');
});

test('an export links only the names of one file', () => {
  const volume = twoSubvolumes();
  const destination = fs.mkdtempSync(path.join(os.tmpdir(), 'strata-keys-'));
  try {
    exportEntries(volume, [lookup(volume.root, '/')], { destination, report });
    const [first, link, other] = ['a/f', 'a/link', 'b/f'].map((name) => path.join(destination, name));
    expect(fs.readFileSync(other, 'latin1')).toBe('2'.repeat(SIZE));
    expect(fs.statSync(link).ino).toBe(fs.statSync(first).ino);
  } finally {
    fs.rmSync(destination, { recursive: true });
  }
});

test('a comparison takes neither a rename nor equal content from an equal id', () => {
  const changes = (old, now) => [...diffVolumes(mount(old), mount(now), { report })].map(({ kind }) => kind).sort();
  expect(changes(fileIn(1, 'f'), fileIn(2, 'f'))).toEqual(['modified']);
  expect(changes(fileIn(1, 'f'), fileIn(2, 'g'))).toEqual(['added', 'removed']);
  expect(changes(fileIn(1, 'f'), fileIn(1, 'g'))).toEqual(['renamed']);
});

test('a deleted file is found although a live one has its id', () => {
  const history = { points: () => [{ id: 'old' }], mount: twoSubvolumes };
  const live = { ...mount(subvolume(1, 'a', [fileIn(1, 'f')])), history };
  expect([...deletedInHistory(live)].map((entry) => entry.path)).toEqual(['/b/f']);
});

test('a map block leads to the file that has its key', () => {
  const parts = () => [{ offset: 0, length: SIZE, blocks: [{ offset: 0, length: SIZE, file: 257, fileKey: '2:257' }] }];
  const volume = { ...twoSubvolumes(), maps: () => [{ key: 'blocks', count: 1, parts }] };
  const maps = new Maps({ mount: () => ({ volume, report, volumeInfo: { offset: 0, index: 1 } }) });
  expect(maps.parts({ volume: 1, map: 'blocks', cell: 0 })[0].blocks[0].path).toBe('/b/f');
});

describe('of two entries with one name and one id', () => {
  const twins = () => [1, 2].map((number) => ({ ...fileIn(number, 'f'), hidden: true }));

  test('the file index finds the one that holds a byte', () => {
    const index = new FileIndex(mount(...twins()).root, report, () => undefined, source.size);
    const holders = [...index.holdersOfRecords({ offset: 2 * SIZE, length: 1 })];
    expect(holders.map(({ node }) => node.key)).toEqual(['2:257']);
  });

  test('the one with the given key opens as an image', () => {
    const holder = { volume: mount(...twins()) };
    const origin = { kind: 'inside', parent: { kind: 'file', path: 'outer.img' }, path: '/f', key: '2:257' };
    expect(readBytes(openInside({}, holder, origin, report, {}).source, 0, 1).toString()).toBe('2');
  });

  test('a long listing shows each', () => {
    const children = [...Array.from({ length: KEPT_NODES }, () => fileIn(3, 'other')), ...twins()];
    const node = { ...subvolume(0, '', children), child: (name) => children.find((child) => child.name === name) };
    const catalog = new Catalog({ path: '/', node }, () => [], report);
    const shown = catalog.nodesOf(Uint32Array.of(KEPT_NODES, KEPT_NODES + 1));
    expect(shown.map(({ key }) => key)).toEqual(['1:257', '2:257']);
  });
});
