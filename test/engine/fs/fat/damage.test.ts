import fs from 'node:fs';
import { DamageError } from '../../../../main/engine/core/errors';
import { fat } from '../../../../main/engine/fs/fat';
import { BootSector32, DirEntry } from '../../../../main/engine/fs/fat/records';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { deletedOf, failing, open, scramble } from '../common/dos/support';
import { editing, makeFat } from './support';

const fresh = scratch();
const LONG = '/A rather long name.txt';
const FILES = { 'A.BIN': noise(2500, 1), 'B.BIN': noise(2500, 2), [LONG]: 'long', 'DIR/SUB/C.BIN': 'c' };

let original, sound, image;
beforeAll(() => {
  original = fs.readFileSync(makeFat(fresh, ['-s', 1], 360, FILES));
  sound = open(fat, original);
});
beforeEach(() => (image = Buffer.from(original)));

const firstOf = (path) => sound.node(path).allocation.first;
const entryOf = (path) => sound.node(path).definitions()[0].offset;

function link(cluster, value, copies = [0, 1], { volume } = sound) {
  for (const copy of copies) {
    const { codec, range } = volume.root.store.layout.tables[copy];
    codec.set(image.subarray(range.offset), cluster, value);
  }
}

test.each([
  ['loops back to cluster', () => firstOf('/A.BIN')],
  ['ends after 2 clusters of the 5', () => 0xfff],
  ['marked free', () => 0],
  ['marked bad', () => 0xff7],
  ['outside the volume', () => 0xf00],
])('a broken chain ("%s") gives what it can and no more', (what, value) => {
  link(firstOf('/A.BIN') + 1, value());
  const disk = open(fat, image);
  expect(disk.extents('/A.BIN')).toMatchObject([
    { kind: 'data', length: 1024 },
    { kind: 'unreadable', length: 1476, reason: expect.stringContaining(what) },
  ]);
  expect(() => disk.read('/A.BIN')).toThrow(DamageError);
  expect(disk.read('/B.BIN')).toEqual(FILES['B.BIN']);
  expect(disk.damage()).toEqual([expect.stringContaining(what)]);
});

test('a chain longer than its file is reported', () => {
  DirEntry.write(image, entryOf('/A.BIN'), { DIR_FileSize: 600 });
  const disk = open(fat, image);
  expect(disk.read('/A.BIN')).toEqual(FILES['A.BIN'].subarray(0, 600));
  expect(disk.damage()).toEqual([expect.stringContaining('goes on past the 2 clusters')]);
});

test('cross-linked files are reported, and reading one file twice is not', () => {
  link(firstOf('/B.BIN') + 1, firstOf('/A.BIN') + 2);
  const disk = open(fat, image);
  disk.read('/A.BIN');
  disk.read('/A.BIN');
  expect(disk.damage()).toEqual([]);
  disk.read('/B.BIN');
  expect(disk.damage()).toEqual([expect.stringContaining(`/B.BIN: it shares cluster ${firstOf('/A.BIN') + 2}`)]);
});

test('a folder that holds its ancestor, or whose chain loops, is listed once', () => {
  DirEntry.write(image, entryOf('/DIR/SUB'), { DIR_FstClusLO: firstOf('/DIR') });
  link(firstOf('/DIR'), firstOf('/DIR'));
  const disk = open(fat, image);
  expect(disk.paths().filter((path) => path.startsWith('/DIR'))).toEqual(['/DIR', '/DIR/SUB']);
  expect(disk.damage()).toEqual([expect.stringContaining('loops back'), expect.stringContaining('linked elsewhere')]);
});

test('a folder overwritten with other data lists no phantom files', () => {
  noise(512, 3).copy(image, sound.extents('/DIR')[0].offset);
  const disk = open(fat, image);
  expect(disk.paths().filter((path) => path.startsWith('/DIR'))).toEqual(['/DIR']);
  expect(disk.damage()).toEqual([expect.stringContaining('"." entry'), expect.stringContaining('too damaged')]);
});

test('a copy that disagrees is reported, and stands in for a broken chain', () => {
  link(firstOf('/A.BIN'), 0, [0]);
  link(firstOf('/B.BIN'), 0, [1]);
  const disk = open(fat, image);
  expect([disk.read('/A.BIN'), disk.read('/B.BIN')]).toEqual([FILES['A.BIN'], FILES['B.BIN']]);
  expect(disk.damage()).toEqual([
    expect.stringContaining('FAT 2: it disagrees with FAT 1'),
    '/A.BIN: its cluster chain is broken in FAT 1, and was taken from FAT 2',
  ]);
});

test('with mirroring off, only the active FAT counts', () => {
  image = fs.readFileSync(makeFat(fresh, ['-F', 32, '-s', 1], 34000, FILES));
  const before = open(fat, image);
  link(before.node('/A.BIN').allocation.first, before.node('/B.BIN').allocation.first + 1, [0], before);
  BootSector32.write(image, 0, { BPB_ExtFlags: 0x81 });
  const disk = open(fat, image);
  expect(disk.read('/A.BIN')).toEqual(FILES['A.BIN']);
  expect(disk.detail('FAT in use')).toBe('only FAT 2');
  expect(disk.damage()).toEqual([]);
});

test('a long name with the wrong checksum gives way to the short one', () => {
  image.write('RENAMED TXT', entryOf(LONG));
  const disk = open(fat, image);
  expect(disk.read('/RENAMED.TXT').toString()).toBe('long');
  expect(disk.notes()).toEqual([expect.stringContaining('"A rather long name.txt" belongs to no entry')]);
  expect(disk.field(sound.node(LONG).definitions()[1].structure, 'LDIR_Chksum').checksum.good).toBe(false);
});

test('a long name whose entry was deleted does not pass to the next', () => {
  image[entryOf(LONG)] = 0xe5;
  const disk = open(fat, image);
  expect(disk.paths()).toEqual(sound.paths().filter((path) => path !== LONG));
  expect([disk.notes().length, disk.damage().length]).toEqual([1, 0]);
});

test('a dump that stops inside a file gives the part that is there', () => {
  const disk = open(fat, image.subarray(0, sound.extents('/B.BIN')[0].offset + 700));
  expect(disk.extents('/B.BIN')).toMatchObject([
    { kind: 'data', length: 700 },
    { kind: 'unreadable', length: 1800 },
  ]);
});

describe('made up folders', () => {
  let empty, layout;
  beforeAll(() => {
    empty = fs.readFileSync(makeFat(fresh, ['-F', 16, '-s', 1], 4096, {}));
    ({ layout } = open(fat, empty).volume.root.store);
  });
  beforeEach(() => (image = Buffer.from(empty)));
  const rootAt = () => open(fat, empty).extents('/')[0].offset;
  const next = (cluster, value) =>
    layout.tables.forEach(({ range }) => image.writeUInt16LE(value, range.offset + 2 * cluster));
  const folder = (at, name, cluster) =>
    DirEntry.write(image, at, { DIR_Name: Buffer.from(name.padEnd(11)), DIR_Attr: 0x10, DIR_FstClusLO: cluster });

  test('deep nesting ends at the limit, in the search for deleted files too', () => {
    folder(rootAt(), 'D', 2);
    for (let cluster = 2; cluster < 2200; cluster++) {
      next(cluster, 0xffff);
      folder(layout.heap.offsetOf(cluster), '.', cluster);
      folder(layout.heap.offsetOf(cluster) + 32, 'D', cluster + 1);
    }
    const disk = open(fat, image);
    expect(disk.entries()).toHaveLength(2048);
    expect(disk.entries().at(-1).node.definitions()[0].structure).toHaveLength(1 + 2 * 2048);
    expect(deletedOf(disk)).toEqual({});
    expect(disk.damage()).toEqual([expect.stringMatching(/2,?048 deep/), expect.stringContaining('too deep')]);
  });

  test('folders that all share one long chain are not all read', () => {
    for (let cluster = 2; cluster < 4000; cluster++) next(cluster, cluster < 3999 ? cluster + 1 : 0xffff);
    const root = rootAt();
    for (let index = 0; index < 20; index++) folder(root + 32 * index, `D${index}`, 2 + index);
    const disk = open(fat, image);
    const followed = jest.spyOn(disk.volume.root.store.layout.active, 'get');
    expect([...disk.volume.root.children()].filter((node) => node.stat().size > 0)).toHaveLength(5);
    expect(followed.mock.calls.length).toBeLessThan(7 * 4000);
    followed.mockRestore();
    expect(disk.paths()).toHaveLength(20);
    expect(disk.damage().filter((each) => each.includes('too many folders share'))).toHaveLength(15);
  });
});

test('an absurd size gives the clusters that there are', () => {
  DirEntry.write(image, entryOf('/A.BIN'), { DIR_FileSize: 2 ** 32 - 1 });
  expect(open(fat, image).extents('/A.BIN')).toMatchObject([
    { kind: 'data', length: 2560 },
    { kind: 'unreadable', reason: expect.stringContaining('ends after 5 clusters') },
  ]);
});

test('a read error in the FAT is passed by way of its copy', () => {
  const disk = open(fat, failing(image, sound.volume.root.store.layout.active.range.offset));
  expect(disk.hashes()).toEqual(sound.hashes());
  expect(disk.damage()).toContain('/A.BIN: its cluster chain is broken in FAT 1, and was taken from FAT 2');
});

test('a file that EFS encrypted is named so, and is not changed', () => {
  const file = makeFat(fresh, [], 360, { 'a.txt.PFILE': 'cipher' });
  image = fs.readFileSync(file);
  DirEntry.write(image, open(fat, image).node('/a.txt.PFILE').allocation.entry, { DIR_NTRes: 1 });
  fs.writeFileSync(file, image);
  const disk = open(fat, image);
  expect([String(disk.read('/a.txt.PFILE')), disk.notes()]).toEqual(['cipher', [expect.stringContaining('EFS')]]);
  expect(() => editing(file, (editor) => editor.truncate('/a.txt.PFILE', 1))).toThrow('EFS');
  expect(() => editing(file, (editor) => editor.rename('/a.txt.PFILE', '/b'))).toThrow('EFS');
});

describe('the boot sector of FAT32', () => {
  let large;
  beforeAll(() => (large = fs.readFileSync(makeFat(fresh, ['-F', 32, '-s', 1], 34000, FILES))));

  test('gives way to its backup after a read error', () => {
    const disk = open(fat, failing(large, 0));
    expect([disk.hashes(), disk.damage()]).toEqual([sound.hashes(), [expect.stringContaining('backup')]]);
  });

  test('is refused for a later version, unless its backup shows that to be damage', () => {
    image = Buffer.from(large);
    BootSector32.write(image, 0, { BPB_FSVer: 0x0102 });
    expect(open(fat, image).damage()).toEqual([expect.stringContaining('backup')]);
    BootSector32.write(image, 6 * 512, { BPB_FSVer: 0x0102 });
    expect(() => open(fat, image)).toThrow('version 1.2');
  });
});

test('scrambled metadata gives problems, never a crash or a hang', () => {
  const starts = sound.volume.root.store.layout.tables.map(({ range }) => ({ offset: range.offset, length: 24 }));
  const folders = ['/', '/DIR'].map((path) => ({ offset: sound.extents(path)[0].offset, length: 224 }));
  expect(scramble(fat, original, [{ offset: 11, length: 120 }, ...starts, ...folders], 150)).toBeGreaterThan(75);
});
