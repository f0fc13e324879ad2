import fs from 'node:fs';
import path from 'node:path';
import { exfat } from '../../../../main/engine/formats/exfat';
import { setChecksum } from '../../../../main/engine/formats/exfat/checksum';
import { FileEntry, StreamEntry } from '../../../../main/engine/formats/exfat/records';
import { exfatTime } from '../../../../main/engine/formats/exfat/time';
import { bufferSource } from '../../../../main/engine/source/source';
import { formatTime } from '../../../../shared/text';
import { blank, MiB } from '../../../support/images';
import { native } from '../../../support/native';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { checkStructures, checkTiling, costOfOpening, findings, open, scramble } from '../../dos/support';

const fresh = scratch();
const FIXTURES = path.join(__dirname, '../../../fixtures/exfat');
const TRUTH = JSON.parse(fs.readFileSync(`${FIXTURES}/filled.json`, 'utf8'));
const original = native('xz', ['-dc', `${FIXTURES}/filled.img.xz`], { encoding: 'buffer' });
const sound = open(exfat, original);
const probe = (bytes) => exfat.probe(bufferSource(bytes));
const regionOf = (label) => [...sound.volume.regions({ offset: 0, length: 8 * MiB })].find((r) => r.label === label);

let image;
beforeEach(() => (image = Buffer.from(original)));

/** Changes the stream extension of a file with a short name, and keeps its set's checksum right. */
function editStream(file, values) {
  const links = sound.node(file).definitions().slice(0, 3);
  StreamEntry.write(image, links[1].offset, values);
  const slots = links.map(({ offset }) => ({ bytes: image.subarray(offset, offset + 32) }));
  FileEntry.write(image, links[0].offset, { SetChecksum: setChecksum(slots) });
}

describe('a volume filled through exfat-fuse', () => {
  test('reads as exfat-fuse reads it', () => {
    expect(probe(image)).toMatchObject({ found: true, variant: 'exFAT', label: 'Café 写真', size: 8 * MiB });
    const disk = open(exfat, image);
    expect(disk.hashes()).toEqual(TRUTH);
    expect(disk.node('/contiguous.bin').details()).toContainEqual({ label: 'Allocation', value: 'contiguous' });
    expect(disk.extents('/chained-a.bin').length).toBeGreaterThan(4);
    expect([...disk.damage(), ...disk.notes()]).toEqual([]);
  });

  test('finds names by its up-case table', () => {
    expect(sound.node('/üNÏCÖDÉ жУК 名前 😀.TXT').name).toBe('Ünïcödé Жук 名前 😀.txt');
  });

  test('gives times in UTC where the offset was recorded', () => {
    expect(sound.node('/contiguous.bin').stat().mtime).toEqual({ seconds: 1_600_000_001, nanoseconds: 0 });
    expect(formatTime(exfatTime(0x512d8f14, 5, 0xe0))).toBe('2020-09-14T01:56:40.050Z');
    expect(formatTime(exfatTime(0x512d8f14, 0, 0x16))).toBe('2020-09-13T17:56:40');
  });

  test('accounts for every byte', () => checkTiling(open(exfat, image)));

  test('has a structure tree whose pointers and checksums hold', () => {
    const { links, checksums } = checkStructures(sound);
    expect(links).toBeGreaterThan(400);
    expect(checksums).toBeGreaterThan(2 * Object.keys(TRUTH).length);
    const [, stream] = sound.node('/nested/deeper/leaf.txt').definitions();
    expect(sound.field(stream.structure, 'DataLength')).toMatchObject({ value: '4097', offset: stream.offset + 24 });
    expect([...sound.node('/nested/deeper').records(stream)]).toEqual([stream.structure]);
    expect([...sound.volume.records({ offset: 12 * 512, length: 1 })]).toEqual([['backup-boot', 'sector']]);
  });

  test('reads zeros past the valid data length', () => {
    editStream('/chained-a.bin', { ValidDataLength: 9000 });
    const disk = open(exfat, image);
    expect(disk.read('/chained-a.bin').equals(sound.read('/chained-a.bin').fill(0, 9000))).toBe(true);
    checkTiling(disk);
    expect(disk.damage()).toEqual([]);
  });

  test('is found by the scan, and told from its backup and from a bare magic', () => {
    const decoy = noise(512);
    decoy.write('EXFAT   ', 3);
    expect(findings(exfat, Buffer.concat([decoy, image]))).toEqual([
      [512, 'exFAT boot sector, volume of 8 MiB'],
      [13 * 512, 'exFAT backup boot sector, volume of 8 MiB'],
    ]);
  });
});

describe('damage', () => {
  test('a bad set checksum is reported, and the file is still listed', () => {
    const [entry, , name] = sound.node('/empty').definitions();
    image.write('x', name.offset + 2);
    const disk = open(exfat, image);
    expect(disk.paths()).toContain('/xmpty');
    expect(disk.damage()).toEqual(['/xmpty: its directory entries have a bad checksum']);
    expect(disk.field(entry.structure, 'SetChecksum').checksum.good).toBe(false);
  });

  test('a set that claims too many entries does not swallow the next file', () => {
    FileEntry.write(image, sound.node('/contiguous.bin').definitions()[0].offset, { SecondaryCount: 200 });
    expect(open(exfat, image).hashes()).toEqual(TRUTH);
  });

  test('a bad main boot region gives way to the backup', () => {
    image[88]++;
    const disk = open(exfat, image);
    expect(disk.hashes()).toEqual(TRUTH);
    expect(disk.damage()).toEqual(['main boot region: it is damaged, so its backup is read']);
    expect(disk.field(['boot', 'checksum'], 'BootChecksum').checksum.good).toBe(false);
    expect(probe(image.fill(0, 0, 512)).found).toBe(true);
    expect(probe(image.fill(0, 0, 24 * 512)).found).toBe(false);
  });

  test('a bad up-case table leaves ASCII matching', () => {
    image[regionOf('Up-case table').offset + 2 * 0x65]++;
    const disk = open(exfat, image);
    expect(disk.node('/EMPTY').name).toBe('empty');
    expect(disk.damage()).toEqual([expect.stringContaining('up-case table: it has a bad checksum')]);
  });

  test('a contiguous file stops at the end of the volume, and its free clusters are reported', () => {
    editStream('/contiguous.bin', { DataLength: 2 ** 50, ValidDataLength: 2 ** 50 });
    const disk = open(exfat, image);
    expect(disk.extents('/contiguous.bin').map(({ kind }) => kind)).toEqual(['data', 'unreadable']);
    expect(disk.damage()).toEqual([expect.stringContaining('past the end'), expect.stringContaining('marks free')]);
  });

  test('a chain that loops is cut there', () => {
    const { first } = sound.node('/chained-a.bin').holding;
    image.writeUInt32LE(first, regionOf('FAT 1').offset + 4 * (first + 1));
    expect(open(exfat, image).extents('/chained-a.bin')).toMatchObject([
      { kind: 'data', length: 8192 },
      { kind: 'unreadable', reason: expect.stringContaining('loops back') },
    ]);
  });

  test('scrambled metadata gives problems, never a crash or a hang', () => {
    const root = { offset: sound.extents('/')[0].offset, length: 1500 };
    const areas = [root, root, { offset: regionOf('FAT 1').offset, length: 200 }, { offset: 64, length: 6200 }];
    expect(scramble(exfat, original, areas, 40)).toBeGreaterThan(30);
  });
});

test('opening 2 TB reads no more than opening 50 MB', () => {
  const [small, large] = [
    [50e6, '4K'],
    [2e12, '1M'],
  ].map(([size, cluster]) => {
    const file = blank(fresh('sparse.img'), size);
    native('mkfs.exfat', ['-c', cluster, file]);
    return costOfOpening(exfat, file);
  });
  expect(large.size).toBe(2e12);
  expect(large.cost.reads).toBeLessThanOrEqual(small.cost.reads);
  expect(large.cost.bytes).toBeLessThan(64 * 1024);
});
