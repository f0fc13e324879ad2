import { crc32c } from '../../../../main/engine/core/checksum/crc32c';
import { DamageError } from '../../../../main/engine/core/errors';
import { scratch } from '../../../support/scratch';
import { diskFolder, expectDisk, KIB, MIB, sampleDisk } from '../../../support/virtual-disks';

const fresh = scratch();
let folder;
beforeEach(() => (folder = diskFolder(fresh())));

/* Where QEMU puts things. */
const [LOG, TABLE, METADATA] = [MIB, 2 * MIB, 3 * MIB];
const HEADERS = [64 * KIB, 128 * KIB];

const make = (name, options = '', disk = sampleDisk(3 * MIB + 8192)) =>
  folder.convert(name, `-O vhdx -o block_size=1M${options}`, disk);
const itemAt = (bytes, index) => METADATA + bytes.readUInt32LE(METADATA + 32 * (index + 1) + 16);
const guid = (text) => {
  const bytes = Buffer.from(text.replaceAll('-', ''), 'hex');
  bytes.subarray(0, 4).swap32();
  bytes.subarray(4, 8).swap16();
  return bytes;
};

function seal(record) {
  record.writeUInt32LE(0, 4);
  record.writeUInt32LE(crc32c(record), 4);
}

function editHeaders(bytes, change) {
  for (const header of HEADERS.map((at) => bytes.subarray(at, at + 4096))) {
    change(header);
    seal(header);
  }
}

function requireRegion(bytes) {
  const table = bytes.subarray(192 * KIB, 256 * KIB);
  table[16] ^= 1;
  table[16 + 28] = 1;
  seal(table);
}

test.each(['', ',subformat=fixed', ',block_state_zero=off', ',block_size=2M'])('reads a disk (%s)', (options) => {
  const expected = make('disk', options);
  const disk = folder.open('disk');
  expect(disk).toMatchObject({ container: 'vhdx', problems: [] });
  expectDisk(disk, expected);
});

test('steps over the bitmap entries of a large disk, whose place depends on the sector size', () => {
  folder.img('create -f vhdx -o block_size=1M disk 9G');
  folder.io('disk', 'write -P 7 8G 512');
  expect([...folder.open('disk').read(2 ** 33 + 511, 2)]).toEqual([7, 0]);
  folder.patch('disk', (bytes) => bytes.writeUInt32LE(4096, itemAt(bytes, 3)));
  expect([...folder.open('disk').read(2 ** 33 + 2 * MIB + 511, 2)]).toEqual([7, 0]);
});

test.each([...HEADERS, 192 * KIB, 256 * KIB])('reads past a damaged header or region table at %d', (at) => {
  const expected = make('disk');
  folder.patch('disk', (bytes) => (bytes[at + 40] ^= 1));
  const disk = folder.open('disk');
  expect(disk.problems).toEqual([expect.stringMatching(/the other is used/)]);
  expectDisk(disk, expected);
});

test.each([
  [/neither VHDX header/, (bytes) => HEADERS.forEach((at) => (bytes[at + 40] ^= 1))],
  [/requires the VHDX metadata item/, (bytes) => (bytes[METADATA + 32] ^= 1)],
  [/VHDX of version 2/, (bytes) => editHeaders(bytes, (header) => (header[66] = 2))],
  [/log of version 1/, (bytes) => editHeaders(bytes, (header) => ((header[48] = 1), (header[64] = 1)))],
  [/requires the VHDX region/, requireRegion],
  [/blocks of 0 bytes/, (bytes) => bytes.writeUInt32LE(0, itemAt(bytes, 0))],
])('refuses: %s', (message, change) => {
  make('disk');
  folder.patch('disk', change);
  expect(() => folder.open('disk')).toThrow(message);
});

test('empty states read as zeros, and impossible entries and lost blocks are damage', () => {
  make('disk');
  const withEntry = (entry) => {
    folder.patch('disk', (bytes) => bytes.writeUInt32LE(entry, TABLE));
    return folder.open('disk');
  };
  for (const state of [0, 1, 2, 3]) expect(withEntry(8 * MIB + state).read(700, 64)).toEqual(Buffer.alloc(64));
  for (const entry of [8 * MIB + 4, 8 * MIB + 7, 6, METADATA + 6, 900 * MIB + 6]) {
    const disk = withEntry(entry);
    expect(() => disk.read(0, 1)).toThrow(DamageError);
  }
});

/** QEMU makes no differencing disks. This one holds sectors 1 and 8, nothing of block 1, and zeros for block 3. */
function makeChild(sector, linkage) {
  make('child', '', Buffer.alloc(3 * MIB + 8192).fill(9, 0, MIB));
  const bytes = Buffer.concat([folder.read('child'), Buffer.alloc(MIB)]);
  bytes.writeUInt32LE(2, itemAt(bytes, 0) + 4);
  bytes.writeUInt32LE(sector, itemAt(bytes, 3));
  bytes[METADATA + 10] = 6;
  guid('a8d35f2d-b30b-454d-abf7-d3d84834ab0c').copy(bytes, METADATA + 6 * 32);
  [128 * KIB, 1024, 4].forEach((value, index) => bytes.writeUInt32LE(value, METADATA + 6 * 32 + 16 + index * 4));
  const locator = bytes.subarray(METADATA + 128 * KIB);
  guid('b04aefb7-d19e-4a81-b789-25b8e9445913').copy(locator);
  locator[18] = 2;
  ['parent_linkage', `{${linkage.toUpperCase()}}`, 'relative_path', '.\\base.vhdx'].forEach((text, index) => {
    const [entry, at] = [20 + (index >> 1) * 12, 100 * (index + 1)];
    locator.writeUInt32LE(at, entry + (index & 1) * 4);
    locator.writeUInt16LE(locator.write(text, at, 'utf16le'), entry + 8 + (index & 1) * 2);
  });
  [7, 0, 0, 2].forEach((state, block) => (bytes[TABLE + block * 8] = state));
  bytes.writeUInt32LE(bytes.length - MIB + 6, TABLE + 8 * 8 * sector);
  bytes.set([0b10, 0b1], bytes.length - MIB);
  folder.write('child', bytes);
}

test.each([512, 4096])('reads a differencing disk with sectors of %d bytes, and checks its parent', (sector) => {
  const id = '01234567-89ab-cdef-0123-456789abcdef';
  makeChild(sector, id);
  expect(() => folder.open('child')).toThrow(/base.vhdx" is missing/);
  const expected = make('base.vhdx');
  expect(() => folder.open('child')).toThrow(/is not the parent/);
  folder.patch('base.vhdx', (bytes) => editHeaders(bytes, (header) => guid(id).copy(header, 32)));
  for (const index of [1, 8]) expected.fill(9, index * sector, (index + 1) * sector);
  expectDisk(folder.open('child'), expected.fill(0, 3 * MIB));
});

describe('a log that was not replayed', () => {
  /** Undoes what followed QEMU's logging of a new block. Gives the log's entry. */
  function interrupted() {
    folder.img('create -f vhdx -o block_size=1M disk 2M');
    const before = folder.read('disk');
    folder.io('disk', 'write -P 5 0 4k');
    const bytes = folder.read('disk');
    before.copy(bytes, TABLE, TABLE, METADATA);
    const at = bytes.indexOf('loge', LOG);
    const entry = Buffer.from(bytes.subarray(at, at + bytes.readUInt32LE(at + 8)));
    editHeaders(bytes, (header) => entry.copy(header, 48, 32, 48));
    folder.write('disk', bytes);
    return entry;
  }
  const written = Buffer.alloc(2 * MIB).fill(5, 0, 4096);

  test('is replayed in memory, as QEMU does on disk', () => {
    interrupted();
    const disk = folder.open('disk');
    expect(disk.problems).toEqual([expect.stringMatching(/1 log entry replayed/)]);
    expectDisk(disk, written);
    folder.img('check -r all disk');
    expect(folder.reference('disk').equals(written)).toBe(true);
  });

  test('is followed round the end of the ring, in order, up to a torn entry', () => {
    const first = interrupted();
    first.writeUInt32LE(MIB - 4096, 12);
    seal(first);
    const zeroing = (step, fileOffset) => {
      const entry = Buffer.from(first.subarray(0, 4096));
      entry.writeUInt32LE(4096, 8);
      for (const at of [16, 88]) entry.writeBigUInt64LE(first.readBigUInt64LE(16) + step, at);
      entry.write('zero', 64);
      entry.writeBigUInt64LE(4096n, 72);
      entry.writeBigUInt64LE(BigInt(fileOffset), 80);
      seal(entry);
      return entry;
    };
    folder.patch('disk', (bytes) => {
      const block = bytes.indexOf(written.subarray(0, 4096));
      bytes.fill(6, block + 4096, block + 8192).fill(0, LOG, LOG + MIB);
      first.copy(bytes, LOG + MIB - 4096, 0, 4096);
      Buffer.concat([first.subarray(4096), zeroing(1n, block + 4096), zeroing(2n, block).fill(1, 4000)]).copy(
        bytes,
        LOG,
      );
    });
    const disk = folder.open('disk');
    expect(disk.problems).toEqual([expect.stringMatching(/2 log entries replayed/)]);
    expectDisk(disk, written);
  });

  test('is refused when it claims an absurd count of writes', () => {
    const entry = interrupted();
    entry.writeUInt32LE(2 ** 31, 24);
    seal(entry);
    folder.patch('disk', (bytes) => entry.copy(bytes, bytes.indexOf('loge', LOG)));
    expect(() => folder.open('disk')).toThrow(/log claims 2,147,483,648 writes/);
  });

  test('is reported when no entry is whole', () => {
    interrupted();
    folder.patch('disk', (bytes) => (bytes[bytes.indexOf('loge', LOG) + 5000] ^= 1));
    expect(folder.open('disk').problems).toEqual([expect.stringMatching(/no whole entry/)]);
  });
});
