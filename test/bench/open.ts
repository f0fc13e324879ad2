/* What opening costs at 50 MB and at 2 TB, and the memory that exporting a 4 GiB file takes. */

import fs from 'node:fs';
import { Disk, FileSource } from '../../main/engine';
import { CLI } from '../support/cli';
import { blank, ext4Of, hostTree, MiB } from '../support/images';
import { native } from '../support/native';
import { noise } from '../support/random';
import { inScratch, measure, median } from './measure';

const MAKERS = {
  ext4: (file) => native('mke2fs', ['-q', '-t', 'ext4', '-E', 'lazy_itable_init,lazy_journal_init', file]),
  exfat: (file) => native('mkfs.exfat', [file]),
  fat: (file) => native('mkfs.fat', [file]),
};

function bytesReadToList(file) {
  const source = new FileSource(file);
  let bytes = 0;
  const readInto = (offset, target) => ((bytes += target.length), source.readInto(offset, target));
  Array.from(new Disk({ size: source.size, readInto }).mount().root.children());
  source.close();
  return bytes;
}

inScratch((at) => {
  for (const [format, make] of Object.entries(MAKERS)) {
    for (const size of [50 * MiB, 2e12]) {
      make(blank(at('open.img'), size));
      const runs = Array.from({ length: 9 }, () => measure(process.execPath, [CLI, 'ls', at('open.img')]).seconds);
      const kibibytes = bytesReadToList(at('open.img')) / 1024;
      console.log(`ls, ${format} of ${size} bytes: ${(median(runs) * 1000).toFixed(0)} ms, ${kibibytes} KiB read`);
    }
  }
  const chunk = noise(64 * MiB);
  hostTree(at('tree'), {});
  for (let count = 0; count < 64; count++) fs.appendFileSync(at('tree/big'), chunk);
  ext4Of(at('big.img'), at('tree'), 4608 * MiB);
  const args = [CLI, 'export', at('big.img'), '-o', at('out'), '--manifest', at('list.json')];
  const { megabytes } = measure(process.execPath, args);
  native('cmp', [at('tree/big'), at('out/big')]);
  console.log(`export of a 4 GiB file, with its hash: ${megabytes.toFixed(0)} MB at peak`);
});
