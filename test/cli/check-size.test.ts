import fs from 'node:fs';
import { strata } from '../support/cli';
import { native } from '../support/native';
import { scratch } from '../support/scratch';

const fresh = scratch();
const MIB = 2 ** 20;
const [CLAIMED, KEPT] = [64 * MIB, 60 * MIB];

function partitioned(volume) {
  const table = Buffer.alloc(MIB);
  table[450] = 0x83;
  table.writeUInt32LE(MIB / 512, 454);
  table.writeUInt32LE(KEPT / 512, 458);
  table.writeUInt16LE(0xaa55, 510);
  const image = fresh();
  fs.writeFileSync(image, table);
  fs.appendFileSync(image, fs.readFileSync(volume));
  return image;
}

test.each([
  ['mkfs.ext4', ['-q']],
  ['mkfs.f2fs', ['-q']],
  ['mkntfs', ['-qQF']],
  ['mkfs.vfat', []],
  ['mkfs.exfat', []],
])('check finds that a volume by %s is larger than its partition, or than the image', (tool, flags) => {
  const volume = fresh();
  fs.writeFileSync(volume, '');
  fs.truncateSync(volume, CLAIMED);
  native(tool, [...flags, volume]);
  expect(strata(['check', volume]).status).toBe(0);
  const image = partitioned(volume);
  fs.truncateSync(volume, KEPT);
  for (const [path, holder] of [
    [image, 'partition 1'],
    [volume, 'the image'],
  ]) {
    const result = strata(['check', path, '--json']);
    const what = expect.stringContaining(`but ${holder} holds only 60`);
    expect([result.status, result.json().clean]).toEqual([1, false]);
    expect(result.json().problems).toContainEqual(expect.objectContaining({ what, severity: 'damage' }));
  }
  expect(strata(['info', image])).toMatchObject({ status: 0, stderr: expect.stringContaining('note: volume 1') });
});
