import fs from 'node:fs';
import iconv from 'iconv-lite';
import { bufferSource } from '../../../../main/engine/core/source';
import { structureAt } from '../../../../main/engine/core/struct/structure';
import { codePage } from '../../../../main/engine/fs/common/dos/codepage';
import { fat } from '../../../../main/engine/fs/fat';
import { BootSector32, DirEntry } from '../../../../main/engine/fs/fat/records';
import { formatTime } from '../../../../shared/text';
import { blank, MiB } from '../../../support/images';
import { native } from '../../../support/native';
import { noise, sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { checkStructures, checkTiling, costOfOpening, findings, open } from '../common/dos/support';
import { addFragmented, FILES, FRAGMENTED, makeFat } from './support';

const fresh = scratch();
const probe = (image, options) => fat.probe(bufferSource(image), options);

const EXPECTED = {
  ...Object.fromEntries(Object.entries(FILES).map(([name, bytes]) => [`/${name}`, sha256(bytes)])),
  ...Object.fromEntries(['/nested', '/nested/deeper', '/many', '/fence'].map((path) => [path, 'dir'])),
  '/fragmented.bin': sha256(FRAGMENTED),
};

describe.each([
  ['FAT12', '-F 12', 1440],
  ['FAT16', '-F 16 -s 1', 4096],
  ['FAT16', '-F 16 -S 2048 -s 1 -f 1 -R 3', 10240],
  ['FAT32', '-F 32 -s 2', 67584],
])('%s made with %s', (variant, flags, kib) => {
  let file, image;
  beforeAll(() => {
    file = addFragmented(fresh, makeFat(fresh, [...flags.split(' '), '-n', 'MY DISK'], kib));
    image = fs.readFileSync(file);
  });

  test('reads what mtools wrote', () => {
    expect(probe(image)).toMatchObject({ found: true, variant, label: 'MY DISK', size: kib * 1024 });
    const disk = open(fat, image);
    expect(disk.hashes()).toEqual(EXPECTED);
    expect(formatTime(disk.node('/README.TXT').stat().mtime)).toBe('2021-03-04T05:06:08');
    expect(disk.node('/NESTED/Deeper/LEAF.BIN').name).toBe('leaf.bin');
    expect(disk.node('/thirte~1.cha').name).toBe('Thirteen.char');
    expect([...disk.damage(), ...disk.notes()]).toEqual([]);
  });

  test('agrees with mtools on chains and free space, and accounts for every byte', () => {
    const disk = open(fat, image);
    const runs = disk.node('/fragmented.bin').chain.runs.map(({ first, count }) => `<${first}-${first + count - 1}>`);
    expect(native('mshowfat', ['-i', file, '::fragmented.bin']).trim()).toBe(`::/fragmented.bin ${runs.join(' ')}`);
    const free = Number(/([\d ]+) bytes free/.exec(native('mdir', ['-i', file, '::']))[1].replaceAll(' ', ''));
    const [map] = disk.volume.maps();
    const cells = Array.from({ length: map.count }, (_, index) => map.cell(index));
    expect(cells.reduce((sum, cell) => sum + cell.length * (1 - cell.values.used), 0)).toBeCloseTo(free);
    checkTiling(disk);
  });

  test('has a structure tree whose pointers and checksums hold', () => {
    const disk = open(fat, image);
    const { links, checksums } = checkStructures(disk);
    expect(links).toBeGreaterThan(200);
    expect(checksums).toBeGreaterThan(100);
    const [entry] = disk.node('/nested/deeper/leaf.bin').definitions();
    expect(disk.field(entry.structure, 'DIR_FileSize')).toMatchObject({ value: '5000', offset: entry.offset + 28 });
    expect([...disk.node('/nested/deeper').records(entry)]).toEqual([entry.structure]);
    const second = structureAt(disk.volume.structures(), ['fat1', '2']).range;
    expect([...disk.volume.records({ offset: second.offset, length: 1 })]).toEqual([['fat1', '2']]);
  });
});

describe('short names', () => {
  let image;
  beforeAll(() => {
    image = fs.readFileSync(makeFat(fresh, [], 360, { 'A.TXT': 'a' }));
    const { offset } = open(fat, image).node('/A.TXT').definitions()[0];
    DirEntry.write(image, offset, { DIR_Name: Buffer.from('\x05\x90/     TXT', 'latin1'), DIR_NTRes: 0x10 });
  });

  test('are read in code page 437, with a hint', () => {
    const disk = open(fat, image);
    expect(disk.paths()).toEqual(['/σÉ\udc2f.txt']);
    expect(disk.notes()).toEqual([expect.stringContaining('--codepage')]);
    const high = Buffer.from(Array.from({ length: 128 }, (_, n) => 128 + n));
    expect(codePage().decode(high)).toBe(iconv.decode(high, 'cp437'));
  });

  test.each([
    ['850', 'ÕÉ'],
    ['CP866', 'хР'],
    ['932', '蜷'],
    ['utf8', '\udce5\udc90'],
  ])('are read in %s on request, with none', (codepage, text) => {
    const disk = open(fat, image, { codepage });
    expect(disk.paths()).toEqual([`/${text}\udc2f.txt`]);
    expect(disk.notes()).toEqual([]);
  });

  test.each(['9999', 'utf16le', 'hex', ''])('code page "%s" is refused', (codepage) => {
    expect(() => open(fat, image, { codepage })).toThrow(`unknown code page "${codepage}"`);
  });
});

describe('boot sectors', () => {
  let floppy, small32;
  beforeAll(() => {
    floppy = fs.readFileSync(makeFat(fresh, ['-n', 'ROOT'], 360, { 'A.TXT': 'a' }));
    small32 = fs.readFileSync(makeFat(fresh, ['-F', 32], 2048, {}));
  });

  test('need no jump, signature, geometry or type string when a FAT follows', () => {
    const image = Buffer.from(floppy).fill(0, 0, 11).fill(0, 24, 512);
    expect(open(fat, image).read('/A.TXT').toString()).toBe('a');
    expect(probe(image.fill(0, 512))).toEqual({ found: false, reason: expect.stringContaining('no FAT follows') });
  });

  test('do not override the label in the root folder', () => {
    const image = Buffer.from(floppy);
    image.write('STALE      ', 43);
    expect(probe(image).label).toBe('ROOT');
    expect(open(fat, image).detail('Label in the boot sector')).toBe('STALE');
  });

  test('make FAT32 by their layout, however few the clusters', () => {
    expect(probe(small32).variant).toBe('FAT32');
    expect(BootSector32.encode(BootSector32.read(small32))).toEqual(small32.subarray(0, 512));
  });

  test('fall back on the backup, unless something else has taken the first sector', () => {
    const image = Buffer.from(small32).fill(0, 0, 512);
    expect(open(fat, image).damage()).toEqual(['boot sector: it is unusable, so its backup is read']);
    image.writeUInt16LE(0xaa55, 510);
    expect(probe(image).found).toBe(false);
  });

  test('are not seen in noise or in nothing', () => {
    for (const image of [noise(MiB), Buffer.alloc(MiB), Buffer.alloc(3)]) expect(probe(image).found).toBe(false);
  });

  test('are found by the scan, and told from their backups and from bare magics', () => {
    const decoy = noise(1024);
    decoy.write('RRaA');
    decoy.writeUInt16LE(0xaa55, 510);
    expect(findings(fat, Buffer.concat([decoy, small32]))).toEqual([
      [1024, 'FAT32 boot sector, volume of 2 MiB'],
      [1536, expect.stringContaining('FSInfo')],
      [4096, 'FAT32 backup boot sector, volume of 2 MiB'],
      [4608, expect.stringContaining('FSInfo')],
    ]);
  });
});

test('opening 2 TB reads no more than opening 50 MB', () => {
  const [small, large] = [
    [50e6, ['-S', 512, '-s', 1]],
    [2e12, ['-S', 4096, '-s', 128]],
  ].map(([size, flags]) => {
    const file = blank(fresh('sparse.img'), size);
    native('mkfs.fat', ['-F', 32, ...flags, file]);
    return costOfOpening(fat, file);
  });
  expect(large.size).toBeGreaterThan(1.99e12);
  expect(large.cost.reads).toBe(small.cost.reads);
  expect(large.cost.bytes).toBeLessThan(64 * 1024);
});
