import { DamageError } from '../../../../main/engine/core/errors';
import { withDisk } from '../../../support/containers';
import { sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { diskFolder, expectDisk, MIB } from '../../../support/virtual-disks';

const fresh = scratch();
let folder;
beforeEach(() => (folder = diskFolder(fresh())));

const make = (name, type = 'dynamic', disk = undefined) =>
  folder.convert(name, `-O vpc -o subformat=${type},force_size=on`, disk);

function seal(record, field) {
  record.writeUInt32BE(0, field);
  record.writeUInt32BE(~record.reduce((sum, byte) => sum + byte, 0) >>> 0, field);
}

/** QEMU makes no differencing disks, so this turns a dynamic one into one that holds sectors 1, 2 and 15. */
function makeChild(parentFile, expected) {
  const parentId = folder.read(parentFile).subarray(-512).subarray(68, 84);
  make('child', 'dynamic', Buffer.alloc(expected.length).fill(9, 0, 8192));
  folder.patch('child', (bytes) => {
    for (const footer of [bytes.subarray(0, 512), bytes.subarray(-512)]) {
      footer.writeUInt32BE(4, 60);
      seal(footer, 64);
    }
    const header = bytes.subarray(512, 1536);
    parentId.copy(header, 40);
    Buffer.from('old name.vhd', 'utf16le').swap16().copy(header, 64);
    header.write('W2ru', 576);
    header.writeUInt32BE(bytes.write(`.\\${parentFile}`, 1800, 'utf16le'), 584);
    header.writeUInt32BE(1800, 596);
    seal(header, 36);
    const bitmap = bytes.readUInt32BE(1536) * 512;
    bytes.fill(0, bitmap, bitmap + 512).set([0b0110_0000, 0b0000_0001], bitmap);
  });
  return expected.fill(9, 512, 1536).fill(9, 15 * 512, 16 * 512);
}

test.each(['fixed', 'dynamic'])('reads a %s disk, also with a footer of 511 bytes', (type) => {
  const expected = make('disk', type);
  for (const length of [undefined, -1]) {
    folder.cut('disk', length);
    const disk = folder.open('disk');
    expect(disk).toMatchObject({ container: 'vhd', problems: [] });
    expectDisk(disk, expected);
  }
});

test.each([
  [/is a VHD of version 2.0/, -512, 512, 13, 64],
  [/dynamic header of version 2.0/, 512, 1024, 25, 36],
])('refuses by name: %s', (message, start, length, version, checksum) => {
  make('disk');
  folder.patch('disk', (bytes) => {
    const record = bytes.subarray(start).subarray(0, length);
    record[version] = 2;
    seal(record, checksum);
  });
  expect(() => folder.open('disk')).toThrow(message);
});

test('has the size that QEMU gives a disk rounded to its geometry', () => {
  folder.convert('disk', '-O vpc');
  expectDisk(folder.open('disk'), folder.reference('disk'));
});

test.each(['fixed', 'dynamic'])('takes from a %s parent the sectors that the bitmap leaves out', (type) => {
  const expected = makeChild('base.vhd', make('base.vhd', type));
  expectDisk(folder.open('child'), expected);
});

test('refuses another parent, and names a missing one', () => {
  makeChild('base.vhd', make('base.vhd'));
  make('base.vhd');
  expect(() => folder.open('child')).toThrow(/base.vhd" is not the parent/);
  folder.remove('base.vhd');
  expect(() => folder.open('child')).toThrow(/base.vhd" is missing/);
});

test('finds a renamed parent by its UUID', () => {
  const expected = makeChild('base.vhd', make('base.vhd'));
  folder.write('renamed.vhd', folder.read('base.vhd'));
  make('base.vhd');
  withDisk(folder.at('child'), ({ digest, problems }) => expect([digest(), problems]).toEqual([sha256(expected), []]));
});

test('reads what is left of a file that has lost its end', () => {
  const expected = make('disk');
  folder.cut('disk', -1.5 * MIB);
  const disk = folder.open('disk');
  expect(disk.problems).toEqual([expect.stringMatching(/footer is lost/)]);
  expect(disk.read(0, 2 * MIB).equals(expected.subarray(0, 2 * MIB))).toBe(true);
  expect(() => disk.read(3 * MIB, 512)).toThrow(/cut short/);
});

test.each([
  ['dynamic', 50],
  ['dynamic', -512 + 50],
  ['fixed', -512 + 30],
])('reports a damaged footer of a %s disk at %d, and reads on', (type, at) => {
  const expected = make('disk', type);
  folder.patch('disk', (bytes) => (bytes.subarray(at)[0] ^= 1));
  const disk = folder.open('disk');
  expect(disk.problems).toEqual([expect.stringMatching(/footer/)]);
  expectDisk(disk, expected);
});

test.each([0, 3, 0x7fffffff])('a block at sector %d is damage', (sector) => {
  make('disk');
  folder.patch('disk', (bytes) => bytes.writeUInt32BE(sector, 1536));
  const disk = folder.open('disk');
  expect(() => disk.read(0, 1)).toThrow(DamageError);
});

test('refuses a damaged header', () => {
  make('disk');
  folder.patch('disk', (bytes) => (bytes[512 + 33] ^= 0x30));
  expect(() => folder.open('disk')).toThrow(/dynamic header is damaged/);
});

test.each(['fixed', 'dynamic'])('a raw disk that ends in a %s VHD file stays raw', (type) => {
  make('inner', type);
  folder.write('disk', Buffer.concat([Buffer.alloc(2 * MIB), folder.read('inner')]));
  expect(folder.open('disk').container).toBe('raw');
});
