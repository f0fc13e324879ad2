import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { inflateSync } from 'node:zlib';
import { Disk } from '../../../main/engine/disk/disk';
import { Ownership } from '../../../main/engine/disk/owners';
import { writeSample } from '../../../main/engine/sample';
import { sampleFiles } from '../../../main/engine/sample/content';
import { bufferSource, readBytes } from '../../../main/engine/source/source';
import { ContentSource } from '../../../main/engine/volume/extent';
import { walk } from '../../../main/engine/volume/walk';
import { native } from '../../support/native';
import { sha256 } from '../../support/random';
import { scratch } from '../../support/scratch';

const fresh = scratch();
const problems = [];
const report = (problem) => problems.push(problem);
let image, disk, files;

beforeAll(() => {
  const file = fresh('sample.img');
  writeSample(file);
  image = readFileSync(file);
  disk = new Disk(bufferSource(image), { report });
  files = sampleFiles();
});

test('it opens without a problem, and holds the same content as a second making', () => {
  const volume = disk.mount();
  const read = [...walk({ path: '/', node: volume.root }, { report })]
    .filter(({ node }) => node.type === 'file')
    .map(({ path, node }) => [path, sha256(readBytes(new ContentSource(volume.source, node), 0, node.stat().size))]);
  const live = files.filter(({ deleted }) => !deleted).map(({ path, bytes }) => [path, sha256(bytes)]);
  expect(read.sort()).toEqual(live.sort());
  expect(problems).toEqual([]);
});

test('the three deleted pictures that its README promises lie whole in free space', () => {
  const places = files.filter(({ deleted }) => deleted).map(({ bytes }) => image.indexOf(bytes));
  expect(Math.min(...places)).toBeGreaterThan(0);
  expect(places.map((offset) => new Ownership(disk).allocationAt(offset))).toEqual(['free', 'free', 'free']);
});

test('its pictures hold as many pixels as they declare', () => {
  const pictures = files.filter((file) => path.extname(file.path) === '.png');
  expect(pictures).toHaveLength(7);
  for (const { bytes } of pictures) {
    expect(inflateSync(bytes.subarray(41, -16)).length).toBe((1 + bytes.readUInt32BE(16) * 3) * bytes.readUInt32BE(20));
  }
});

test('fsck.fat finds it clean', () => {
  const volume = fresh();
  writeFileSync(volume, image.subarray(disk.choose().offset));
  expect(native('fsck.fat', ['-n', volume]).trim().split('\n')).toEqual([
    expect.stringMatching(/^fsck.fat/),
    expect.stringMatching(/17 files/),
  ]);
});
