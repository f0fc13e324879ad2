/* The images of the window's benchmark. Each is made once in the folder, when first asked for. */

import fs from 'node:fs';
import path from 'node:path';
import { extVolume, picture } from '../../e2e/fixture';
import { strata } from '../../support/cli';
import { noise } from '../../support/random';

export const ENTRIES = 100_000;
export const PICTURES = 100_000;
export const NAMES = Array.from({ length: 40 }, (_, index) => `file-${index}.dat`);
const TIB = 2 ** 40;
const SECTOR = 512;

function makeSmall(file) {
  extVolume(file, Object.fromEntries(NAMES.map((name) => [name, noise(5000, name)])));
}

/** A sparse LFS of 1 TiB with one folder. Each file's content keeps Hex from showing only zeros. */
function makeVast(file) {
  const wide = path.join(`${file}.tree`, 'wide');
  fs.mkdirSync(wide, { recursive: true });
  for (let index = 0; index < ENTRIES; index++) {
    fs.writeFileSync(path.join(wide, `entry-${index}`), index % 10 === 0 ? noise(4096, index) : '');
  }
  const { status, stderr } = strata(['mkfs', 'lfs', file, '--size', '1T', '--from', `${file}.tree`]);
  if (status !== 0) throw new Error(stderr);
}

/** A small picture in each sector, so that results pour in, and then a hole that keeps the scan going. */
function makePictures(file) {
  const bytes = Buffer.alloc(PICTURES * SECTOR);
  const small = picture(4, 4);
  for (let index = 0; index < PICTURES; index++) small.copy(bytes, index * SECTOR);
  fs.writeFileSync(file, bytes);
  fs.truncateSync(file, TIB);
}

export function inputsIn(folder) {
  const once = (name, make) => () => {
    const target = path.join(folder, name);
    if (fs.existsSync(target)) return target;
    console.error(`Making ${name}…`);
    const tidy = () =>
      [`${target}.new`, `${target}.new.tree`].map((each) => fs.rmSync(each, { recursive: true, force: true }));
    tidy();
    make(`${target}.new`);
    fs.renameSync(`${target}.new`, target);
    tidy();
    return target;
  };
  return {
    small: once('small.img', makeSmall),
    vast: once('vast.img', makeVast),
    pictures: once('pictures.img', makePictures),
  };
}
