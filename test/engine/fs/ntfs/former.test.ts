import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { walk } from '../../../../main/engine/fs/api/walk';
import { ntfs } from '../../../../main/engine/fs/ntfs';
import { DiskImage } from '../../../../main/engine/graph/disk-image';
import { findFormer } from '../../../../main/engine/operations/lost/former';
import { blank, MiB } from '../../../support/images';
import { native } from '../../../support/native';
import { noise, random, sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { open } from '../common/dos/support';

const fresh = scratch();
const fixture = (name) =>
  native('xz', ['-dc', path.join(__dirname, `../../../fixtures/ntfs/${name}.img.xz`)], { encoding: 'buffer' });

/** What a tree holds: for each path its time, and the hash of its content or that it cannot be read. */
function contents({ root, source }) {
  const hash = (node) =>
    [...node.extents()].some(({ kind }) => kind === 'unreadable')
      ? 'unreadable'
      : sha256(readBytes(new ContentSource(source, node), 0, node.stat().size));
  const entries = [...walk({ path: '/', node: root }, { report() {}, all: true })];
  return Object.fromEntries(
    entries
      .filter(({ path }) => !path.startsWith('/$') || path.startsWith('/$orphans'))
      .map(({ path, node }) => [path, { mtime: node.stat().mtime, hash: node.type === 'dir' ? 'dir' : hash(node) }]),
  );
}

function formerVolumes(image) {
  const disk = new DiskImage(bufferSource(image));
  const found = [...findFormer(disk)].filter((volume) => volume?.format === 'ntfs');
  return found.map((volume) => ({
    ...volume,
    mounted: disk.mount(disk.adoptFormer(JSON.parse(JSON.stringify(volume)))),
  }));
}

function format(file, clusterSize, label = 'Old') {
  native('mkntfs', ['-FQq', '-c', clusterSize, '-L', label, file]);
}

/** A volume made by the native tools that holds these files in its root. */
function volumeWith(files, clusterSize, size = 8 * MiB) {
  const [image, content] = [fresh(), fresh()];
  blank(image, size);
  format(image, clusterSize);
  for (const [name, bytes] of Object.entries(files)) {
    writeFileSync(content, bytes);
    native('ntfscp', ['-q', image, content, name]);
  }
  return readFileSync(image);
}

/** Zeroes the boot sector and the first `count` records, and with `spares` the backup boot sector and mirror too. */
function withoutStart(original, count, { spares = false } = {}) {
  const { mft } = open(ntfs, original).volume;
  const image = Buffer.from(original).fill(0, 0, 8192);
  const wipe = ({ offsetOf }) => [0, 512].forEach((at) => image.fill(0, offsetOf(at), offsetOf(at) + 512));
  for (let number = 0; number < Math.min(count, mft.count); number++) wipe(mft.raw(number));
  if (!spares) return image;
  for (const number of [0, 1, 2, 3]) wipe(mft.rawMirror(number));
  return image.fill(0, image.length - 512);
}

const pdf = (size, seed) => Buffer.concat([Buffer.from('%PDF-1.4\n'), noise(size - 15, seed), Buffer.from('%%EOF\n')]);
const documents = {
  'one.pdf': pdf(20_001, 1),
  'two.pdf': pdf(30_002, 2),
  'three.pdf': pdf(9003, 3),
  'notes.txt': Buffer.from('A line of the notes, with an é in it.\n'.repeat(150)),
  'data.bin': noise(7000, 4),
};
const hashesOf = (tree) => Object.fromEntries(Object.entries(tree).map(([path, { hash }]) => [path.slice(1), hash]));
const documentHashes = Object.fromEntries(Object.entries(documents).map(([name, bytes]) => [name, sha256(bytes)]));
const filled = fixture('filled');

test.each([
  ['sparse, compressed and linked files', () => filled, 'Café 写真'],
  ['an MFT in many fragments', () => fixture('scattered'), ''],
])('rebuilds a volume with %s once its start is overwritten', (_, make, label) => {
  const original = make();
  const found = formerVolumes(withoutStart(original, 16));
  expect(found).toMatchObject([{ offset: 0, size: original.length, label }]);
  expect(contents(found[0].mounted)).toEqual(contents(open(ntfs, original).volume));
});

test('lists what had been deleted from a former volume', () => {
  const [{ mounted }] = formerVolumes(withoutStart(filled, 16));
  const paths = (volume) => [...volume.deleted()].map(({ path }) => path);
  expect(paths(mounted)).toEqual(paths(open(ntfs, filled).volume));
  expect(paths(mounted)).toHaveLength(1);
});

test('keeps the files of a folder that has lost its record and its name', () => {
  const sound = open(ntfs, filled);
  const { id, file } = sound.node('/packed');
  const image = withoutStart(filled, 16);
  const record = { offset: file.record.placed.offsetOf(0), length: 1024 };
  for (const { offset, length } of [record, ...sound.extents('/')]) image.fill(0, offset, offset + length);
  const tree = contents(formerVolumes(image)[0].mounted);
  expect(tree[`/$orphans/folder-${id}/mixed.bin`].hash).toBe(sha256(sound.read('/packed/mixed.bin')));
});

test.each([512, 4096, 65536])('infers the start and clusters of %i bytes from the records alone', (clusterSize) => {
  const offset = 63 * 512;
  const volume = withoutStart(volumeWith(documents, clusterSize), 16, { spares: true });
  const found = formerVolumes(Buffer.concat([Buffer.alloc(offset), volume]));
  expect(found).toMatchObject([{ offset, plan: { clusterSize, startConfirmed: true } }]);
  expect(hashesOf(contents(found[0].mounted))).toEqual(documentHashes);
});

test('finds the files of a volume that was formatted again with another cluster size', () => {
  const file = fresh();
  writeFileSync(file, volumeWith(documents, 4096, 32 * MiB));
  format(file, 1024, 'New');
  const found = formerVolumes(readFileSync(file));
  expect(found).toMatchObject([{ offset: 0, label: expect.not.stringMatching('New'), plan: { clusterSize: 4096 } }]);
  expect(Object.keys(contents(found[0].mounted)).sort()).toEqual(
    Object.keys(documents)
      .map((name) => `/${name}`)
      .sort(),
  );
});

test('finds a former volume beside a present one that has the same records', () => {
  const present = volumeWith(documents, 4096, 2 * MiB);
  const found = formerVolumes(Buffer.concat([present, withoutStart(present, 16)]));
  expect(found).toMatchObject([{ offset: present.length, size: present.length }]);
  expect(hashesOf(contents(found[0].mounted))).toEqual(documentHashes);
});

test('does not take an old copy of a present volume’s records for a former volume', () => {
  const image = volumeWith(documents, 4096);
  const { volume, node } = open(ntfs, image);
  const first = node('/one.pdf').file.record.placed.offsetOf(0);
  const free = [...volume.freeRanges({ offset: 0, length: image.length })].find(({ length }) => length > 8192);
  image.copy(image, free.offset, first, first + 5 * 1024);
  expect(formerVolumes(image)).toEqual([]);
});

test('calls the layout assumed if nothing confirms the start', () => {
  const files = Object.fromEntries([1, 2, 3, 4].map((seed) => [`${seed}.bin`, noise(5000, seed)]));
  const [{ mounted }] = formerVolumes(withoutStart(volumeWith(files, 4096), 16, { spares: true }));
  const doubts = [...mounted.root.children()].map((node) => [node.remnant.layout, node.doubt()]);
  expect(doubts).toEqual(Array(4).fill(['assumed', expect.stringMatching(/guess/)]));
});

test('joins a name from an index to content only if no other file has its type and size', () => {
  const twins = { 'twin a.pdf': pdf(12_345, 5), 'twin b.pdf': pdf(12_345, 6) };
  const [{ mounted }] = formerVolumes(withoutStart(volumeWith({ ...documents, ...twins }, 4096), Infinity));
  const lost = { 'data.bin': 'unreadable', 'twin a.pdf': 'unreadable', 'twin b.pdf': 'unreadable' };
  expect(hashesOf(contents(mounted))).toEqual({ ...documentHashes, ...lost });
});

test('finds no former volume in a sound one, in an image that it stores, or in random bytes', () => {
  const stored = volumeWith({ 'disk.img': volumeWith(documents, 4096) }, 4096, 24 * MiB);
  for (const image of [filled, fixture('scattered'), stored, noise(4 * MiB)]) expect(formerVolumes(image)).toEqual([]);
});

test('throws nothing but damage when the remains are scrambled', () => {
  const original = withoutStart(volumeWith(documents, 4096, 2 * MiB), 16);
  const [{ plan }] = formerVolumes(original);
  const records = plan.runs.at(-1).offset + (plan.runs.at(-1).count - 5) * 1024;
  let files = 0;
  for (let seed = 0; seed < 15; seed++) {
    const { below, pick } = random(seed);
    const image = Buffer.from(original);
    for (let count = 0; count < 25; count++)
      image[records + 1024 * below(5) + below(440)] = pick([0, 0xff, below(256)]);
    for (const { mounted } of formerVolumes(image)) {
      void [mounted.details(), [...mounted.deleted()], mounted.maps()[0].cell(0)];
      files += [...walk({ path: '/', node: mounted.root }, { report() {} })].length;
    }
  }
  expect(files).toBeGreaterThan(15);
});
