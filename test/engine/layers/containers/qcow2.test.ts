import { DamageError } from '../../../../main/engine/core/errors';
import { scratch } from '../../../support/scratch';
import { diskFolder, expectDisk, KIB, MIB } from '../../../support/virtual-disks';

const fresh = scratch();
let folder;
beforeEach(() => (folder = diskFolder(fresh())));

const l1Of = (bytes) => bytes.readUInt32BE(44);
const l2Of = (bytes) => bytes.readUInt32BE(l1Of(bytes) + 4);

test.each([
  '-o compat=0.10',
  '-o compat=0.10 -c',
  '-o cluster_size=512',
  '-o cluster_size=512 -c',
  '-o cluster_size=2M -c',
  '-o compression_type=zstd -c',
  '-o compression_type=zstd,cluster_size=4k -c',
  '-o preallocation=metadata',
  '-o extended_l2=on,cluster_size=16k',
  '-o extended_l2=on -c',
  '-o data_file=data.bin',
  '-o data_file=data.bin,data_file_raw=on,extended_l2=on',
])('reads an image made with %s', (options) => {
  const expected = folder.convert('disk', `-O qcow2 ${options}`);
  const disk = folder.open('disk');
  expect(disk).toMatchObject({ container: 'qcow2', problems: [] });
  expectDisk(disk, expected);
});

test.each([
  ['raw', 'extended_l2=off'],
  ['qcow2', 'extended_l2=on'],
  ['vmdk', 'compat=0.10'],
])('reads changes and zeros over two shorter parents, the last one %s, with %s', (format, options) => {
  folder.convert('base', `-O ${format}`);
  folder.img(`create -f qcow2 -b base -F ${format} middle`);
  folder.io('middle', 'write -P 1 20k 3k', 'write -z 960k 64k');
  folder.img(`create -f qcow2 -o ${options} -b middle -F qcow2 top 5M`);
  folder.io('top', 'write -P 2 64k 64k', 'write -z 64k 64k', 'write -z 4k 8k', 'write -P 3 21k 1k', 'write -P 4 4M 1k');
  expectDisk(folder.open('top'), folder.reference('top'));
});

test('reads more compressed clusters than are kept, and never another disk’s', () => {
  const bases = ['one', 'two'].map((name) =>
    folder.convert(name, '-O qcow2 -c -o cluster_size=512', Buffer.alloc(MIB, `${name} 7`)),
  );
  ['one', 'two'].forEach((name, index) => expectDisk(folder.open(name), bases[index]));
});

test('takes a backing file at its declared format', () => {
  folder.convert('base', '-O qcow2');
  folder.img('create -f qcow2 -b base -F raw as-raw');
  folder.img('create -f qcow2 -b base -F qcow2 as-qcow2');
  // The raw bytes are a qcow2 image, which is then opened in its turn.
  expect(folder.open('as-raw').container).toBe('qcow2+qcow2');
  expect(folder.open('as-qcow2').container).toBe('qcow2');
  folder.patch('base', (bytes) => bytes.fill(0, 0, 4));
  expect(() => folder.open('as-qcow2')).toThrow(/"base" cannot be read as the qcow2 image/);
});

test('shows the current state of an image with snapshots, far past 4 GiB', () => {
  folder.img('create -f qcow2 disk 3T');
  folder.io('disk', 'write -P 1 2T 1k');
  folder.img('snapshot -c before disk');
  folder.io('disk', 'write -P 2 2T 512');
  expect([...folder.open('disk').read(2 ** 41 + 511, 2)]).toEqual([2, 1]);
});

test('names a missing parent or data file, and refuses a loop', () => {
  folder.img('create -f qcow2 -u -b gone.img -F raw child 1M');
  expect(() => folder.open('child')).toThrow(/"gone.img" is missing/);
  folder.img('create -f qcow2 -o data_file=data.bin split 1M');
  folder.remove('data.bin');
  expect(() => folder.open('split')).toThrow(/"data.bin" is missing/);
  folder.img('create -f qcow2 -u -b two -F qcow2 one 1M');
  folder.img('create -f qcow2 -u -b one -F qcow2 two 1M');
  expect(() => folder.open('one')).toThrow(/loop/);
});

test.each([
  [/encrypted with LUKS/, (bytes) => bytes.writeUInt32BE(2, 32)],
  [/version 1/, (bytes) => bytes.writeUInt32BE(1, 4)],
  [/clusters of 2\^40/, (bytes) => bytes.writeUInt32BE(40, 20)],
  [/compression type 7/, (bytes) => ((bytes[79] = 8), (bytes[104] = 7))],
  [/feature \(bit 63\)/, (bytes) => (bytes[72] = 0x80)],
  [/subclusters to clusters of only 512/, (bytes) => ((bytes[79] = 16), (bytes[23] = 9))],
  [/"dirty bit" \(bit 9\)/, (bytes) => ((bytes[78] = 2), (bytes[bytes.indexOf('dirty bit') - 1] = 9))],
])('refuses by name: %s', (message, change) => {
  folder.img('create -f qcow2 disk 1M');
  folder.patch('disk', change);
  expect(() => folder.open('disk')).toThrow(message);
});

test.each([
  ['an unaligned L1 entry', '', (bytes) => (bytes[l1Of(bytes) + 6] = 2)],
  ['an L1 table that is too short', '', (bytes) => bytes.writeUInt32BE(0, 36)],
  ['an L2 entry past the end', '', (bytes) => (bytes[l2Of(bytes) + 2] = 1)],
  ['an L2 entry that leads to a table', '', (bytes) => bytes.writeUInt32BE(l1Of(bytes), l2Of(bytes) + 4)],
  ['a subcluster both stored and zero', ' -o extended_l2=on', (bytes) => (bytes[l2Of(bytes) + 11] = 1)],
])('%s is damage where it is read', (_name, options, change) => {
  folder.convert('disk', `-O qcow2${options}`);
  folder.patch('disk', change);
  const disk = folder.open('disk');
  expect(() => disk.read(0, 512)).toThrow(DamageError);
});

test.each(['', ' -c', ' -c -o compression_type=zstd'])('a file cut short keeps what is left (%s)', (options) => {
  const expected = folder.convert('disk', `-O qcow2${options}`);
  folder.cut('disk', options ? -2000 : -64 * KIB);
  const disk = folder.open('disk');
  expect(disk.read(0, 2 * MIB).equals(expected.subarray(0, 2 * MIB))).toBe(true);
  expect(() => disk.read(3 * MIB, 512)).toThrow(DamageError);
});
