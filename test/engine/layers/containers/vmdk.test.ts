import { DamageError } from '../../../../main/engine/core/errors';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { diskFolder, expectDisk, KIB, MIB } from '../../../support/virtual-disks';

const fresh = scratch();
let folder;
beforeEach(() => (folder = diskFolder(fresh())));

const make = (type, name = 'disk.vmdk') => folder.convert(name, `-O vmdk -o subformat=${type}`);
const directoryOf = (bytes) => bytes.readUInt32LE(56) * 512;
const tableOf = (bytes) => bytes.readUInt32LE(directoryOf(bytes)) * 512;
const describeDisk = (...lines) =>
  folder.write('disk.vmdk', ['version=1', 'CID=1', 'createType="custom"', ...lines].join('\r\n'));

test.each(['monolithicSparse', 'monolithicFlat', 'twoGbMaxExtentSparse', 'twoGbMaxExtentFlat', 'streamOptimized'])(
  'reads a renamed %s disk',
  (type) => {
    const expected = make(type);
    folder.write('renamed', folder.read('disk.vmdk'));
    folder.remove('disk.vmdk');
    const disk = folder.open('renamed');
    expect(disk).toMatchObject({ container: 'vmdk', problems: [] });
    expectDisk(disk, expected);
  },
);

test('reads across the parts of a split child and its parent, from the descriptor or from a part', () => {
  const create = 'create -f vmdk -o subformat=twoGbMaxExtentSparse';
  folder.img(`${create} base.vmdk 3G`);
  folder.io('base.vmdk', `write -P 1 ${2 ** 31 - 512} 128k`);
  folder.img(`${create} -b base.vmdk -F vmdk disk.vmdk`);
  // A whole grain: QEMU 7.2 fills the rest of one from the wrong place in the parent.
  folder.io('disk.vmdk', 'write -P 2 2G 64k');
  const expected = Buffer.alloc(129 * KIB).fill(1, 0, 128 * KIB);
  expected.fill(2, 512, 512 + 64 * KIB);
  for (const name of ['disk.vmdk', 'disk-s002.vmdk']) {
    expect(
      folder
        .open(name)
        .read(2 ** 31 - 512, expected.length)
        .equals(expected),
    ).toBe(true);
  }
  folder.remove('disk-s001.vmdk');
  expect(() => folder.open('disk.vmdk')).toThrow(/"disk-s001.vmdk" is missing/);
  folder.remove('disk.vmdk');
  expect(folder.open('disk-s002.vmdk').problems).toEqual([expect.stringMatching(/no descriptor/)]);
});

test('zeroed grains hide the parent, which must be there and unchanged', () => {
  const expected = make('monolithicSparse', 'base.vmdk');
  folder.img('create -f vmdk -o zeroed_grain=on -b base.vmdk -F vmdk disk.vmdk');
  folder.io('disk.vmdk', 'write -z 64k 64k', 'write -P 3 1k 1k');
  expectDisk(folder.open('disk.vmdk'), expected.fill(0, 64 * KIB, 128 * KIB).fill(3, KIB, 2 * KIB));
  folder.io('base.vmdk', 'write 0 512');
  expect(() => folder.open('disk.vmdk')).toThrow(/is not the parent/);
  folder.remove('base.vmdk');
  expect(() => folder.open('disk.vmdk')).toThrow(/"base.vmdk" is missing/);
});

test('joins flat extents at offsets with zero ones, and knows a short one', () => {
  const data = noise(2048);
  folder.write('a b.bin', data);
  describeDisk('RW 1 FLAT "a b.bin" 2', 'RW 2 ZERO', 'RDONLY 5 VMFS "a b.bin"');
  const disk = folder.open('disk.vmdk');
  expect(disk.read(0, 7 * 512)).toEqual(Buffer.concat([data.subarray(1024, 1536), Buffer.alloc(1024), data]));
  expect(disk.problems).toEqual([expect.stringMatching(/shorter than the descriptor/)]);
  expect(() => disk.read(7 * 512, 1)).toThrow(/a b.bin: the file is cut short/);
});

test.each([
  ['RW 1 SESPARSE "x"', /type SESPARSE/],
  ['RW x FLAT "x"', /cannot be read/],
  ['encryption.keySafe="x"', /encrypted/],
  ['parentCID=12', /does not name it/],
  ['version=1e999', /descriptor of version 1e999/],
  [`RW 1 FLAT "x" ${'9'.repeat(20)}`, /8 PiB or more/],
  ['version=4', /descriptor of version 4/],
  ['RW 99999999999999999 ZERO', /8 PiB or more/],
])('refuses a descriptor with %s', (line, message) => {
  describeDisk('RW 1 ZERO', line);
  expect(() => folder.open('disk.vmdk')).toThrow(message);
});

test('refuses an absurd count of extents, and a sparse one that is listed twice', () => {
  describeDisk('RW 1 ZERO\n'.repeat(65537));
  expect(() => folder.open('disk.vmdk')).toThrow(/more than 65,536 extents/);
  folder.img('create -f vmdk part.vmdk 1M');
  describeDisk('RW 1 SPARSE "part.vmdk"', 'RW 1 SPARSE "./part.vmdk"');
  expect(() => folder.open('disk.vmdk')).toThrow(/lists this sparse extent twice/);
});

test.each([
  [/extent of version 4/, 4, 4],
  [/unknown VMDK flags 0x40000/, 10, 4],
  [/markers on grains that are not compressed/, 10, 2],
  [/compression type 2/, 77, 2],
])('refuses by name: %s', (message, at, value) => {
  folder.img('create -f vmdk disk.vmdk 1M');
  folder.patch('disk.vmdk', (bytes) => (bytes[at] = value));
  expect(() => folder.open('disk.vmdk')).toThrow(message);
});

test('finds the directory of a stream in its footer, and without one reads the grains that are left', () => {
  const expected = make('streamOptimized');
  const bytes = folder.read('disk.vmdk');
  const lateGrain = bytes.readUInt32LE(tableOf(bytes) + 47 * 4) * 512;
  const [gapStart, gapEnd] = [1, 2].map((grain) => bytes.readUInt32LE(tableOf(bytes) + grain * 4) * 512);
  const end = Buffer.alloc(3 * 512);
  bytes.copy(end, 512, 0, 512);
  folder.write('disk.vmdk', Buffer.concat([bytes.fill(0xff, 56, 64), end]));
  expectDisk(folder.open('disk.vmdk'), expected);

  folder.cut('disk.vmdk', lateGrain);
  const disk = folder.open('disk.vmdk');
  expect(disk.problems).toEqual([expect.stringMatching(/lost its end/)]);
  expect(disk.read(0, MIB).equals(expected.subarray(0, MIB))).toBe(true);
  expect(() => disk.read(3 * MIB, 1)).toThrow(/cut short/);

  folder.patch('disk.vmdk', (left) => left.fill(0, gapStart, gapEnd));
  expect(() => folder.open('disk.vmdk').read(64 * KIB, 1)).toThrow(DamageError);
});

test.each([
  ['a table past the end', 'monolithicSparse', (bytes) => bytes.writeUInt32LE(1e6, directoryOf(bytes))],
  ['a grain past the end', 'monolithicSparse', (bytes) => bytes.writeUInt32LE(1e6, tableOf(bytes))],
  ['a grain among the tables', 'monolithicSparse', (bytes) => bytes.writeUInt32LE(5, tableOf(bytes))],
  ['the wrong grain', 'streamOptimized', (b) => b.copy(b, tableOf(b), tableOf(b) + 4, tableOf(b) + 8)],
  ['a changed grain', 'streamOptimized', (bytes) => (bytes[bytes.readUInt32LE(tableOf(bytes)) * 512 + 9000] ^= 1)],
])('%s is damage where it is read', (_name, type, change) => {
  make(type);
  folder.patch('disk.vmdk', change);
  const disk = folder.open('disk.vmdk');
  expect(() => disk.read(0, 512)).toThrow(DamageError);
});

test('a flat part opens the whole disk', () => {
  const data = noise(2048);
  folder.write('disk-f001.vmdk', data.subarray(0, 1024));
  folder.write('disk-f002.vmdk', data.subarray(1024));
  describeDisk('RW 2 FLAT "disk-f001.vmdk" 0', 'RW 2 FLAT "disk-f002.vmdk" 0');
  expect(folder.open('disk-f001.vmdk').read(0, 2048)).toEqual(data);
});

test.each([
  [/table and its copy disagree/, (bytes) => bytes.writeUInt32LE(0, tableOf(bytes))],
  [/table and its copy disagree/, (bytes) => bytes.writeUInt32LE(0, directoryOf(bytes))],
  [/smaller disk than the descriptor/, (bytes) => bytes.writeUInt32LE(128, 12)],
])('damage that would pass for a hole or a smaller disk is reported: %s', (message, change) => {
  make('monolithicSparse');
  folder.patch('disk.vmdk', change);
  const disk = folder.open('disk.vmdk');
  disk.read(0, 512);
  expect(disk.problems).toEqual([expect.stringMatching(message)]);
});

test('an ESXi delta is refused by name, and so is a parent whose content ID cannot be read', () => {
  folder.write('delta.vmdk', 'COWD\x01'.padEnd(2048, '\0'));
  expect(() => folder.open('delta.vmdk')).toThrow(/ESXi snapshot/);
  describeDisk('RW 1 VMFSSPARSE "delta.vmdk"');
  expect(() => folder.open('disk.vmdk')).toThrow(/type VMFSSPARSE/);
  describeDisk('RW 1 ZERO', 'parentCID=12x4');
  expect(() => folder.open('disk.vmdk')).toThrow(/does not name it/);
});
