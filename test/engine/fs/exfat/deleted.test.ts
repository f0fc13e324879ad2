import path from 'node:path';
import { exfat } from '../../../../main/engine/fs/exfat';
import { native } from '../../../support/native';
import { deletedOf, open } from '../common/dos/support';

const original = native('xz', ['-dc', path.join(__dirname, '../../../fixtures/exfat/filled.img.xz')], {
  encoding: 'buffer',
});
const sound = open(exfat, original);
const bitmap = [...sound.volume.regions({ offset: 0, length: original.length })].find(
  ({ label }) => label === 'Allocation bitmap',
);

/** Clears the InUse bits of the files, and the bitmap's bits of those in `freed`. */
function without(files, freed = files) {
  const image = Buffer.from(original);
  for (const file of files) for (const { offset } of sound.node(file).definitions().slice(0, 3)) image[offset] &= 0x7f;
  for (const { first, count } of freed.flatMap((file) => sound.node(file).chain.runs)) {
    for (let bit = first - 2; bit < first - 2 + count; bit++) image[bitmap.offset + (bit >> 3)] &= ~(1 << (bit & 7));
  }
  return image;
}

test('gives unchained files, surviving chains and the files of deleted folders as recorded', () => {
  const files = ['/contiguous.bin', '/chained-a.bin', '/nested/deeper/leaf.txt'];
  const disk = open(exfat, without([...files, '/nested', '/nested/deeper']));
  const found = deletedOf(disk);
  for (const file of files)
    expect([found[file].layout, found[file].bytes.equals(sound.read(file))]).toEqual(['recorded', true]);
  expect(disk.damage()).toEqual([]);
});

test('assumes the free clusters where the chain is gone', () => {
  const image = without(['/chained-a.bin']);
  image.writeUInt32LE(0, sound.node('/chained-a.bin').definitions()[3].offset);
  const { layout, bytes } = deletedOf(open(exfat, image))['/chained-a.bin'];
  expect([layout, bytes.equals(sound.read('/chained-a.bin'))]).toEqual(['assumed', true]);
});

test('does not go into a folder whose cluster is in use', () => {
  const paths = Object.keys(deletedOf(open(exfat, without(['/nested'], []))));
  expect(paths.filter((each) => each.startsWith('/nested'))).toEqual(['/nested']);
});
