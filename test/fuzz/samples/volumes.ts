/* Small volumes of every format, and partitioned disks. Each maker gets a folder to work in, and gives the bytes. */

import fs from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { bufferSource } from '../../../main/engine/core/source';
import { drivers } from '../../../main/engine/fs/registry';
import { RamStore } from '../../../main/engine/io/blockstore/ram';
import { debugfs, fsck, mkfs } from '../../engine/fs/ext/support';
import { addFragmented, makeFat } from '../../engine/fs/fat/support';
import { imageOf } from '../../engine/fs/treedisk/support';
import { fatVolume, patch, sfdisk } from '../../engine/layers/partition/support';
import { blank, hostTree, MiB } from '../../support/images';
import { native } from '../../support/native';
import { noise } from '../../support/random';

const FILES = {
  'a.txt': noise(30, 1),
  'A long name, Ünïcödé.bin': noise(20_000, 2),
  'sub/deeper/leaf.txt': Buffer.alloc(70_000, 'leaf '),
  'sub/gone for good.bin': noise(3000, 3),
};
const LINKS = { short: { link: 'a.txt' }, long: { link: 'sub/'.repeat(40) } };
const MANY = Object.fromEntries(Array.from({ length: 14 }, (_, n) => [`many/${'n'.repeat(150)}${n}`, noise(n, n)]));

export function fixture(name) {
  const path = `test/fixtures/${name}`;
  return name.endsWith('.gz') ? gunzipSync(fs.readFileSync(path)) : native('xz', ['-dc', path], { encoding: 'buffer' });
}

const fat = (flags, kib) => (fresh) => {
  const image = addFragmented(fresh, makeFat(fresh, ['--invariant', ...flags], kib, FILES));
  native('mdel', ['-i', image, '::sub/gone for good.bin']);
  return fs.readFileSync(image);
};

const ext = (options, journal) => (fresh) => {
  const tree = hostTree(fresh(), { ...FILES, ...LINKS, ...MANY, sparse: '' });
  for (let at = 1; at < 8; at++) patch(`${tree}/sparse`, at * 50_000, noise(9, at));
  const uuid = '01234567-89ab-cdef-0123-456789abcdef';
  const image = mkfs(fresh(), `-b 1024 -N 64 -g 1024 -U ${uuid} -E hash_seed=${uuid} -d ${tree} ${options}`, '3M');
  fsck(image, '-fD');
  debugfs(
    image,
    'ea_set a.txt user.small 1',
    `ea_set sparse user.large ${'v'.repeat(300)}`,
    'rm "sub/gone for good.bin"',
  );
  const data = `${tree}/sub/deeper/leaf.txt`;
  if (journal) debugfs(image, journal, `jw -b 2900-2903 ${data}`, 'jw -r 2901', `jw -b 2904 ${data}`, 'jc');
  return fs.readFileSync(image);
};

const iso = (args) => (fresh) => {
  const image = fresh();
  const tree = hostTree(fresh(), { ...FILES, ...LINKS, 'a/b/c/d/e/f/g/h/i/deep.txt': 'deep' });
  native('xorriso', ['-outdev', image, '-padding', 0, '-map', tree, '/', ...args.split(' ')]);
  return fs.readFileSync(image);
};

/** Written by our own editor, in three states. */
const written = (format, size, settings) => () => {
  const { writing } = drivers.find((driver) => driver.format === format);
  const store = new RamStore(size / 512);
  let time = 1.7e12;
  const now = () => (time += 1000);
  writing.mkfs(store, { settings, now });
  const editor = writing.edit(store, { report() {}, now });
  for (const folder of ['/sub', '/sub/deeper']) editor.mkdir(folder);
  for (const [name, bytes] of Object.entries(FILES)) editor.writeFile(`/${name}`, bufferSource(bytes));
  editor.writeFile('/indirect', bufferSource(Buffer.alloc(100_000, 1)));
  editor.symlink('a.txt', '/short');
  editor.createSnapshot('first');
  editor.remove('/sub/gone for good.bin');
  editor.sync();
  editor.rename('/a.txt', '/sub/b.txt');
  editor.close();
  const bytes = Buffer.alloc(size);
  store.read(0, bytes);
  return bytes;
};

const partitioned = (label, lines) => (fresh) => {
  const image = sfdisk(blank(fresh(), MiB), lines, label);
  patch(image, 64 * 512, fatVolume(fresh(), 128 * 1024, 'ONE', ['--invariant']));
  return fs.readFileSync(image);
};

const frozen = (name) => () => fixture(name);

export const VOLUMES = {
  'fat/12': fat(['-F', 12], 360),
  'fat/16': fat(['-F', 16, '-s', 1], 2200),
  'fat/32': fat(['-F', 32, '-s', 1], 34_000),
  'exfat/filled': frozen('exfat/filled.img.xz'),
  'ntfs/filled': frozen('ntfs/filled.img.xz'),
  'ntfs/scattered': frozen('ntfs/scattered.img.xz'),
  'iso9660/rock-ridge': iso(
    '-compliance deep_paths_off -rr_reloc_dir moved -set_filter_r --zisofs /sub -- -boot_image any bin_path=/a.txt',
  ),
  'iso9660/joliet': iso('-rockridge off -joliet on -rm /short /long --'),
  'ext/2': ext('-t ext2'),
  'ext/3': ext('-t ext3', 'jo'),
  'ext/4': ext('-t ext4 -O inline_data', 'jo -c -v 3'),
  'ext/4-unsummed': ext('-t ext4 -O ^metadata_csum,inline_data,meta_bg,^resize_inode', 'jo'),
  'f2fs/extra': frozen('f2fs/extra.img.xz'),
  'f2fs/fsynced': frozen('f2fs/fsynced.img.xz'),
  'f2fs/patched': frozen('f2fs/patched.img.xz'),
  'nilfs2/crashed': frozen('nilfs2/crashed.img.xz'),
  'lfs/written': written('lfs', 100 * MiB),
  'lfs/frozen': frozen('lfs/v1.img.xz'),
  'mt/frozen': frozen('mt/v1.img.gz'),
  'fcfs/frozen': frozen('fcfs/v1.img.gz'),
  'treedisk/written': () => imageOf(600, { 0: noise(512), 1: noise(5120), 3: noise(140 * 512) }),
};

export const TABLES = {
  'table/mbr': partitioned('dos', ['64,256,1', '400,1200,5', '410,200,83', '700,200,83', '1000,200,7']),
  'table/gpt': partitioned('gpt', ['first-lba: 34', '64,256', '400,200', '700,200']),
};
