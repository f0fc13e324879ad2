import fs from 'node:fs';
import { lookup } from '../../../../main/engine/fs/api/walk';
import { fat } from '../../../../main/engine/fs/fat';
import { storeSource } from '../../../../main/engine/io/blockstore/bytes';
import { FileStore } from '../../../../main/engine/io/blockstore/file';
import { hostTree, overwrite } from '../../../support/images';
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

/** Runs `work` on an editor of the image. `store.written` counts the blocks written. */
export function editing(image, work, options = {}) {
  const store = new FileStore(image);
  const write = store.write.bind(store);
  Object.assign(store, { written: 0, flush() {} });
  store.write = (block, bytes) => {
    store.written += bytes.length / store.blockSize;
    write(block, bytes);
  };
  try {
    return work(fat.writing.edit(store, { report() {}, ...options }), store);
  } finally {
    store.destroy();
  }
}

/** Runs `work` on the mounted image, and gives it the list that problems go to. */
export function reading(image, work) {
  const store = new FileStore(image);
  const problems = [];
  try {
    return work(fat.mount(storeSource(store), { report: (problem) => problems.push(problem) }), problems);
  } finally {
    store.destroy();
  }
}

export const problemsOf = (image) =>
  reading(image, ({ source }) => {
    const problems = new Set();
    fat.check(source, { report: ({ where, what }) => problems.add(`${where}: ${what}`) });
    return [...problems];
  });

/** fsck.fat only warns of some things, so its output must be just the version and the summary. */
export function expectClean(image, flags = []) {
  expect(
    native('fsck.fat', ['-n', ...flags, image])
      .trim()
      .split('\n')
      .slice(1, -1),
  ).toEqual([]);
  expect(problemsOf(image)).toEqual([]);
}

/** Sets a cluster's entry, all 32 bits of it on FAT32, in the given copies. */
export function setEntry(image, cluster, value, copies = [0, 1]) {
  const { tables, codec } = reading(image, ({ root }) => root.context.geometry);
  const bytes = Buffer.alloc(codec.bits / 8);
  bytes.writeUIntLE(value, 0, bytes.length);
  for (const copy of copies) overwrite(image, tables[copy].offset + cluster * bytes.length, bytes);
}

/** The `first` cluster of a path, the offset of its `entry`, its `runs`, and its details by label. */
export const about = (image, path) =>
  reading(image, ({ root }) => {
    const { node } = lookup(root, path);
    const details = Object.fromEntries(node.details().map(({ label, value }) => [label, value]));
    return { ...node.allocation, ...node.stat(), ...details, name: node.name, runs: node.chain.runs };
  });
