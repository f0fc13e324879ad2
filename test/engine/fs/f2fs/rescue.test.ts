import path from 'node:path';
import { bufferSource } from '../../../../main/engine/core/source';
import { f2fs } from '../../../../main/engine/fs/f2fs';
import { native } from '../../../support/native';

const FIXTURE = path.join(__dirname, '../../../fixtures/f2fs/fsynced.img.xz');

test('either superblock leads to the start and to no other, even without the first', () => {
  const start = 63 * 512;
  const bytes = Buffer.concat([Buffer.alloc(start), native('xz', ['-dc', FIXTURE], { encoding: 'buffer' })]);
  const startsOf = (at) => f2fs.rescue.startsOf(bufferSource(bytes), { type: 'f2fs-superblock', offset: start + at });
  expect([startsOf(1024), startsOf(5120)]).toEqual([[start], [start]]);
  bytes.fill(0, start, start + 4096);
  expect([startsOf(1024), startsOf(5120)]).toEqual([[], [start]]);
  expect(f2fs.probe(bufferSource(bytes.subarray(start))).found).toBe(true);
});
