import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { Disk } from '../../../main/engine/compat/disk';
import { DamageError } from '../../../main/engine/core/errors';
import { bufferSource } from '../../../main/engine/core/source';
import { FileSource } from '../../../main/engine/io/sources/file';
import { native } from '../../support/native';
import { noise } from '../../support/random';
import { scratch } from '../../support/scratch';
import { blank, extVolume, fatVolume, fdisk, MIB, patch, sfdisk } from '../layers/partition/support';

const fresh = scratch();
const opened = [];
afterAll(() => opened.forEach((disk) => disk.close()));

function open(image, options = {}) {
  const problems = [];
  const all = { ...options, report: ({ severity, where, what }) => problems.push(`${severity}: ${where}: ${what}`) };
  const disk =
    typeof image === 'string' ? Disk.open(image, all) : new Disk(image.readInto ? image : bufferSource(image), all);
  opened.push(disk);
  return { disk, problems, found: disk.slots.map(({ offset, format, seems }) => [offset, format ?? seems.type]) };
}

let fat, ext;
beforeAll(() => {
  fat = fatVolume(fresh(), 2 * MIB, 'CARD');
  ext = extVolume(fresh(), 4 * MIB, 'root');
});

/** FAT at 1 MiB, ext at 4 MiB, and an unformatted partition at 8 MiB. */
function threePartitions(size = 12 * MIB, label = 'dos') {
  const path = sfdisk(blank(fresh(), size), ['2048,4096', '8192,8192', '16384,2048'], label);
  patch(path, MIB, fat);
  patch(path, 4 * MIB, ext);
  return path;
}

const THREE = [
  [MIB, 'fat'],
  [4 * MIB, 'ext'],
  [8 * MIB, 'empty'],
];

describe('with a table', () => {
  test.each(['dos', 'gpt'])('every %s partition is a slot', (label) => {
    const { disk, found, problems } = open(threePartitions(12 * MIB, label));
    expect([found, problems]).toEqual([THREE, []]);
    expect(disk.slots[1]).toMatchObject({ index: 2, label: 'root', size: 4 * MIB, partition: { number: 2 } });
    expect(disk.slots[2].refusals.map(({ label }) => label)).toEqual(expect.arrayContaining(['ext', 'fat']));
    expect(() => disk.choose()).toThrow(/--volume: 1 \(FAT12 "CARD", 2 MiB\), 2 \(ext4/);
    expect(() => disk.choose({ volume: 9 })).toThrow(/no volume 9/);
  });

  test('a forced format picks its volume, and says why another is not one', () => {
    const { disk } = open(threePartitions(), { format: 'ext' });
    expect(disk.choose().index).toBe(2);
    expect(disk.slots[0]).toMatchObject({ format: null, seems: { type: 'fat' }, refusals: [{ label: 'ext' }] });
    expect(() => disk.mount(disk.slots[0])).toThrow(/no ext volume at offset 1048576: ./);
    expect(() => open(fat, { format: 'zfs' })).toThrow(/no format called "zfs"/);
  });

  test('4096-byte sectors win although a partition lands on a volume with 512-byte ones too', () => {
    const keys = ['o', 'n', 'p', 1, 256, 767, 'n', 'p', 2, 2048, 6000];
    const path = fdisk(blank(fresh(), 40 * MIB), 4096, keys);
    patch(path, MIB, fat);
    expect(open(path).found).toEqual([THREE[0], THREE[2]]);
  });

  test('a dump shorter than its partitions opens, with problems', () => {
    const path = threePartitions();
    truncateSync(path, 7 * MIB + 5);
    const { disk, found, problems } = open(path);
    expect(found).toEqual([THREE[0], THREE[1], [8 * MIB, 'missing']]);
    expect(problems).toEqual([
      expect.stringMatching(/^damage: partition 2: the image ends inside it/),
      'damage: partition 3: it lies past the end of the image',
    ]);
    expect([disk.slots[1].size, disk.sourceOf(disk.slots[1]).size]).toEqual([4 * MIB, 3 * MIB + 5]);
  });

  test('overlapping partitions are reported', () => {
    const bytes = readFileSync(threePartitions());
    bytes.writeUInt32LE(7000, 446 + 12);
    expect(open(bytes).problems).toEqual(['damage: partition 2: it overlaps partition 1']);
  });

  test('an MBR that has lost its signature is read, since its entries lead to volumes', () => {
    const { found, problems } = open(readFileSync(threePartitions()).fill(0, 510, 512));
    expect([found, problems]).toEqual([THREE, [expect.stringMatching(/^damage: MBR: its signature/)]]);
  });

  test('a table outranks the superblock of the volume that was there before', () => {
    const path = threePartitions();
    patch(path, 1024, ext.subarray(1024, MIB));
    const { disk, found, problems } = open(path);
    expect([found, problems]).toEqual([THREE, [expect.stringMatching(/^note: .*earlier ext4 volume/)]]);
    expect(disk.choose({ offset: 0 })).toMatchObject({ index: 4, format: 'ext' });
  });

  test('a hybrid disc is a volume at 0 together with a table', () => {
    const bytes = readFileSync(threePartitions());
    bytes.write('\x00BEA01\x01', 32768, 'latin1');
    bytes.writeUInt32LE(0, 446 + 32 + 8);
    const { disk, found, problems } = open(bytes);
    expect([disk.table.scheme, found, problems]).toEqual(['mbr', [[0, 'udf'], THREE[0], THREE[1]], []]);
  });

  test('a bad sector at the start of one partition costs only that one', () => {
    const below = bufferSource(readFileSync(threePartitions()));
    const readInto = (offset, target) => {
      if (offset < MIB + 65536 && offset + target.length > MIB) throw new DamageError('bad sector');
      below.readInto(offset, target);
    };
    const { found, problems } = open({ size: below.size, readInto });
    expect(found).toEqual([[MIB, 'unreadable'], THREE[1], THREE[2]]);
    expect(problems).toEqual(['damage: volume 1: bad sector']);
  });
});

describe('with no table', () => {
  const badFrom = (bytes, start, end) => ({
    size: bytes.length,
    readInto(offset, target) {
      if (offset < end && offset + target.length > start) throw new DamageError('bad sector');
      bufferSource(bytes).readInto(offset, target);
    },
  });

  test('a volume that is cut short gets a note', () => {
    expect(open(fat.subarray(0, MIB)).problems).toEqual([
      'note: volume 1: the image ends inside it, so its last 1 MiB of 2 MiB cannot be read',
    ]);
  });

  test('read errors do not pass for an empty disk', () => {
    const { found, problems } = open(badFrom(Buffer.alloc(2 * MIB), MIB, Infinity));
    expect([found, problems]).toEqual([[[0, 'unreadable']], ['damage: volume 1: parts of it cannot be read']]);
  });

  test('a read error where the table would be is reported', () => {
    const { found, problems } = open(badFrom(readFileSync(threePartitions()), 0, 512));
    expect([found, problems.at(-1)]).toEqual([THREE.slice(0, 2), 'damage: disk: bad sector']);
  });

  test.each([
    ['no entries', [], () => undefined],
    ['an entry for itself', ['--mbr=y'], () => undefined],
    ['a tail that looks like a table', [], (bytes) => bytes.write('\x83\0\0\0\x3f\0\0\0\0\x04\0\0', 450, 'latin1')],
  ])('a FAT boot sector with %s is not an MBR', (_, flags, edit) => {
    const bytes = fatVolume(fresh(), 2 * MIB, 'FLOPPY', flags);
    edit(bytes);
    const { disk, found, problems } = open(bytes);
    expect([disk.table, found]).toEqual([undefined, [[0, 'fat']]]);
    expect(problems.filter((problem) => problem.startsWith('damage'))).toEqual([]);
  });

  test('formatting the whole disk makes its backup GPT stale', () => {
    const path = threePartitions(12 * MIB, 'gpt');
    patch(path, 0, fat);
    expect(open(path)).toMatchObject({ found: [[0, 'fat']], problems: [expect.stringMatching(/^note: GPT: .*stale/)] });
  });

  test.each([
    ['zeros', Buffer.alloc(3907 * 512)],
    ['noise', noise(63 * 512)],
  ])('finds a volume behind %s', (_, padding) => {
    for (const [format, volume] of Object.entries({ fat, ext })) {
      const { found, problems } = open(Buffer.concat([padding, volume]));
      expect([found, problems]).toEqual([[[padding.length, format]], [expect.stringMatching(/^note: .*searching/)]]);
    }
  });

  test('finds the volumes of a disk whose table was wiped', () => {
    expect(open(readFileSync(threePartitions()).fill(0, 0, 512)).found).toEqual(THREE.slice(0, 2));
  });

  test.each([
    ['FAT32', () => fatVolume(fresh(), 34 * MIB, 'A', ['-F', 32]).fill(0, 0, 512)],
    ['ext4', () => extVolume(fresh(), 20 * MIB, 'a', ['-b', 1024]).fill(0, 0, 2048)],
    ['exFAT', () => exfatVolume().fill(0, 0, 512)],
  ])('never takes the spare boot record of %s for the start of a volume', (_, make) => {
    for (const padding of [0, MIB]) {
      const { disk } = open(Buffer.concat([Buffer.alloc(padding), make(), Buffer.alloc(16 * MIB)]));
      expect(disk.volumes.map(({ offset }) => offset).filter((offset) => offset !== padding)).toEqual([]);
    }
  });

  test('a volume past the search is opened by its offset', () => {
    const path = blank(fresh(), 100 * MIB);
    patch(path, 70 * MIB, fat);
    const { disk } = open(path);
    expect(disk.volumes).toEqual([]);
    expect(disk.choose({ offset: 70 * MIB }).label).toBe('CARD');
    expect(() => disk.choose({ offset: 100 * MIB })).toThrow(/past the end/);
  });
});

function exfatVolume() {
  const path = blank(fresh(), 8 * MIB);
  native('mkfs.exfat', [path]);
  return readFileSync(path);
}

test.each([
  ['a blank disk', (size) => blank(fresh(), size)],
  ['a GPT disk', (size) => threePartitions(size, 'gpt')],
])('opening %s reads as much of 2 TB as of 50 MB', (_, make) => {
  const [small, large] = [50 * MIB, 2 ** 41].map((size) => {
    const file = new FileSource(make(size));
    let read = 0;
    open({ size, readInto: (offset, target) => ((read += target.length), file.readInto(offset, target)) });
    file.close();
    return read;
  });
  expect(Math.abs(large - small)).toBeLessThan(MIB / 4);
  // The 32 MiB that are searched, and what the probes read around them and at the places of spare superblocks.
  expect(large).toBeLessThan(35 * MIB);
});

describe('what unread bytes seem to be', () => {
  const marked = (offset, magic) => {
    const bytes = Buffer.alloc(MIB);
    bytes.write(magic, offset, 'latin1');
    return bytes;
  };
  const written = (bytes) => {
    const path = fresh();
    writeFileSync(path, bytes);
    return path;
  };
  const output = (tool, ...args) => native(tool, args, { encoding: 'buffer' });

  test.each([
    ['empty', () => Buffer.alloc(0)],
    ['empty', () => Buffer.alloc(100)],
    ['empty', () => Buffer.alloc(MIB, 0xff)],
    ['noise', () => noise(MIB)],
    ['unknown', () => Buffer.alloc(MIB, 'plain text ')],
    ['luks', () => marked(0, 'LUKS\xba\xbe\0\x02')],
    ['bitlocker', () => marked(0, '\xeb\x58\x90-FVE-FS-')],
    ['lvm', () => marked(512, `LABELONE${'\0'.repeat(16)}LVM2 001`)],
    ['linux-raid', () => marked(MIB - 8192, '\xfc\x4e\x2b\xa9')],
    ['btrfs', () => marked(0x10040, '_BHRfS_M')],
    ['xz', () => output('xz', '-c', written('text'))],
    ['lzma', () => output('xz', '-c', '--format=lzma', written(noise(100_000)))],
    ['lzop', () => output('lzop', '-c', written('text'))],
    ['uimage', () => Buffer.concat([Buffer.from('27051956', 'hex'), noise(MIB)])],
    ['cramfs', () => marked(0, `\x45\x3d\xcd\x28${'\0'.repeat(12)}Compressed ROMFS`)],
    ['jffs2', () => marked(0, '\x19\x85\x20\x03')],
    ['gzip', () => output('gzip', '-c', written('text'))],
    // The volume inside an archive is not the image's own.
    ['tar', () => output('tar', '-cPf', '-', written(fat))],
    ['swap', () => ((path) => (native('mkswap', [path]), readFileSync(path)))(written(Buffer.alloc(MIB)))],
  ])('%s', (type, make) => {
    const { disk, found } = open(make());
    expect(found).toEqual([[0, type]]);
    const { description, advice } = disk.slots[0].seems;
    expect(() => disk.mount()).toThrow(`it seems to be ${description}. ${advice}`);
  });

  test('claims no more than is known', () => {
    const seems = (bytes) => open(bytes).disk.slots[0].seems;
    expect(seems(noise(MIB)).description).toBe('compressed, encrypted or random data');
    expect(seems(marked(0, 'hsqs')).advice).toContain('a scan does not find those');
  });

  test('a firmware header does not hide the volume after it', () => {
    expect(open(Buffer.concat([marked(0, '\x27\x05\x19\x56'), fat])).found).toEqual([[MIB, 'fat']]);
  });
});
