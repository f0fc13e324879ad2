import fs from 'node:fs';
import path from 'node:path';
import { readBytes } from '../../../../../main/engine/core/source';
import { ContentSource } from '../../../../../main/engine/fs/api/content';
import { walk } from '../../../../../main/engine/fs/api/walk';
import { exfat } from '../../../../../main/engine/fs/exfat';
import { fat } from '../../../../../main/engine/fs/fat';
import { native } from '../../../../support/native';
import { sha256 } from '../../../../support/random';
import { scratch } from '../../../../support/scratch';
import { addFragmented, FRAGMENTED, makeFat } from '../../fat/support';
import { open } from './support';

const fresh = scratch();
const fatImage = fs.readFileSync(addFragmented(fresh, makeFat(fresh, ['-F16', '-s2'], 8192)));
const exfatImage = native('xz', ['-dc', path.join(__dirname, '../../../../fixtures/exfat/filled.img.xz')], {
  encoding: 'buffer',
});

/** The hashes of the unreachable files, by path, once `length` bytes at `offset` are zeroed. */
function unreachable(driver, image, offset = 0, length = 0) {
  const { volume } = open(driver, Buffer.from(image).fill(0, offset, offset + length));
  const entries = [...volume.unreachable()].flatMap((top) => [top, ...walk(top, { report() {} })]);
  const hashOf = (node) => sha256(readBytes(new ContentSource(volume.source, node), 0, node.stat().size));
  return Object.fromEntries(
    entries.filter(({ node }) => node.type === 'file').map(({ path, node }) => [path, hashOf(node)]),
  );
}

describe.each([
  ['FAT', fat, fatImage, /^\/nested\/folder-\d+\/leaf\.bin$/],
  ['exFAT', exfat, exfatImage, /^\/\$orphans\/folder-\d+\/leaf\.txt$/],
])('%s', (_, driver, image, leafPath) => {
  const sound = open(driver, image);
  const truth = sound.hashes();

  test('has nothing unreachable while it is sound', () => expect(unreachable(driver, image)).toEqual({}));

  test('finds a folder whose parent’s cluster is zeroed', () => {
    const found = unreachable(driver, image, sound.extents('/nested')[0].offset, 512);
    const leaf = Object.entries(truth).find(([path]) => path.includes('/leaf.'))[1];
    expect(Object.entries(found)).toEqual([[expect.stringMatching(leafPath), leaf]]);
  });

  test('finds the entries after a zeroed sector by name, and the others by their clusters', () => {
    const found = unreachable(driver, image, sound.extents('/many')[0].offset, 512);
    const named = Object.keys(found).filter((path) => path in truth);
    expect(named.length).toBeGreaterThan(30);
    for (const path of named) expect(found[path]).toBe(truth[path]);
    expect(Object.keys(found).some((path) => /^\/\$orphans\/cluster-\d+$/.test(path))).toBe(true);
  });
});

test('follows a fragmented FAT chain that no entry names', () => {
  const image = Buffer.from(fatImage);
  for (const { offset, label } of open(fat, image).node('/fragmented.bin').definitions()) {
    if (label !== 'Cluster chain') image[offset] = 0xe5;
  }
  expect(Object.values(unreachable(fat, image))).toEqual([sha256(FRAGMENTED)]);
});
