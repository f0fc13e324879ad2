import path from 'node:path';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { nilfs2 } from '../../../../main/engine/fs/nilfs2';
import { native } from '../../../support/native';

const FIXTURE = path.join(__dirname, '../../../fixtures/nilfs2/crashed.img.xz');
const image = native('xz', ['-dc', FIXTURE], { encoding: 'buffer' });
const SPARE = image.length - 4096;
const hit = (type, offset) => ({ type: `nilfs2-${type}`, offset });

function removedIn(bytes) {
  const volume = nilfs2.mount(bufferSource(bytes), { report: () => undefined });
  return [...volume.deleted()]
    .filter(({ method }) => method === 'removed checkpoint')
    .map(({ path, layout, node }) => [
      path,
      layout,
      `${readBytes(new ContentSource(volume.source, node), 0, node.stat().size)}`,
    ]);
}

test('either superblock, and the first log, lead to the start', () => {
  const start = image.length + 512;
  const disk = bufferSource(Buffer.concat([Buffer.alloc(start), image]));
  for (const at of [1024, SPARE]) expect(nilfs2.rescue.startsOf(disk, hit('superblock', start + at))).toEqual([start]);
  expect(nilfs2.rescue.startsOf(disk, hit('summary', start + 4096))[0]).toBe(start);
});

test('the spare stands in for the primary where the source goes on past the volume', () => {
  const bytes = Buffer.concat([image, Buffer.alloc(65536)]).fill(0, 0, 4096);
  expect(nilfs2.probe(bufferSource(bytes)).found).toBe(false);
  expect(nilfs2.rescue.rebuild(bufferSource(bytes.subarray(1024)), [hit('superblock', SPARE - 1024)])).toBeUndefined();
  for (const patch of nilfs2.rescue.rebuild(bufferSource(bytes), [hit('superblock', SPARE)]).patches)
    bytes.set(patch.bytes, patch.offset);
  expect(nilfs2.probe(bufferSource(bytes)).size).toBe(nilfs2.probe(bufferSource(image)).size);
  expect(removedIn(bytes)).toHaveLength(1);
});

test('gives the version that only a removed checkpoint had, unless its log is damaged', () => {
  expect(removedIn(image)).toEqual([[expect.stringMatching(/^\/(docs\/note.txt|hard)$/), 'verified', 'second\n']]);
  const spoilt = Buffer.from(image);
  spoilt[image.indexOf('second\n')] ^= 1;
  expect(removedIn(spoilt)).toEqual([]);
});
