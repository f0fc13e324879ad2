import fs from 'node:fs';
import path from 'node:path';
import { bufferSource, readBytes } from '../../../../../main/engine/core/source';
import { ContentSource } from '../../../../../main/engine/fs/api/content';
import { walk } from '../../../../../main/engine/fs/api/walk';
import { mountFormer } from '../../../../../main/engine/graph/former-volume';
import { VolumeSystem } from '../../../../../main/engine/graph/volume-system';
import { findFormer } from '../../../../../main/engine/operations/lost/former';
import { ext4Of, hostTree, MiB, overwrite } from '../../../../support/images';
import { native } from '../../../../support/native';
import { noise, sha256 } from '../../../../support/random';
import { scratch } from '../../../../support/scratch';
import { addFragmented, FILES, FRAGMENTED, makeFat } from '../../fat/support';

const fresh = scratch();
const FIXTURES = path.join(__dirname, '../../../../fixtures/exfat');
const photo = (n) => Buffer.concat([Buffer.of(0xff, 0xd8, 0xff, 0xe0), noise(3000 + n * 701, n)]);
const PHOTOS = Object.fromEntries(Array.from({ length: 24 }, (_, n) => [`Holiday photo ${n}.jpg`, photo(n)]));
const inFolder = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`${folder}/${name}`, bytes]));
const hashes = (files, folder = '') =>
  Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`${folder}/${name}`, sha256(bytes)]));

function formerVolumes(image) {
  const disk = new VolumeSystem(bufferSource(typeof image === 'string' ? fs.readFileSync(image) : image));
  return [...findFormer(disk)].filter(Boolean).map((former) => {
    const volume = mountFormer(disk, disk.adoptFormer(JSON.parse(JSON.stringify(former))));
    const files = [
      ...walk({ path: '/', node: volume.root }, { report: (problem) => expect(problem).toBeUndefined() }),
    ].filter(({ node }) => node.type === 'file');
    const hashOf = (node) => sha256(readBytes(new ContentSource(volume.source, node), 0, node.stat().size));
    return {
      ...former,
      volume,
      nodes: Object.fromEntries(files.map(({ path, node }) => [path, node])),
      hashes: Object.fromEntries(files.map(({ path, node }) => [path, hashOf(node)])),
    };
  });
}

/** Makes a card whose first megabytes hold only padding, so that a format destroys no photo. */
function card(flags, kib, padding = MiB) {
  const image = makeFat(fresh, flags, kib, { padding: Buffer.alloc(padding) });
  native('mcopy', ['-i', image, '-s', `${hostTree(fresh('tree'), inFolder('DCIM/100CAMER', PHOTOS))}/DCIM`, '::']);
  return image;
}

const photosOf = ({ hashes }) =>
  Object.fromEntries(
    Object.entries(hashes).map(([path, hash]) => [path.replace(/^\/\$orphans\/folder-\d+/, ''), hash]),
  );

test.each([
  ['FAT12', ['-F12', '-s2'], 2048, 1],
  ['FAT16', ['-F16', '-s1'], 4096, 1],
  ['FAT32', ['-F32', '-s2'], 68_000, 8],
])('reads %s through its FAT once the boot sectors are zeroed', (variant, flags, kib, sectors) => {
  const image = addFragmented(fresh, makeFat(fresh, ['-n', 'CARD', ...flags], kib));
  overwrite(image, 0, Buffer.alloc(sectors * 512));
  const [former, ...others] = formerVolumes(image);
  expect(others).toEqual([]);
  expect(former).toMatchObject({ offset: 0, format: 'fat', variant, label: 'CARD' });
  expect(former.hashes).toEqual(hashes({ ...FILES, 'fragmented.bin': FRAGMENTED }));
  // That picture holds random bytes.
  const doubts = Object.values(former.nodes).flatMap((node) => (node.doubt() ? [[node.name, node.doubt()]] : []));
  expect(doubts).toEqual([['A long name, Ünïcödé 名前.jpeg', 'its content does not fit its name']]);
  expect(former.nodes['/README.TXT'].stat().mtime).toBeDefined();
});

test.each([
  ['FAT with the same clusters', 'mkfs.fat', ['-F16', '-s1']],
  ['FAT with other clusters', 'mkfs.fat', ['-F12', '-s16', '-r2048']],
  ['exFAT', 'mkfs.exfat', ['-b', '64K']],
])('finds the photos under a new %s, and doubts their layout', (_, tool, flags) => {
  const image = card(['-F16', '-s1'], 8192);
  overwrite(image, 0, Buffer.alloc(MiB / 2));
  native(tool, [...flags, image]);
  const [former, ...others] = formerVolumes(image);
  expect(others).toEqual([]);
  expect(photosOf(former)).toEqual(hashes(PHOTOS, '/100CAMER'));
  for (const node of Object.values(former.nodes))
    expect([node.remnant.layout, node.doubt()]).toEqual(['assumed', expect.stringMatching(/assumed/)]);
});

test('finds the geometry from file starts alone', () => {
  const image = makeFat(fresh, ['-F16', '-s4'], 16_384, PHOTOS);
  const root = fs.readFileSync(image).indexOf('HOLIDA') & ~511;
  overwrite(image, 0, Buffer.alloc(root + 512));
  const [former] = formerVolumes(image);
  expect(former.volume.unit.size).toBe(2048);
  expect(Object.keys(former.hashes).length).toBeGreaterThan(15);
  expect(Object.values(hashes(PHOTOS))).toEqual(expect.arrayContaining(Object.values(former.hashes)));
});

test('rebuilds exFAT without its boot regions, with its chains', () => {
  const image = native('xz', ['-dc', `${FIXTURES}/filled.img.xz`], { encoding: 'buffer' }).fill(0, 0, 24 * 512);
  const truth = Object.entries(JSON.parse(fs.readFileSync(`${FIXTURES}/filled.json`, 'utf8')));
  const [former] = formerVolumes(image);
  expect(former).toMatchObject({ offset: 0, format: 'exfat', label: 'Café 写真' });
  expect(former.hashes).toEqual(Object.fromEntries(truth.filter(([, hash]) => hash !== 'dir')));
  expect(former.nodes['/chained-a.bin'].remnant.layout).toBe('recorded');
});

test.each([
  ['holds', /in use by the present volume/, () => undefined],
  ['has deleted', /has deleted/, (image) => native('mdel', ['-i', image, '::new'])],
])('doubts a file under one that the new volume %s', (_, doubt, finish) => {
  const image = makeFat(fresh, ['-F16', '-s1'], 4096, {});
  native('mcopy', ['-i', image, `${hostTree(fresh('tree'), { 'small.txt': 'old' })}/small.txt`, '::']);
  native('mcopy', ['-i', image, '-s', `${hostTree(fresh('tree'), inFolder('DCIM', PHOTOS))}/DCIM`, '::']);
  native('mmove', ['-i', image, '::small.txt', '::DCIM/small.txt']);
  native('mkfs.fat', ['-F16', '-s1', image]);
  native('mcopy', ['-i', image, `${hostTree(fresh('tree'), { new: 'newer' })}/new`, '::']);
  finish(image);
  const [, node] = Object.entries(formerVolumes(image)[0].nodes).find(([path]) => path.endsWith('/small.txt'));
  expect(node.doubt()).toMatch(doubt);
});

test('finds nothing in a volume’s own folders, its deleted folders, its image files or random bytes', () => {
  const inner = fs.readFileSync(card(['-F16', '-s1'], 3072, 0));
  const image = makeFat(fresh, ['-F16', '-s2'], 8192, { ...FILES, 'card.img': inner });
  native('mdeltree', ['-i', image, '::many', '::nested']);
  expect(formerVolumes(image)).toEqual([]);
  const ext = fresh('ext.img');
  ext4Of(ext, hostTree(fresh('tree'), { 'card.img': inner }), 16 * MiB);
  expect(formerVolumes(ext)).toEqual([]);
  expect(formerVolumes(noise(8 * MiB))).toEqual([]);
});
