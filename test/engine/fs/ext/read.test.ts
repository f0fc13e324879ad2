import fs from 'node:fs';
import { readBytes } from '../../../../main/engine/core/source';
import { ContentSource, extentsOf } from '../../../../main/engine/fs/api/content';
import { ext } from '../../../../main/engine/fs/ext';
import { nameHash } from '../../../../main/engine/fs/ext/hash';
import { FileSource } from '../../../../main/engine/io/sources/file';
import { native } from '../../../support/native';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { allFields, debugfs, fsck, mkfs, open, patch, sampleTree } from './support';

const fresh = scratch();
const tree = fresh();
const listing = sampleTree(tree);

function hostFile(bytes) {
  const name = fresh();
  fs.writeFileSync(name, bytes);
  return name;
}

function counting(image) {
  const below = new FileSource(image);
  const reads = [];
  const readInto = (offset, target) => (reads.push(target.length), below.readInto(offset, target));
  return { reads, volume: ext.mount({ size: below.size, readInto }, { report: (problem) => reads.push(problem) }) };
}

describe.each([
  ['ext2', '-t ext2 -b 1024 -r 0'],
  ['ext3', '-t ext3 -b 2048 -I 128'],
  ['ext4', '-t ext4 -b 4096 -O quota,project,orphan_file,metadata_csum_seed'],
  ['ext4', '-t ext4 -b 1024 -g 1024 -O inline_data,sparse_super2'],
  ['ext4', '-t ext4 -b 1024 -g 256 -N 256 -O meta_bg,^resize_inode,^flex_bg,^has_journal'],
  ['ext4', '-t ext4 -b 1024 -g 1024 -O ^metadata_csum,uninit_bg,^64bit'],
  ['ext4', '-t ext4 -b 1024 -C 4096 -O bigalloc,meta_bg,^resize_inode'],
  ['ext4', '-t ext4 -b 4096 -C 16384 -O bigalloc'],
  ['ext4', '-t ext4 -b 65536 -N 256 -O ^has_journal'],
  ['ext4', '-t ext4 -b 65536 -N 256 -O ^has_journal,^metadata_csum'],
])('%s made with %s', (variant, options) => {
  let image, opened;
  beforeAll(() => {
    image = mkfs(fresh(), `${options} -L disk -d ${tree}`, '16M');
    fsck(image, '-fD');
    opened = open(image);
  });
  afterEach(() => expect(opened.problems).toEqual([]));

  test('gives every file as it was written', () => {
    expect(ext.probe(opened.source)).toEqual({ found: true, variant, label: 'disk', size: 16 * 2 ** 20 });
    expect(opened.listing()).toEqual(listing);
  });

  test('accounts for each byte exactly once', () => {
    const { volume } = opened;
    const all = { offset: 0, length: opened.source.size };
    const claims = [...volume.regions(all), ...volume.freeRanges(all)];
    for (const node of [volume.root, ...opened.entries().map((entry) => entry.node)]) {
      claims.push(...[...extentsOf(node)].filter((extent) => extent.kind === 'data'), ...node.overhead());
    }
    let end = 0;
    const faults = [];
    for (const claim of claims.sort((a, b) => a.offset - b.offset)) {
      // Under bigalloc, the volume's own tables leave parts of their clusters unused.
      const padding = options.includes('bigalloc') && claim.offset > end && claim.offset - end < 16384;
      if (claim.offset !== end && !padding) faults.push({ end, claim });
      end = claim.offset + claim.length;
    }
    expect(faults).toEqual([]);
    expect(end).toBe(all.length);
  });

  test('decodes its structures with good checksums and pointers that lead to them', () => {
    const roots = [
      opened.volume.structures(),
      ...['/many', '/sparse', '/size-300000'].map((name) =>
        opened.structure(opened.node(name).definitions()[0].structure),
      ),
    ];
    const fields = roots.flatMap((root) => allFields(root, 4));
    expect(fields.filter((field) => field.checksum?.good === false)).toEqual([]);
    expect(fields.some((field) => field.checksum)).toBe(variant === 'ext4' && !options.endsWith('^metadata_csum'));
    const links = [...fields.map((field) => field.link), ...opened.node('/small/é').definitions()].filter(
      (link) => link?.structure,
    );
    expect(links.map((link) => opened.structure(link.structure).range.offset)).toEqual(
      links.map((link) => link.offset),
    );
  });

  test('finds the records at a byte', () => {
    const [inode, entry] = opened.node('/small/é').definitions();
    expect([...opened.volume.records({ offset: inode.offset, length: 1 })]).toEqual([inode.structure]);
    expect([...opened.node('/small').records({ offset: entry.offset, length: 1 })]).toContainEqual(entry.structure);
  });

  test('maps the same usage by group and by range', () => {
    const used = opened.volume.maps().map((map) => {
      let bytes = 0;
      for (let index = 0; index < map.count; index++) {
        const cell = map.cell(index);
        bytes += (1 - cell.values.used) * cell.length;
      }
      return bytes;
    });
    expect(Math.abs(used[0] - used[1])).toBeLessThanOrEqual(1024);
  });
});

test('hashes names as debugfs does', () => {
  const names = ['a', 'résumé', 'ü'.repeat(8), 'x'.repeat(32), 'long-ñame-'.repeat(9)];
  const cases = [0, 1, 2, 3, 4, 5].flatMap((version) => names.map((name) => [version, name]));
  const input = cases
    .map(([version, name]) => `dx_hash -h ${version} -s 01000000-0200-0000-0300-000004000000 ${name}`)
    .join('\n');
  const expected = [...native('debugfs', ['-f', '-'], { input }).matchAll(/ is (0x\w+)/g)].map((match) =>
    Number(match[1]),
  );
  expect(cases.map(([version, name]) => nameHash(Buffer.from(name), version, [1, 2, 3, 4]))).toEqual(expected);
});

test('finds a name in a two-level index by reading one block a level', () => {
  const image = mkfs(fresh(), '-t ext4 -b 1024');
  const names = Array.from({ length: 600 }, (_, index) => `${index}é`.padEnd(240, 'n'));
  debugfs(image, ...names.map((name) => `mknod ${name} p`));
  fsck(image, '-fD');
  const { volume, reads } = counting(image);
  expect([...volume.root.children()]).toHaveLength(601);
  expect(volume.root.child('absent')).toBeUndefined();
  volume.root.child(names[0]);
  reads.length = 0;
  expect(names.map((name) => volume.root.child(name).name)).toEqual(names);
  expect(reads).toEqual(Array(3 * names.length).fill(1024));
});

test('mounts 2 TB with the reads of 50 MB', () => {
  const [small, large] = ['50M', '2T'].map((size) => {
    const image = mkfs(fresh(), '-t ext4 -b 4096 -T largefile4 -J size=4 -G 4096 -O sparse_super2,^resize_inode', size);
    const { volume, reads } = counting(image);
    volume.details();
    volume.maps();
    expect([...volume.root.children()].map((child) => child.name)).toEqual(['lost+found']);
    return reads;
  });
  expect(large).toEqual(small);
  expect(small.length).toBeLessThan(6);
});

test('reads through a triple indirect block, past 4 GiB', () => {
  const file = hostFile('');
  patch(file, 5 * 2 ** 30, Buffer.from('far'));
  const image = mkfs(fresh(), '-t ext2 -b 1024');
  debugfs(image, `write ${file} far`);
  const { volume, node } = open(image);
  expect(readBytes(new ContentSource(volume.source, node('/far')), 5 * 2 ** 30 - 1, 4).toString()).toBe('\0far');
});

test('reads an unwritten extent as zeros, whatever lies under it', () => {
  const image = mkfs(fresh(), '-t ext4 -b 1024');
  debugfs(image, 'write /dev/null f', 'fallocate f 0 9', 'sif f size 10240');
  const [extent] = open(image).node('/f').extents();
  expect(extent).toMatchObject({ kind: 'hole', length: 10240 });
  patch(image, extent.offset, noise(10240));
  expect(open(image).read('/f')).toEqual(Buffer.alloc(10240));
});

test('gives times outside 1970 to 2038, wide owners and devices', () => {
  const image = mkfs(fresh(), '-t ext4 -I 256');
  const set = { atime: '@-86400', mtime: '@5', mtime_extra: 4 * 123 + 1, uid: 70000, gid: 80000, mode: '0104755' };
  debugfs(
    image,
    'write /dev/null f',
    ...Object.entries(set).map((pair) => `sif f ${pair.join(' ')}`),
    'sif f atime_extra 0',
    'mknod d c 8 300',
  );
  const { node, details } = open(image);
  expect(node('/f').stat()).toMatchObject({
    atime: { seconds: -86400 },
    mtime: { seconds: 2 ** 32 + 5, nanoseconds: 123 },
    uid: 70000,
    gid: 80000,
    mode: 0o4755,
  });
  expect(details('/d')).toMatchObject({ Kind: 'character device', Device: '8:300' });
});

test('gives attributes from the inode, a block and another inode', () => {
  const image = mkfs(fresh(), '-t ext4 -b 1024 -I 256 -O ea_inode');
  debugfs(
    image,
    'write /dev/null f',
    'ea_set f user.near hi',
    `ea_set f trusted.block ${'b'.repeat(300)}`,
    `ea_set -f ${hostFile('z'.repeat(1024))} f user.far`,
  );
  const { details, node, problems, structure } = open(image);
  expect(details('/f')).toMatchObject({
    'user.near': 'hi',
    'trusted.block': 'b'.repeat(300),
    'user.far': 'z'.repeat(1024),
  });
  expect([...node('/f').overhead()].map(({ label }) => label)).toEqual([
    'Extended attributes',
    'Extended attribute value',
  ]);
  const fields = allFields(structure(node('/f').definitions()[0].structure), 9);
  expect(fields.find(({ name }) => name === 'h_checksum').checksum.good).toBe(true);
  expect(problems).toEqual([]);
});

test('ignores case only in a casefolded folder', () => {
  const image = mkfs(fresh(), '-t ext4 -O casefold');
  debugfs(image, 'mkdir d', 'mkdir d/Straße', 'sif d flags 0x40080000');
  expect(open(image).node('/d/STRASSE').name).toBe('Straße');
  expect(() => open(image).node('/D')).toThrow('there is no');
});

test('never passes ciphertext as content or as a name', () => {
  const image = mkfs(fresh(), '-t ext4 -O encrypt');
  debugfs(
    image,
    'mkdir d',
    'cd d',
    `write ${hostFile(noise(3000))} secret`,
    'sif secret flags 0x80800',
    'sif /d flags 0x80800',
  );
  const { read, said } = open(image);
  expect(() => read(`/d/${Buffer.from('secret').toString('base64url')}`)).toThrow('encrypted');
  expect(said()).toContain('encrypted');
});

test('names the features that it refuses', () => {
  const image = mkfs(fresh(), '-t ext2');
  patch(image, 1024 + 0x60, [0x03, 0, 0, 0x80]);
  expect(() => open(image)).toThrow('(compression, 0x80000000)');
});

test('the signature takes superblocks and backups, and not the bare magic', () => {
  const source = new FileSource(mkfs(fresh(), '-t ext4 -b 1024 -g 1024'));
  const [{ examine, magic, magicOffset }] = ext.signatures;
  expect(readBytes(source, 1024 + magicOffset, 2)).toEqual(Buffer.from(magic));
  expect(examine(source, 1024)).toMatchObject({ state: 'intact', length: 1024 });
  expect(examine(source, 3073 * 1024).description).toMatch(/backup superblock of group 3.*starting at byte 0/);
  const chance = noise(2048);
  chance.set(magic, magicOffset);
  expect(examine(new FileSource(hostFile(chance)), 0)).toBeUndefined();
});
