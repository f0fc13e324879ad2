import fs from 'node:fs';
import { exfat } from '../../main/engine/fs/exfat';
import { fat } from '../../main/engine/fs/fat';
import { open as openDos } from '../engine/fs/common/dos/support';
import { debugfs, mkfs, open as openExt } from '../engine/fs/ext/support';
import { makeFat } from '../engine/fs/fat/support';
import { strata } from '../support/cli';
import { alter } from '../support/containers';
import { native } from '../support/native';
import { noise } from '../support/random';
import { scratch } from '../support/scratch';

const fresh = scratch();

/** The path and status of each entry that the manifest does not call ok. Each must be named on stderr too. */
function notOk(image) {
  const manifest = fresh('manifest.json');
  const result = strata(['export', image, '-o', fresh(), '--manifest', manifest]);
  const rows = Object.values(JSON.parse(fs.readFileSync(manifest, 'utf8'))).find(Array.isArray);
  const found = rows.filter(({ status }) => status !== 'ok').flatMap(({ path, status }) => [path, status]);
  expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining(`${found[0]}: `) });
  return found;
}

const fatImage = () => makeFat(fresh, ['-s', 1], 360, { 'A.BIN': noise(1536, 1), 'B.BIN': noise(1536, 2) });

function exfatImage() {
  const image = fresh();
  const packed = `${__dirname}/../fixtures/exfat/filled.img.xz`;
  fs.writeFileSync(image, native('xz', ['-dc', packed], { encoding: 'buffer' }));
  return image;
}

test('an ext file whose inode has a bad checksum is suspect', () => {
  const [image, file] = [mkfs(fresh(), '-t ext4 -O metadata_csum'), fresh()];
  fs.writeFileSync(file, noise(5000));
  debugfs(image, `write ${file} a`, `write ${file} b`);
  alter(image, (bytes) => bytes[openExt(bytes).node('/a').definitions()[0].offset + 4]--);
  expect(notOk(image)).toEqual(['/a', 'suspect']);
});

test('a FAT file to which the two FATs give different sound chains is suspect', () => {
  const image = fatImage();
  alter(image, (bytes) => {
    const disk = openDos(fat, bytes);
    const { first } = disk.node('/B.BIN').allocation;
    const { codec, range } = disk.volume.root.store.layout.tables[0];
    codec.set(bytes.subarray(range.offset), first + 1, 100);
    codec.set(bytes.subarray(range.offset), 100, 0xfff);
  });
  // The cluster that the first FAT no longer leads to is exported as an unreachable file.
  expect(notOk(image)).toEqual(['/B.BIN', 'suspect', '/$orphans/cluster-7', 'suspect']);
});

test('an exFAT file whose entries have a bad checksum is suspect', () => {
  const image = exfatImage();
  let path;
  alter(image, (bytes) => {
    const file = [...openDos(exfat, bytes).volume.root.children()].find(({ type, size }) => type === 'file' && size);
    path = file.path;
    bytes[file.definitions()[0].offset + 2] ^= 1;
  });
  expect(notOk(image)).toEqual([path, 'suspect']);
});

test.each([
  ['FAT', fatImage, (bytes) => (bytes[37] |= 1)],
  ['exFAT', exfatImage, (bytes) => (bytes[106] |= 2)],
  ['ext2', () => mkfs(fresh(), '-t ext2'), (bytes) => (bytes[1024 + 58] = 0)],
])('reading %s that was not cleanly unmounted says so', (_, make, markInUse) => {
  const image = make();
  expect(strata(['ls', image]).stderr).not.toContain('unmounted');
  alter(image, markInUse);
  expect(strata(['ls', image])).toMatchObject({ status: 0, stderr: expect.stringContaining('not cleanly unmounted') });
});
