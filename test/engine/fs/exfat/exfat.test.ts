import fs from 'node:fs';
import path from 'node:path';
import { bufferSource } from '../../../../main/engine/core/source';
import { exfat } from '../../../../main/engine/fs/exfat';
import { bootChecksum, setChecksum } from '../../../../main/engine/fs/exfat/checksum';
import { BootSector, FileEntry, StreamEntry } from '../../../../main/engine/fs/exfat/records';
import { exfatTime } from '../../../../main/engine/fs/exfat/time';
import { formatTime } from '../../../../shared/text';
import { blank, MiB } from '../../../support/images';
import { native } from '../../../support/native';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { checkStructures, checkTiling, costOfOpening, failing, findings, open, scramble } from '../common/dos/support';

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

/** Changes both boot sectors, and keeps their checksums right. */
function editBoot(values) {
  for (const region of [image, image.subarray(12 * 512)]) {
    BootSector.write(region, 0, values);
    const sum = bootChecksum(region.subarray(0, 11 * 512));
    for (let at = 11 * 512; at < 12 * 512; at += 4) region.writeUInt32LE(sum, at);
  }
}

/** Adds a set of entries, with its checksum, at the end of /nested/deeper or another folder. */
function append(entries, folder = '/nested/deeper') {
  const slots = entries.map((bytes) => ({ bytes }));
  FileEntry.write(entries[0], 0, { SecondaryCount: entries.length - 1 });
  FileEntry.write(entries[0], 0, { SetChecksum: setChecksum(slots) });
  const { folder: listed } = sound.node(folder);
  Buffer.concat(entries).copy(image, listed.slot(listed.count - 1).offset);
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

describe('features', () => {
  const entry = (type) => Buffer.concat([Buffer.of(type)], 32);

  test('a later revision is refused by name, and a later minor one is read', () => {
    editBoot({ FileSystemRevision: 0x0105 });
    expect(open(exfat, image).hashes()).toEqual(TRUTH);
    editBoot({ FileSystemRevision: 0x0200 });
    expect(probe(image).found).toBe(true);
    expect(() => open(exfat, image)).toThrow('revision 2.00');
  });

  test('an unknown primary entry in the root is refused if it is critical, and passed over if it is benign', () => {
    append([entry(0xaf)], '/');
    const disk = open(exfat, image);
    expect([disk.hashes(), disk.damage()]).toEqual([TRUTH, []]);
    append([entry(0x8f)], '/');
    expect(() => open(exfat, image)).toThrow('critical entry of type 0x8f');
  });

  test('an unknown secondary entry makes its file unreadable only if it is critical', () => {
    const links = sound.node('/contiguous.bin').definitions().slice(0, 3);
    const copied = links.map(({ offset }) => Buffer.from(original.subarray(offset, offset + 32)));
    append([...copied, entry(0xef)]);
    expect(open(exfat, image).read('/nested/deeper/contiguous.bin').equals(sound.read('/contiguous.bin'))).toBe(true);
    append([...copied, entry(0xcf)]);
    expect(() => open(exfat, image).read('/nested/deeper/contiguous.bin')).toThrow('critical entry of type 0xcf');
  });

  test('with the two FATs of TexFAT, only the active one counts', () => {
    const { offset, length } = regionOf('FAT 1');
    image.copy(image, offset + length, offset, offset + length);
    image.fill(0, offset + 8, offset + length);
    editBoot({ NumberOfFats: 2, VolumeFlags: 1 });
    const disk = open(exfat, image);
    expect([disk.hashes(), disk.detail('FAT in use'), disk.damage()]).toEqual([TRUTH, 'FAT 2', []]);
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
    const { first } = sound.node('/chained-a.bin').allocation;
    image.writeUInt32LE(first, regionOf('FAT 1').offset + 4 * (first + 1));
    expect(open(exfat, image).extents('/chained-a.bin')).toMatchObject([
      { kind: 'data', length: 8192 },
      { kind: 'unreadable', reason: expect.stringContaining('loops back') },
    ]);
  });

  test('a directory cycle is entered once', () => {
    editStream('/nested/deeper', { FirstCluster: sound.node('/nested').allocation.first });
    const disk = open(exfat, image);
    expect(disk.paths()).toEqual(sound.paths().filter((each) => !each.startsWith('/nested/deeper/')));
    expect(disk.damage()).toEqual([expect.stringContaining('linked elsewhere')]);
  });

  test('absurd counts and sizes are cut to what there is room for', () => {
    editBoot({ ClusterCount: 0xfffffff0 });
    editStream('/nested/deeper', { DataLength: 2 ** 50 });
    editStream('/empty', { DataLength: 2 ** 62 });
    const disk = open(exfat, image);
    expect(disk.paths()).toEqual(sound.paths().filter((each) => each !== '/empty'));
    for (const what of ['has room for', 'that a folder may have', 'more than 8 PiB']) {
      expect(disk.damage()).toContainEqual(expect.stringContaining(what));
    }
  });

  test.each([0, 3 * 512])('a read error at %i gives way to the backup boot region', (offset) => {
    const disk = open(exfat, failing(image, offset));
    expect([disk.hashes(), disk.damage()]).toEqual([TRUTH, [expect.stringContaining('backup is read')]]);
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
