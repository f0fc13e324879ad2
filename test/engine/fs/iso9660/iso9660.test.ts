import fs from 'node:fs';
import { deflateSync } from 'node:zlib';
import { Disk } from '../../../../main/engine/compat/disk';
import { overlaps } from '../../../../main/engine/core/ranges';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { structureAt } from '../../../../main/engine/core/struct/structure';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { lookup, walk } from '../../../../main/engine/fs/api/walk';
import { iso9660 } from '../../../../main/engine/fs/iso9660';
import { DirectoryRecord, VolumeDescriptor } from '../../../../main/engine/fs/iso9660/records';
import { Ownership } from '../../../../main/engine/graph/owners';
import { blank, hostTree, MiB } from '../../../support/images';
import { native } from '../../../support/native';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const SECTOR = 2048;
const LONG = `${'long name é '.repeat(18)}.txt`;
const DEEP = 'a/b/c/d/e/f/g/h/i/j/deep.txt';
const TARGET = `/../${'x'.repeat(255)}/./${'part/'.repeat(60)}end`;
const lines = (count) => Buffer.from(Array.from({ length: count }, (_, index) => `line ${index}\n`).join(''));
const DATA = lines(1000);
const PACKED = Buffer.concat([lines(9000), Buffer.alloc(300_000), lines(10)]);

function master(entries, args, prepare = () => undefined) {
  const folder = hostTree(fresh('tree'), entries);
  prepare(folder);
  const image = fresh('disc.iso');
  native('xorriso', [
    '-outdev',
    image,
    '-volid',
    'TEST',
    '-padding',
    0,
    '-hardlinks',
    'on',
    '-map',
    folder,
    '/',
    ...args,
  ]);
  return fs.readFileSync(image);
}

function mkisofs(entries, args) {
  const image = fresh('disc.iso');
  native('xorriso', ['-as', 'mkisofs', '-o', image, ...args, hostTree(fresh('tree'), entries)]);
  return fs.readFileSync(image);
}

function open(bytes) {
  const problems = [];
  const report = ({ severity, what }) => problems.push(`${severity}: ${what}`);
  const disk = new Disk(bufferSource(bytes), { report });
  const volume = disk.mount(disk.slots[0]);
  const node = (path) => lookup(volume.root, path).node;
  return {
    disk,
    volume,
    problems,
    node,
    paths: (all = false) => [...walk({ path: '/', node: volume.root }, { report, all })].map(({ path }) => path),
    read: (path) => readBytes(new ContentSource(volume.source, node(path)), 0, node(path).stat().size),
    record: (path) => node(path).definitions()[0].offset,
    owners: () => [...new Ownership(disk).owners({ offset: 0, length: bytes.length })],
  };
}

function patched(bytes, change) {
  const copy = Buffer.from(bytes);
  change(copy, open(bytes));
  return open(copy);
}

/** Nothing is unexplained, and nothing that is owned is called free. */
function expectAccounted(bytes) {
  const owners = open(bytes).owners();
  expect(owners.filter(({ kind }) => kind === 'unknown')).toEqual([]);
  const free = [...open(bytes).volume.freeRanges({ offset: 0, length: bytes.length })];
  expect(owners.filter((owner) => owner.kind !== 'free' && free.some((run) => overlaps(run, owner)))).toEqual([]);
}

let rich;
let plain;
beforeAll(() => {
  const entries = { [LONG]: 'long', [DEEP]: 'deep', data: DATA, packed: PACKED, link: { link: TARGET }, empty: '' };
  const args =
    '-joliet on -compliance deep_paths_off -rr_reloc_dir rr_moved -map /dev/null /null -chown 12 /data /twin --';
  rich = master(entries, `${args} -set_filter --zisofs /packed --`.split(' '), (folder) => {
    fs.chmodSync(`${folder}/data`, 0o4751);
    fs.utimesSync(`${folder}/data`, 1e9, 1.1e9);
    fs.linkSync(`${folder}/data`, `${folder}/twin`);
  });
  plain = master({ 'dir/sub/x.txt': 'x', one: DATA, two: 'tail', zed: 'z' }, ['-rockridge', 'off']);
});

describe('names', () => {
  test('Rock Ridge gives long names, links, devices, modes and times', () => {
    const { node, read, problems } = open(rich);
    expect(read(LONG).toString()).toBe('long');
    expect([node('link').target(), read('link').toString()]).toEqual([TARGET, TARGET]);
    expect(node('data').stat()).toMatchObject({ mode: 0o4751, uid: 12, links: 2, mtime: { seconds: 1.1e9 } });
    expect([node('twin').id === node('data').id, node('empty').id === node('data').id]).toEqual([true, false]);
    expect(node('null').type).toBe('special');
    expect(node('null').details()).toContainEqual({ label: 'Device', value: '1, 3' });
    expect(problems).toEqual([]);
  });

  test('relocated folders are back in their place', () => {
    const { paths, read, problems } = open(rich);
    expect(read(DEEP).toString()).toBe('deep');
    expect([paths(), paths(true)].map((list) => list.filter((path) => /rr_moved/.test(path)))).toEqual([
      [],
      ['/rr_moved'],
    ]);
    expect(problems).toEqual([]);
  });

  test.each([
    ['-joliet on -compliance iso_9660_1999', 'Joliet', '/Mixed_Case'],
    ['-compliance iso_9660_1999', 'ISO 9660:1999', '/Mixed;Case'],
    ['-joliet off', 'plain', '/MIXED_CASE'],
  ])('without Rock Ridge, %s gives %s names', (args, value, path) => {
    const { volume, paths } = open(master({ 'Mixed;Case': 'x' }, ['-rockridge', 'off', ...args.split(' ')]));
    expect(volume.details()).toContainEqual({ label: 'Names', value });
    expect(paths()).toEqual([path]);
  });

  test('an older version keeps its number', () => {
    const { paths } = patched(plain, (bytes, { record }) => {
      bytes.write('ONE.;2', record('ONE') + 33);
      bytes.write('ONE.;1', record('TWO') + 33);
    });
    expect(paths().slice(-3)).toEqual(['/ONE', '/ONE.;1', '/ZED']);
  });
});

describe('content', () => {
  test.each([
    ['1', () => rich],
    ['2', () => master({ packed: PACKED }, '-zisofs version_2=on -set_filter --zisofs /packed --'.split(' '))],
  ])('zisofs %s is unpacked', (_, make) => {
    const { node, read } = open(make());
    expect([...node('packed').extents()].map(({ kind }) => kind)).toEqual(
      expect.arrayContaining(['compressed', 'hole']),
    );
    expect(read('packed').equals(PACKED)).toBe(true);
  });

  test('the extents of a file are joined', () => {
    const { read, paths } = patched(plain, (bytes, { record }) => {
      DirectoryRecord.write(bytes, record('ONE'), { flags: 0x80, size: SECTOR });
      bytes.write('ONE', record('TWO') + 33);
    });
    expect(read('ONE').toString()).toBe(`${DATA.subarray(0, SECTOR)}tail`);
    expect(paths().slice(-2)).toEqual(['/ONE', '/ZED']);
  });

  test.each([
    [{ ext_attr_length: 1 }, [1, 2]],
    [{ file_unit_size: 1, interleave_gap: 2 }, [0, 3]],
    [{ ext_attr_length: 1, file_unit_size: 1, interleave_gap: 1 }, [2, 4]],
  ])('%j reads blocks %j', (fields, [first, second]) => {
    const { read } = patched(plain, (bytes, { record }) =>
      DirectoryRecord.write(bytes, record('ONE'), { ...fields, size: SECTOR + 100 }),
    );
    const part = (block, length) => DATA.toString('latin1', block * SECTOR, block * SECTOR + length);
    expect(read('ONE').toString()).toBe(part(first, SECTOR) + part(second, 100));
  });
});

describe('bootable discs', () => {
  const loader = lines(700);
  let efi;
  let hybrid;
  beforeAll(() => {
    const file = blank(fresh('efi.img'), MiB);
    native('mkfs.fat', [file]);
    efi = fs.readFileSync(file);
    const mbr = blank(fresh('mbr'), 432);
    const args =
      '-J -b loader -no-emul-boot -boot-load-size 4 -boot-info-table -eltorito-alt-boot -e efi -no-emul-boot';
    hybrid = (more) =>
      mkisofs({ loader, efi, data: DATA }, ['-G', mbr, ...`${args} ${more}`.replace('FAT', file).split(' ')]);
  });

  test.each([
    '-append_partition 2 0xef FAT',
    '-partition_offset 16 -append_partition 2 0xef FAT',
    '-partition_offset 16 -append_partition 2 0xef FAT -appended_part_as_gpt',
    '-efi-boot-part --efi-boot-image',
  ])('%s is one disc beside a FAT volume', (args) => {
    const { disk, read, problems, volume } = open(hybrid(args));
    expect(disk.volumes.map(({ format }) => format)).toEqual(['iso9660', 'fat']);
    expect(read('data').equals(DATA)).toBe(true);
    const labels = [...volume.regions({ offset: 32 * SECTOR, length: SECTOR })].map(({ label }) => label);
    expect(labels.includes('Primary volume descriptor of the partition')).toBe(args.includes('offset'));
    expect(problems).toEqual([]);
  });

  test('boot images are hidden entries, at their whole size', () => {
    const { paths, read } = open(hybrid('-V BOOT'));
    expect(paths(true).filter((path) => !paths().includes(path))).toEqual(['/$Boot1-BIOS.img', '/$Boot2-EFI.img']);
    expect(read('$Boot1-BIOS.img').equals(read('loader'))).toBe(true);
    expect(read('$Boot2-EFI.img').equals(efi)).toBe(true);
  });

  test('a partition made over a disc is reported', () => {
    const bytes = Buffer.concat([plain.subarray(0, 24 * SECTOR), efi]);
    const file = fresh('stick.img');
    fs.writeFileSync(file, bytes);
    native('sfdisk', ['--wipe', 'never', '--wipe-partitions', 'never', file], {
      input: 'start=96, size=2048, type=1\n',
    });
    const problems = [];
    new Disk(bufferSource(fs.readFileSync(file)), { report: ({ what }) => problems.push(what) });
    expect(problems).toEqual([expect.stringMatching(/partition 1 was made over it/)]);
  });

  test('a UDF bridge gets a note, and has no free space', () => {
    const { problems, volume } = patched(plain, (bytes) => {
      ['BEA01', 'NSR02', 'TEA01'].forEach((id, index) => bytes.write(`\0${id}\x01`, (18 + index) * SECTOR));
    });
    expect(problems).toEqual([expect.stringMatching(/^note: .*UDF/)]);
    expect([...volume.freeRanges({ offset: 0, length: plain.length })]).toEqual([]);
  });
});

describe('views', () => {
  test('every byte has its owner', () => {
    expectAccounted(mkisofs({ [LONG]: 'x', 'd/data': DATA }, ['-J', '-joliet-long']));
    expectAccounted(rich);
    const { owners } = open(rich);
    expect(owners()).toContainEqual(expect.objectContaining({ kind: 'file', path: '/data', length: DATA.length }));
    expect(owners()).toContainEqual(expect.objectContaining({ kind: 'metadata', label: 'Joliet folder' }));
  });

  test('every record that is named exists, and its fields lie inside it', () => {
    const { disk, volume, problems } = open(rich);
    const paths = [...new Ownership(disk).records({ offset: 0, length: rich.length })];
    const labels = paths.map((path) => {
      const { range, fields, label } = structureAt(volume.structures(), path.slice(1));
      const outside = fields().filter(
        ({ offset, length }) => offset < range.offset || offset + length > range.offset + range.length,
      );
      expect(outside).toEqual([]);
      return label;
    });
    expect(labels).toEqual(expect.arrayContaining(['Joliet volume descriptor', 'deep.txt', 'Symbolic link', '/']));
    expect(problems).toEqual([]);
  });

  test('the map shows padding as free', () => {
    const [map] = open(mkisofs({ data: DATA }, [])).volume.maps();
    expect([map.cell(16).values.used, map.cell(map.count - 1).values.used]).toEqual([1, 0]);
  });

  test('a disc is found behind padding, and by the scan', () => {
    const source = bufferSource(Buffer.concat([Buffer.alloc(MiB), rich]));
    expect(new Disk(source).volumes).toMatchObject([{ offset: MiB, format: 'iso9660', label: 'TEST' }]);
    const [signature] = iso9660.signatures;
    expect(signature.examine(source, MiB + 16 * SECTOR).description).toMatch(/primary volume descriptor "TEST"/);
    expect(signature.examine(bufferSource(Buffer.alloc(SECTOR, '\x01CD001')), 0)).toBeUndefined();
  });
});

const entryOf = (bytes, record, tag) => bytes.indexOf(tag, record + 34);

describe('features that are not read', () => {
  test('a later version is refused by name', () => {
    const later = (bytes) => VolumeDescriptor.write(bytes, 16 * SECTOR, { file_structure_version: 3 });
    expect(() => patched(plain, later)).toThrow('of version 3');
    const { volume, problems } = patched(rich, later);
    expect(volume.details()).toContainEqual({ label: 'Names', value: 'Joliet' });
    expect(problems).toEqual([expect.stringContaining('of version 3')]);
  });

  test.each([
    ['another zisofs method', 4, 'xz', /zisofs 1, method "xz"/],
    ['a later zisofs', 3, '\x03', /zisofs 3/],
    ['a sparse file', 0, 'SF', /sparse/],
  ])('%s fails alone', (_, at, text, reason) => {
    const { read } = patched(rich, (bytes, { record }) =>
      bytes.write(text, entryOf(bytes, record('packed'), 'ZF\x10') + at),
    );
    expect(() => read('packed')).toThrow(reason);
    expect(read('data').equals(DATA)).toBe(true);
  });

  test('a later Rock Ridge entry is left out', () => {
    const { node, problems } = patched(
      rich,
      (bytes, { record }) => (bytes[entryOf(bytes, record('data'), 'PX') + 3] = 2),
    );
    expect(node('data').stat().mode).toBeUndefined();
    expect(problems).toEqual([expect.stringContaining('PX entry is of version 2')]);
  });

  test('a file on another disc of the set is not read from this one', () => {
    const { read } = patched(plain, (bytes, { record }) => {
      VolumeDescriptor.write(bytes, 16 * SECTOR, { volume_set_size: 3, volume_sequence_number: 3 });
      DirectoryRecord.write(bytes, record('ONE'), { volume_sequence_number: 2 });
    });
    expect(() => read('ONE')).toThrow('on disc 2');
    expect(read('TWO').toString()).toBe('tail');
  });

  test.each([
    ['0d55', undefined],
    ['1555', 'Form 2'],
    ['4555', 'CD audio'],
  ])('a file with the XA attributes %s fails as %s', (attributes, reason) => {
    const { read } = patched(plain, (bytes, { record }) => {
      const at = record('ZED');
      bytes.write(`00000000${attributes}5841`, at + bytes[at], 'hex');
      bytes[at] += 14;
    });
    if (reason) expect(() => read('ZED')).toThrow(reason);
    else expect(read('ZED').toString()).toBe('z');
  });

  test('a folder of several extents is reported', () => {
    const { paths, problems } = patched(plain, (bytes, { record }) => {
      DirectoryRecord.write(bytes, record('DIR'), { flags: 0x82 });
      DirectoryRecord.write(bytes, record('ONE'), { name_length: 3 });
      bytes.write('DIR', record('ONE') + 33);
    });
    expect(paths()).toContain('/DIR/SUB/X.TXT');
    expect(problems).toEqual([expect.stringContaining('several extents')]);
  });
});

describe('damage', () => {
  test('a folder that leads to its ancestor is entered once', () => {
    const { paths, problems, owners } = patched(plain, (bytes, { record }) => {
      const { extent } = DirectoryRecord.read(bytes, record('/'));
      DirectoryRecord.write(bytes, record('DIR/SUB'), { extent });
    });
    expect(paths()).toEqual(['/DIR', '/DIR/SUB', '/ONE', '/TWO', '/ZED']);
    expect(problems).toEqual([expect.stringMatching(/entered only once/)]);
    expect(owners().some(({ path }) => path === '/ZED')).toBe(true);
  });

  test.each([0, 5])('a record of length %d costs the rest of its sector, and makes free space unknown', (length) => {
    const { paths, problems, owners } = patched(plain, (bytes, { record }) => (bytes[record('TWO')] = length));
    expect(paths().at(-1)).toBe('/ONE');
    expect(problems).toEqual([expect.stringMatching(/bad length/)]);
    expect(owners().filter(({ kind }) => kind === 'free')).toEqual([]);
  });

  test('a folder with a huge size does not swallow what follows it', () => {
    const { paths, problems } = patched(plain, (bytes, { record }) =>
      DirectoryRecord.write(bytes, record('DIR'), { size: 2 ** 32 - 1 }),
    );
    expect(paths()).toEqual(open(plain).paths());
    expect(problems).toEqual([expect.stringMatching(/gives its size/)]);
  });

  test('a continuation area that continues in itself ends', () => {
    const { paths, problems } = patched(rich, (bytes, { record }) => {
      const at = entryOf(bytes, record(LONG), 'CE\x1c');
      bytes.copy(bytes, bytes.readUInt32LE(at + 4) * SECTOR + bytes.readUInt32LE(at + 12), at, at + 28);
    });
    expect(paths()).toHaveLength(open(rich).paths().length);
    expect(problems).toEqual([expect.stringMatching(/^damage: /)]);
  });

  test('compressed bytes are never given as the content', () => {
    const lost = patched(rich, (bytes, { record }) => (bytes[entryOf(bytes, record('packed'), 'ZF\x10') + 2] = 1));
    expect(() => lost.read('packed')).toThrow(/seems to be compressed/);
    const bad = patched(rich, (bytes, { node }) => (bytes[[...node('packed').extents()][0].offset + 50] ^= 0xff));
    expect(() => bad.read('packed')).toThrow(/zisofs block/);
  });

  test.each([
    [{ extent: 1e6 }, /past the end/],
    [{ flags: 0x80 }, /last extent is missing/],
  ])('a file with %j fails alone', (fields, message) => {
    const { read } = patched(plain, (bytes, { record }) => DirectoryRecord.write(bytes, record('ONE'), fields));
    expect(() => read('ONE')).toThrow(message);
    expect(read('TWO').toString()).toBe('tail');
  });

  test('a short dump is told of, and loses only the files past its end', () => {
    const [{ offset }] = open(plain).node('TWO').extents();
    const { read, problems } = open(plain.subarray(0, offset));
    expect(problems).toEqual([expect.stringMatching(/^note: the image ends inside it/)]);
    expect(read('ONE').equals(DATA)).toBe(true);
    expect(() => read('TWO')).toThrow(/past the end/);
  });

  test('a folder whose own record has an absurd size too stops at the next folder', () => {
    const { paths, problems } = patched(plain, (bytes, { record, node }) => {
      const [{ offset }] = node('DIR').extents();
      for (const at of [record('DIR'), offset]) DirectoryRecord.write(bytes, at, { size: 2 ** 32 - 1 });
    });
    expect(paths()).toEqual(open(plain).paths());
    expect(problems).toEqual([expect.stringMatching(/runs into another/)]);
  });

  test('a decompression bomb is not unpacked past its block', () => {
    const { node } = patched(rich, (bytes, { node }) => {
      const [{ offset, storedLength }] = node('packed').extents();
      expect(deflateSync(Buffer.alloc(4 * MiB)).copy(bytes, offset)).toBeLessThanOrEqual(storedLength);
    });
    expect(() => [...node('packed').extents()][0].decode()).toThrow('does not decompress');
  });

  test('an absurd unpacked size is refused', () => {
    const { read } = patched(rich, (bytes, { record }) =>
      bytes.writeUInt32LE(MiB, entryOf(bytes, record('packed'), 'ZF\x10') + 8),
    );
    expect(() => read('packed')).toThrow('another size');
  });

  test('deep nesting ends at the limit', () => {
    const first = plain.length / SECTOR;
    const bytes = Buffer.concat([plain, Buffer.alloc(2200 * SECTOR)]);
    const folder = (at, extent, name) => {
      DirectoryRecord.write(bytes, at, { length: 34, extent, size: SECTOR, flags: 2, name_length: 1 });
      bytes.write(name, at + 33);
    };
    for (let block = first; block < first + 2200; block++) {
      folder(block * SECTOR, block, '\0');
      folder(block * SECTOR + 34, block + 1, 'D');
    }
    DirectoryRecord.write(bytes, open(plain).record('DIR'), { extent: first });
    VolumeDescriptor.write(bytes, 16 * SECTOR, { volume_space_size: first + 2200 });
    const { paths, problems, node } = open(bytes);
    const deepest = paths().at(-4);
    expect(deepest).toBe(`/DIR${'/D'.repeat(2047)}`);
    expect(node(deepest).definitions()[0].structure).toHaveLength(2 * 2048);
    expect(problems).toEqual([expect.stringMatching(/2,?048 deep/)]);
  });

  test('Joliet is read when the primary root is gone', () => {
    const { read, problems } = patched(rich, (bytes, { record }) => bytes.fill(0, record('/'), record('/') + SECTOR));
    expect(read('data').equals(DATA)).toBe(true);
    expect(problems).toEqual([expect.stringMatching(/own record/)]);
  });
});
