import fs from 'node:fs';
import { fat } from '../../../../main/engine/fs/fat';
import { hostTree, overwrite } from '../../../support/images';
import { native } from '../../../support/native';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { deletedOf, open } from '../common/dos/support';
import { about, addFragmented, FILES, FRAGMENTED, makeFat } from './support';

const fresh = scratch();
const FAT16 = ['-F', '16', '-s', '1'];
const deleted = (image) => deletedOf(open(fat, fs.readFileSync(image)));

test('finds files by their long names, in deleted folders of several clusters too', () => {
  const image = makeFat(fresh, FAT16, 4096);
  native('mdeltree', ['-i', image, '::many', '::nested']);
  native('mdel', ['-i', image, '::README.TXT', '::Thirteen.char', '::A long*']);
  const disk = open(fat, fs.readFileSync(image));
  const found = deletedOf(disk);
  for (const name of Object.keys(FILES).filter((each) => /^(many|A long|Thirteen)/.test(each))) {
    expect([name, found[`/${name}`.replace('/many', '/_any')]?.bytes.equals(FILES[name])]).toEqual([name, true]);
  }
  expect(found['/_EADME.TXT']).toMatchObject({ layout: 'assumed', bytes: FILES['README.TXT'] });
  expect(found['/_ested/_eeper/_eaf.bin'].bytes).toEqual(FILES['nested/deeper/leaf.bin']);
  expect(Object.keys(found)).toHaveLength(47);
  expect(disk.damage()).toEqual([]);
});

test('steps over clusters in use, and offers the plain run as well', () => {
  const image = addFragmented(fresh, makeFat(fresh, FAT16, 4096, {}));
  native('mdel', ['-i', image, '::fragmented.bin']);
  const { bytes, others } = deleted(image)['/fragmented.bin'];
  expect([bytes, ...others].map((each) => each.equals(FRAGMENTED))).toEqual([true, false]);
});

test('does not list what another folder has left in the cluster', () => {
  const image = makeFat(fresh, FAT16, 4096, { 'KEEP/A': noise(1), 'OLD/B': noise(1) });
  native('mdeltree', ['-i', image, '::OLD']);
  const before = deleted(image)['/_LD'].node.allocation.first;
  native('mmd', ['-i', image, '::KEEP/NEW']);
  native('mmd', ['-i', image, '::KEEP/NEW/SUB']);
  expect([about(image, '/KEEP/NEW').first, about(image, '/KEEP/NEW/SUB').first]).toContain(before);
  native('mdeltree', ['-i', image, '::KEEP/NEW']);
  expect(Object.keys(deleted(image))).toEqual(['/_LD', '/KEEP/_EW', '/KEEP/_EW/_UB']);
});

test('finds a folder and a file whose high cluster word was cleared', () => {
  const image = makeFat(fresh, ['-F', '32', '-s', '1'], 36_000, { filler: Buffer.alloc(65_536 * 512) });
  native('mcopy', ['-i', image, '-s', `${hostTree(fresh('tree'), { 'High/Photo.jpg': noise(3000) })}/High`, '::']);
  const entries = ['/High', '/High/Photo.jpg'].map((path) => about(image, path).entry);
  native('mdeltree', ['-i', image, '::High']);
  for (const entry of entries) overwrite(image, entry + 20, Buffer.alloc(2));
  expect(deleted(image)['/High/Photo.jpg'].bytes).toEqual(noise(3000));
});
