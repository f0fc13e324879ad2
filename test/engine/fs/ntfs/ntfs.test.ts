import fs from 'node:fs';
import path from 'node:path';
import { DamageError } from '../../../../main/engine/core/errors';
import { bufferSource } from '../../../../main/engine/core/source';
import { structureAt } from '../../../../main/engine/core/struct/structure';
import { extentsOf } from '../../../../main/engine/fs/api/content';
import { walk } from '../../../../main/engine/fs/api/walk';
import { ntfs } from '../../../../main/engine/fs/ntfs';
import { Index } from '../../../../main/engine/fs/ntfs/directory';
import { IndexEntryHeader, NonResident, TYPE } from '../../../../main/engine/fs/ntfs/records';
import { blank, MiB } from '../../../support/images';
import { native } from '../../../support/native';
import { noise, random, sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { checkStructures, costOfOpening, deletedOf, failing, findings, open, structures } from '../common/dos/support';

const fresh = scratch();
const FIXTURES = path.join(__dirname, '../../../fixtures/ntfs');
const TRUTH = JSON.parse(fs.readFileSync(`${FIXTURES}/filled.json`, 'utf8'));
const original = native('xz', ['-dc', `${FIXTURES}/filled.img.xz`], { encoding: 'buffer' });
const sound = open(ntfs, original);
const ALL = { offset: 0, length: original.length };
const everything = ({ volume }) => [...walk({ path: '/', node: volume.root }, { report: () => {}, all: true })];
const recordAt = (file) => sound.node(file).definitions()[0].offset;
const attribute = (file, type) => sound.node(file).file.stream(type).first;
const kinds = (disk, file) => disk.extents(file).map(({ kind }) => kind);

let image;
beforeEach(() => (image = Buffer.from(original)));

const patch = (placed, at, bytes) => bytes.forEach((byte, index) => (image[placed.offsetOf(at + index)] = byte));

/** Gives an attribute other sizes, and other mapping pairs in hex. */
function remap(file, type, values, pairs = '', name = '') {
  const { first } = sound.node(file).file.stream(type, name);
  patch(first, 16, NonResident.encode({ ...first.mapping, ...values }));
  patch(first, first.mapping.mapping_pairs_offset, Buffer.from(pairs, 'hex'));
}

function made(size, options, files = {}) {
  const file = blank(fresh('ntfs.img'), size);
  native('mkntfs', ['-FQq', ...options, file]);
  for (const [name, content] of Object.entries(files)) {
    const host = fresh();
    fs.writeFileSync(host, content);
    native('ntfscp', [file, host, name]);
  }
  return fs.readFileSync(file);
}

describe('a volume filled through ntfs-3g', () => {
  test('reads as ntfs-3g reads it', () => {
    expect(ntfs.probe(bufferSource(image))).toMatchObject({
      found: true,
      variant: 'NTFS',
      label: 'Café 写真',
      size: 8 * MiB,
    });
    const disk = open(ntfs, image);
    const paths = [...disk.paths().filter((each) => !each.startsWith('/special/')), '/plain.bin:note'];
    const digest = (file) => (disk.node(file).type === 'dir' ? 'dir' : sha256(disk.read(file)).slice(0, 16));
    expect(paths).toHaveLength(Object.keys(TRUTH).length);
    expect(Object.fromEntries(paths.map((each) => [each, digest(each)]))).toEqual(TRUTH);
    expect(kinds(disk, '/packed/mixed.bin')).toEqual(['compressed', 'compressed', 'data', 'hole', 'compressed']);
    expect(attribute('/sparse.bin', TYPE.list)).toBeDefined();
    expect(disk.node('/linked').stat().links).toBe(13);
    expect(disk.node('/plain.bin').stat().mtime).toEqual({ seconds: 1_600_000_001, nanoseconds: 234_567_800 });
    expect([...disk.damage(), ...disk.notes()]).toEqual([]);
  });

  test.each([
    ['/üNÏCÖDÉ жУК 😀.TXT', 'Ünïcödé Жук 😀.txt'],
    ['/alongn~1.txt', 'A long name.txt'],
    ['/PLAIN.BIN:NOTE', 'plain.bin:note'],
    ['/MANY/FILE NUMBER 217 OF MANY.TXT', 'file number 217 of many.txt'],
  ])('finds %s', (file, name) => expect(sound.node(file).name).toBe(name));

  test('reads four kinds of link, and refuses content that is elsewhere', () => {
    const targets = ['interix', 'symlink', 'junction', 'wsl'].map((name) => sound.node(`/special/${name}`).target());
    expect(targets).toEqual(['../plain.bin', '../plain.bin', 'C:/many', '/tmp/é']);
    expect(() => sound.read('/special/wof')).toThrow('WOF');
    expect(() => sound.read('/special/cloud')).toThrow('cloud placeholder');
  });

  test('gives each cluster to one file or to free space', () => {
    const nodes = new Map(
      [sound.volume.root, ...everything(sound).map(({ node }) => node)].map((node) => [node.id, node]),
    );
    const held = [...nodes.values()]
      .flatMap((node) => [...node.extents(), ...node.overhead()])
      .filter(({ kind, offset }) => kind !== 'inline' && offset !== undefined);
    const ranges = [...held, ...sound.volume.freeRanges(ALL)].sort((a, b) => a.offset - b.offset);
    const ends = ranges.map(({ offset, length, storedLength }) => offset + (storedLength ?? length));
    expect([...ranges.map(({ offset }) => offset), ALL.length - 512]).toEqual([0, ...ends]);
  });

  test('has a structure tree whose pointers hold', () => {
    expect(checkStructures(sound).links).toBeGreaterThan(1000);
    const { offset, structure } = sound.node('/many/file number 100 of many.txt').definitions().at(-1);
    expect([...sound.node('/many').records({ offset, length: 1 })]).toEqual([structure.slice(0, -1)]);
    const [record] = sound.volume.records({ offset: recordAt('/plain.bin'), length: 1 });
    expect(structureAt(sound.volume.structures(), record).summary).toMatch(/^plain.bin, /);
  });

  test('shows its boot sectors and records to the scan', () => {
    const hits = findings(ntfs, image);
    expect(hits[0]).toEqual([0, 'NTFS boot sector, volume of 8 MiB']);
    expect(hits.at(-1)).toEqual([8 * MiB - 512, 'NTFS backup boot sector, volume of 8 MiB']);
    expect(hits).toContainEqual([recordAt('/plain.bin'), expect.stringContaining('plain.bin')]);
  });
});

test.each([
  [4096, 4096, 8],
  [512, 2 * MiB, 64],
])('reads sectors of %i bytes and clusters of %i', (sector, cluster, size) => {
  const content = noise(1, 70_000);
  const disk = open(ntfs, made(size * MiB, ['-s', sector, '-c', cluster], { 'a.bin': content, 'b.txt': 'b' }));
  expect(disk.hashes()).toEqual({ '/a.bin': sha256(content), '/b.txt': sha256(Buffer.from('b')) });
  expect(disk.damage()).toEqual([]);
});

test('follows the attribute list of $MFT itself', () => {
  const disk = open(ntfs, native('xz', ['-dc', `${FIXTURES}/scattered.img.xz`], { encoding: 'buffer' }));
  expect(disk.node('/$MFT').file.attributes.filter(({ type }) => type === TYPE.data).length).toBeGreaterThan(1);
  const paths = disk.paths();
  expect(paths).toHaveLength(1200);
  expect(paths.map((file) => String(disk.read(file)))).toEqual(paths.map((file) => `file ${file.slice(1)}`));
  expect(disk.damage()).toEqual([]);
});

test('costs the same to open at any size', () => {
  const [small, large] = [16 * MiB, 64 * 1024 * MiB].map((size) => {
    const file = blank(fresh('ntfs.img'), size);
    native('mkntfs', ['-FQq', file]);
    // The helper expects an empty root, and this one lists metafiles.
    const mount = (source, options) => {
      const volume = ntfs.mount(source, options);
      const shown = [...volume.root.children()].filter(({ hidden }) => !hidden);
      return Object.create(volume, { root: { value: { children: () => shown } } });
    };
    return costOfOpening({ ...ntfs, mount }, file).cost;
  });
  expect(large.reads).toBeLessThanOrEqual(small.reads);
  expect(large.bytes).toBeLessThanOrEqual(small.bytes);
});

test('notes hibernation and the dirty flag', () => {
  expect(open(ntfs, made(4 * MiB, [], { 'hiberfil.sys': 'HIBR....' })).detail('State')).toBe('hibernated');
  image[attribute('/$Volume', TYPE.volumeInformation).value.offsetOf(10)] |= 1;
  expect(open(ntfs, image).notes()).toEqual([expect.stringContaining('dirty')]);
});

test('reads zeros past the initialised size, and nothing of an encrypted file', () => {
  const data = attribute('/plain.bin', TYPE.data);
  image.writeUInt32LE(100, data.offsetOf(56));
  expect(sha256(open(ntfs, image).read('/plain.bin'))).toBe(sha256(sound.read('/plain.bin').fill(0, 100)));
  image.writeUInt16LE(0x4000, data.offsetOf(12));
  expect(() => open(ntfs, image).read('/plain.bin')).toThrow('EFS');
});

describe('features', () => {
  test('a later version is refused by name, unless $MFTMirr shows that to be damage', () => {
    const at = attribute('/$Volume', TYPE.volumeInformation).value.offsetOf(8);
    image[at] = 4;
    const disk = open(ntfs, image);
    expect([disk.paths(), disk.damage()]).toEqual([sound.paths(), [expect.stringContaining('version 4.1')]]);
    image[at - recordAt('/$MFT') + sound.extents('/$MFTMirr')[0].offset] = 4;
    expect(() => open(ntfs, image)).toThrow('version 4.1');
  });

  test.each([
    ['another method', 12, 2, 'unknown way'],
    ['an absurd unit', 34, 60, 'unknown way'],
    ['no flag', 12, 0, 'disagree'],
    ['no unit', 34, 0, /disagree|unknown way/],
  ])('a compressed file with %s is not read', (_, at, value, reason) => {
    image.writeUInt16LE(value, attribute('/packed/mixed.bin', TYPE.data).offsetOf(at));
    expect(() => open(ntfs, image).read('/packed/mixed.bin')).toThrow(reason);
  });

  test('the holes under an unknown reparse tag are not zeros, and a later WSL link has no target', () => {
    patch(attribute('/special/cloud', TYPE.reparse).value, 0, Buffer.of(0x77, 0, 0, 0x80));
    patch(attribute('/special/wsl', TYPE.reparse).value, 8, Buffer.of(3));
    const disk = open(ntfs, image);
    expect(() => disk.read('/special/cloud')).toThrow('reparse point 0x80000077');
    expect(disk.node('/special/wsl').type).toBe('special');
  });
});

describe('damage', () => {
  test.each([
    ['backup', 0],
    ['$MFTMirr', recordAt('/$MFT')],
  ])('is passed by way of the %s', (word, offset) => {
    const disk = open(ntfs, image.fill(0, offset, offset + 512));
    expect(disk.paths()).toEqual(sound.paths());
    expect(disk.damage()).toEqual([expect.stringContaining(word)]);
  });

  test('a torn record costs one file', () => {
    image[recordAt('/plain.bin') + 510] ^= 0xff;
    const disk = open(ntfs, image);
    expect(disk.paths()).toEqual(sound.paths().filter((each) => each !== '/plain.bin'));
    expect(disk.damage()).toEqual([expect.stringContaining('partly written')]);
  });

  test('a lost extension record leaves its part of the file unreadable', () => {
    const piece = sound.node('/sparse.bin').file.attributes.find(({ mapping }) => mapping?.lowest_vcn > 0);
    image[piece.record.placed.offsetOf(0)] = 0;
    const extents = open(ntfs, image).extents('/sparse.bin');
    expect(extents[0].kind).toBe('data');
    expect(extents.at(-1)).toMatchObject({ kind: 'unreadable', start: piece.mapping.lowest_vcn * 512 });
  });

  test.each([
    ['backup', 0],
    ['$MFTMirr', recordAt('/$MFT')],
  ])('a read error is passed by way of the %s', (word, offset) => {
    const disk = open(ntfs, failing(image, offset));
    expect([disk.paths(), disk.damage()]).toEqual([sound.paths(), [expect.stringContaining(word)]]);
  });

  test('a read error in the search for deleted files is reported', () => {
    const disk = open(ntfs, failing(image, recordAt('/plain.bin')));
    expect(Object.keys(deletedOf(disk))).toEqual(Object.keys(deletedOf(sound)));
    expect(disk.damage()).toEqual(['MFT: 1 record cannot be read, so deleted files may be missing']);
  });

  test('a directory cycle is entered once', () => {
    const { entry } = sound.node('/packed/mixed.bin').origin;
    const { file } = sound.node('/packed').origin.entry;
    patch(entry, 0, IndexEntryHeader.encode({ indexed_file: file }).subarray(0, 8));
    const disk = open(ntfs, image);
    expect([disk.paths(), disk.damage()]).toEqual([sound.paths(), [expect.stringContaining('linked elsewhere')]]);
  });

  test('a cycle in an index tree costs only the names below it', () => {
    const index = new Index(sound.node('/many').file);
    const entry = [...index.names('/many')].find((each) => each.block !== undefined && each.childVcn !== undefined);
    patch(entry, entry.bytes.length - 8, index.block(entry.block).bytes.subarray(16, 24));
    const disk = open(ntfs, image);
    expect(sound.paths()).toEqual(expect.arrayContaining(disk.paths()));
    expect(disk.paths().length).toBeGreaterThan(200);
    expect(disk.damage()).toEqual(['/many: its index loops, or points to one node twice']);
  });

  test('another folder’s index block is not listed as this one’s', () => {
    const [from, to] = ['/', '/many'].map((folder) => new Index(sound.node(folder).file).raw(0));
    patch(to, 0, from.bytes);
    const disk = open(ntfs, image);
    expect(sound.paths()).toEqual(expect.arrayContaining(disk.paths()));
    expect(disk.damage()).toEqual([expect.stringContaining('another folder’s')]);
  });

  test.each([
    ['a run past the end', {}, '2128ff7f00', 'outside the volume'],
    ['a run of an absurd length', {}, '04ffffff7f00', 'does not fit'],
    ['an absurd size', { data_size: 2 ** 50 }, '', 'more than it has allocated'],
    ['an absurd size and allocation', { data_size: 2 ** 50, allocated_size: 2 ** 50 }, '', 'runs end'],
  ])('%s is unreadable, never zeros', (_, values, pairs, reason) => {
    remap('/plain.bin', TYPE.data, values, pairs);
    const last = open(ntfs, image).extents('/plain.bin').at(-1);
    expect(last).toMatchObject({ kind: 'unreadable', reason: expect.stringContaining(reason) });
  });

  test('an absurd count of sparse index blocks or bitmap bytes counts for nothing', () => {
    const huge = { highest_vcn: 2 ** 31, allocated_size: 2 ** 40, data_size: 2 ** 40, initialized_size: 2 ** 40 };
    remap('/many', TYPE.indexAllocation, huge, '04ffffff7f00', '$I30');
    remap('/$Bitmap', TYPE.data, huge, '04ffffff7f00');
    const disk = open(ntfs, image);
    expect(new Index(disk.node('/many').file).blockCount).toBe(0);
    expect(() => [...disk.volume.freeRanges(ALL)]).toThrow('$Bitmap');
  });

  test('a decompression bomb costs its one unit', () => {
    const [{ offset }] = sound.extents('/packed/mixed.bin');
    // One literal, then two copies of 4,098 bytes, in a chunk that may hold 4,096.
    image.write('05b00641ff0fff0f', offset, 'hex');
    const [bomb, next] = open(ntfs, image).extents('/packed/mixed.bin');
    expect(() => bomb.decode()).toThrow('overflows its chunk');
    expect(next.decode().equals(sound.extents('/packed/mixed.bin')[1].decode())).toBe(true);
  });

  test('scrambled records throw nothing but damage', () => {
    const files = ['/$MFT', '/', '/plain.bin', '/sparse.bin', '/packed/mixed.bin', '/special/symlink', '/linked'];
    const tolerate = (action) => {
      try {
        action();
      } catch (error) {
        if (!(error instanceof DamageError)) throw error;
      }
    };
    let noticed = 0;
    for (let seed = 0; seed < 25; seed++) {
      const { below, pick } = random(seed);
      original.copy(image);
      for (let count = 0; count < 12; count++) image[recordAt(pick(files)) + below(500)] = pick([0, 0xff, below(256)]);
      tolerate(() => {
        const disk = open(ntfs, image);
        for (const { node } of everything(disk).filter((entry) => !entry.path.startsWith('/many/'))) {
          tolerate(() => [[...extentsOf(node)], [...node.overhead()], node.details(), node.definitions()]);
          const record = structureAt(disk.volume.structures(), ['mft']).children().at(node.file.record.number);
          tolerate(() => [...structures(record, 6)].map((part) => part.node.fields?.()));
        }
        if (disk.damage().length > 0) noticed++;
      });
    }
    expect(noticed).toBeGreaterThan(5);
  });
});
