import fs from 'node:fs';
import { hostTree } from '../../../support/images';
import { native } from '../../../support/native';
import { noise } from '../../../support/random';

export const FILES = {
  'README.TXT': noise(700, 1),
  'lower.txt': noise(1, 2),
  'BASE.ext': noise(512, 3),
  'Thirteen.char': noise(20, 4),
  'A long name, Ünïcödé 名前.jpeg': noise(70_000, 5),
  [`${'n'.repeat(251)}.txt`]: noise(9, 6),
  empty: Buffer.alloc(0),
  'nested/deeper/leaf.bin': noise(5000, 7),
  ...Object.fromEntries(Array.from({ length: 40 }, (_, n) => [`many/File number ${n}.txt`, noise(n, n)])),
};

export const FRAGMENTED = noise(40_000, 8);

/** Formats `kib` KiB, and copies `files` in. They are all dated 2021-03-04 05:06:08. */
export function makeFat(fresh, flags, kib, files = FILES) {
  const image = fresh('fat.img');
  native('mkfs.fat', ['-C', ...flags, image, kib]);
  const folder = hostTree(fresh('tree'), files);
  const time = new Date('2021-03-04T05:06:08Z');
  for (const name of Object.keys(files)) fs.utimesSync(`${folder}/${name}`, time, time);
  const tops = fs.readdirSync(folder).map((name) => `${folder}/${name}`);
  if (tops.length > 0) native('mcopy', ['-i', image, '-s', '-m', ...tops, '::']);
  return image;
}

/** Adds /fragmented.bin, which on FAT12 and FAT16 fills the hole that a deleted file leaves. */
export function addFragmented(fresh, image) {
  const folder = hostTree(fresh('more'), { gap: noise(9000), 'fragmented.bin': FRAGMENTED });
  native('mcopy', ['-i', image, `${folder}/gap`, '::gap']);
  native('mmd', ['-i', image, '::fence']);
  native('mdel', ['-i', image, '::gap']);
  native('mcopy', ['-i', image, `${folder}/fragmented.bin`, '::']);
  return image;
}
