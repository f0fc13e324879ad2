/* The seeded images and trees of the comparison. Each is made once in the folder, when first asked for. */

import fs from 'node:fs';
import path from 'node:path';
import { blank, MiB } from '../../support/images';
import { PASSPHRASE } from '../../support/luks';
import { native } from '../../support/native';
import { noise, random, sha256 } from '../../support/random';
import { makeEncrypted } from './encrypted';

const SAMPLES = '/usr/share/forensics-samples';
const COPIES = 8;
const STRIDE = 256 * MiB;
export const NEEDLE = 'a needle for the benchmark';

export function* filesUnder(folder) {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    const file = path.join(folder, entry.name);
    if (entry.isDirectory()) yield* filesUnder(file);
    else yield file;
  }
}

export const originalDigests = () =>
  new Set([...filesUnder(`${SAMPLES}/original-files`)].map((file) => sha256(fs.readFileSync(file))));

/** A copy of the sample in each stride, among random bytes. Past the first 2 GiB the random bytes are left as holes. */
function makeMixed(file, scale) {
  const sample = native('xz', ['-dc', `${SAMPLES}/fs.exfat.xz`], { encoding: 'buffer' });
  const fd = fs.openSync(blank(file, COPIES * scale * STRIDE), 'r+');
  for (let copy = 0; copy < COPIES * scale; copy++) {
    const start = copy * STRIDE;
    if (copy < COPIES) fs.writeSync(fd, noise(STRIDE, copy), 0, STRIDE, start);
    fs.writeSync(fd, sample, 0, sample.length, start + 100 * MiB);
    fs.writeSync(fd, `\n${NEEDLE}\n`, start + 200 * MiB - 9);
  }
  fs.closeSync(fd);
}

function makeManyFiles(folder, scale) {
  const { below } = random('many');
  const pool = noise(MiB, 'many');
  for (let index = 0; index < 100_000 * scale; index++) {
    const parent = path.join(folder, `group-${Math.floor(index / 10_000)}`, `folder-${Math.floor(index / 200)}`);
    if (index % 200 === 0) fs.mkdirSync(parent, { recursive: true });
    const start = below(MiB - 8192);
    fs.writeFileSync(path.join(parent, `file-${index}.dat`), pool.subarray(start, start + 1 + below(8192)));
  }
}

function makeLargeFiles(folder, scale) {
  fs.mkdirSync(folder);
  for (let index = 0; index < 16 * scale; index++) {
    fs.writeFileSync(path.join(folder, `large-${index}.dat`), noise(64 * MiB, `large ${index}`));
  }
}

export function inputsIn(folder, scale) {
  const once = (name, make) => {
    const target = path.join(folder, `${name}-x${scale}`);
    if (fs.existsSync(target)) return target;
    console.error(`Making ${name}…`);
    fs.rmSync(`${target}.new`, { recursive: true, force: true });
    make(`${target}.new`, scale);
    fs.renameSync(`${target}.new`, target);
    return target;
  };
  const tree = (name, make, files, size) => {
    const host = () => once(name, make);
    const mke2fs = (file) => ['-qF', '-text4', '-b4096', `-N${files * 2}`, '-d', host(), file, `${size / MiB}M`];
    const image = () => once(`${name}.img`, (file) => native('mke2fs', mke2fs(file)));
    const encrypted = () => once(`${name}-luks.img`, (file) => makeEncrypted(file, image()));
    return { host, files, size, mke2fs, image, encrypted };
  };
  return {
    passphraseFile: () => once('passphrase', (file) => fs.writeFileSync(file, PASSPHRASE)),
    copies: COPIES * scale,
    mixed: () => once('mixed.img', makeMixed),
    many: tree('many', makeManyFiles, 100_000 * scale, 1024 * MiB * scale),
    large: tree('large', makeLargeFiles, 16 * scale, 1536 * MiB * scale),
  };
}
