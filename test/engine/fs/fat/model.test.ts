import fs from 'node:fs';
import { bufferSource } from '../../../../main/engine/core/source';
import { fat } from '../../../../main/engine/fs/fat';
import { mkfsFat } from '../../../../main/engine/fs/fat/write/mkfs';
import { storeSource } from '../../../../main/engine/io/blockstore/bytes';
import { FileStore } from '../../../../main/engine/io/blockstore/file';
import { RamStore } from '../../../../main/engine/io/blockstore/ram';
import { blank, MiB } from '../../../support/images';
import { describeVolume, Model, Trial } from '../../../support/model';
import { native } from '../../../support/native';
import { scratch } from '../../../support/scratch';
import { editing, expectClean, makeFat, reading } from './support';

const fresh = scratch();
const NAMES = [
  'a',
  'B.TXT',
  'config.txt',
  'Mixed.Txt',
  'Long name one.txt',
  'Long name two.txt',
  '.hidden',
  'é名前',
  'x'.repeat(200),
];

function ours(size, options) {
  const image = blank(fresh('ours.img'), size);
  const store = new FileStore(image);
  mkfsFat(store, options);
  store.destroy();
  return image;
}

function throughMtools(image) {
  const folder = fresh('out');
  fs.mkdirSync(folder);
  native('mcopy', ['-s', '-i', image, '::/', folder]);
  const model = new Model();
  for (const name of fs.readdirSync(folder, { recursive: true }).sort()) {
    if (fs.statSync(`${folder}/${name}`).isDirectory()) model.mkdir(`/${name}`);
    else model.writeFile(`/${name}`, fs.readFileSync(`${folder}/${name}`));
  }
  return model.describe();
}

test.each([
  ['FAT12 by mkfs.fat', () => makeFat(fresh, ['-F', 12, '-s', 1], 200, {}), true],
  ['FAT16 by mkfs.fat, with 4 KiB sectors', () => makeFat(fresh, ['-F', 16, '-S', 4096, '-s', 1], 20_000, {})],
  ['FAT32 by mkfs.fat, with one FAT', () => makeFat(fresh, ['-F', 32, '-f', 1], 34_000, {})],
  ['our FAT12', () => ours(160 * 1024, { label: 'floppy' }), true],
  ['our FAT16', () => ours(16 * MiB)],
  ['our FAT32', () => ours(34 * MiB, { bits: 32, label: 'boot' })],
])('after random edits of %s, the model, fsck.fat and mtools agree', (seed, make, fills = false) => {
  const image = make();
  const trial = new Trial(undefined, { seed, names: NAMES });
  for (let round = 0; round < 3; round++) {
    editing(image, (editor, store) => {
      trial.reopened(editor);
      for (let step = 0; step < 120; step++) {
        const before = store.written;
        if (trial.step().code) expect(store.written).toBe(before);
      }
    });
    expect(reading(image, (volume) => describeVolume(volume))).toEqual(trial.model.describe());
    expectClean(image);
  }
  expect(throughMtools(image)).toEqual(trial.model.describe());
  expect(trial.tally['rename ok']).toBeGreaterThan(10);
  expect('writeFile ENOSPC' in trial.tally).toBe(fills);
});

describe('mkfs', () => {
  test.each([
    [1440 * 1024, 'FAT12', 512, 2847],
    [720 * 1024, 'FAT12', 1024, 713],
    [16 * MiB - 512, 'FAT12', 8192, 2044],
    [511 * MiB, 'FAT16', 8192, 65373],
    [512 * MiB, 'FAT32', 4096, 130812],
  ])('%d bytes become %s', (size, variant, clusterSize, clusters) => {
    const image = ours(size, { label: 'My disk' });
    const { heap } = reading(image, ({ root }) => root.context.geometry);
    expect(heap).toMatchObject({ clusterSize, count: clusters });
    expect(reading(image, ({ source }) => fat.probe(source))).toMatchObject({
      found: true,
      variant,
      label: 'MY DISK',
      size,
    });
    expect(native('mdir', ['-i', image, '::'])).toContain('MY DISK');
    expect(fs.statSync(image).blocks).toBeLessThan(100);
    expectClean(image);
  });

  test('every size up to 2 TiB has a layout that fits it', () => {
    const counts = [2 ** 32];
    for (let count = 320; count < 2 ** 32; count = Math.ceil(count * 1.07)) counts.push(count);
    for (const count of counts) {
      const store = new RamStore(count);
      mkfsFat(store);
      const { size, heap, unmappedClusters } = fat.mount(storeSource(store), { report() {} }).root.context.geometry;
      expect([size, unmappedClusters]).toEqual([Math.min(count, 2 ** 32 - 1) * 512, 0]);
      expect(heap.range.length).toBeGreaterThan(size * 0.85);
    }
  });

  test('a store of 4 KiB blocks gets sectors of that size', () => {
    const store = new RamStore(1024, 4096);
    mkfsFat(store);
    fat.writing.edit(store, { report() {} }).writeFile('/a', bufferSource(Buffer.from('hello')));
    const [image, bytes] = [fresh(), Buffer.alloc(4 * MiB)];
    store.read(0, bytes);
    fs.writeFileSync(image, bytes);
    expect([bytes.readUInt16LE(11), native('mtype', ['-i', image, '::a'])]).toEqual([4096, 'hello']);
    expectClean(image);
  });

  test('what FAT cannot be is refused', () => {
    expect(() => mkfsFat(new RamStore(2 ** 32 + 1))).toThrow(/to 2.* TiB/);
    expect(() => mkfsFat(new RamStore(2880), { bits: 32 })).toThrow(/FAT32 cannot/);
    expect(() => mkfsFat(new RamStore(2880), { label: 'twelve chars' })).toThrow(/not a label/);
  });
});
