import path from 'node:path';
import { bufferSource } from '../../../../main/engine/core/source';
import { walk } from '../../../../main/engine/fs/api/walk';
import { ntfs } from '../../../../main/engine/fs/ntfs';
import { DiskImage } from '../../../../main/engine/graph/disk-image';
import { Recovery } from '../../../../main/engine/operations/recover/recover';
import { native } from '../../../support/native';
import { open } from '../common/dos/support';

const original = native('xz', ['-dc', path.join(__dirname, '../../../fixtures/ntfs/filled.img.xz')], {
  encoding: 'buffer',
});
const sound = open(ntfs, original);
const singles = sound.entries().filter(({ node }) => node.stat().links === 1);

function withoutIndexBlocks(folders) {
  const image = Buffer.from(original);
  for (const { offset, length } of folders.flatMap((folder) => sound.extents(folder))) {
    image.fill(0, offset, offset + length);
  }
  return image;
}

/** Every path and record that a listing and the search for unreachable files give together. */
function everything({ volume, entries }) {
  const below = (top) => (top.node.type === 'dir' ? [...walk(top, { report() {} })] : []);
  const found = [...entries(), ...[...volume.unreachable()].flatMap((top) => [top, ...below(top)])];
  return found.filter(({ node }) => node.stat().links === 1).map(({ path, node }) => `${path} ${node.id}`);
}

test('finds nothing on a sound volume', () => {
  expect([...sound.volume.unreachable()]).toEqual([]);
});

test.each([
  ['the root', ['/']],
  ['every folder', ['/', ...singles.filter(({ node }) => node.type === 'dir').map(({ path }) => path)]],
])('gives each file once, at its path, when the index blocks of %s are lost', (_, folders) => {
  const damaged = open(ntfs, withoutIndexBlocks(folders));
  expect(damaged.paths().length).toBeLessThan(singles.length / 2);
  expect(everything(damaged).sort()).toEqual(singles.map(({ path, node }) => `${path} ${node.id}`).sort());
});

test('puts the files of a folder whose record is lost among the orphans', () => {
  const nested = singles.find(({ path, node }) => path.split('/').length === 3 && node.type === 'file');
  const offset = sound.node(path.posix.dirname(nested.path)).file.record.placed.offsetOf(0);
  const damaged = open(ntfs, Buffer.from(original).fill(0, offset, offset + 1024));
  expect(everything(damaged)).toContain(`/$orphans/${nested.node.name} ${nested.node.id}`);
});

test.each([false, true])('recovers each file of a damaged folder once, with includeLive %s', (includeLive) => {
  const [{ offset }] = sound.extents('/many');
  const disk = new DiskImage(bufferSource(Buffer.from(original).fill(0, offset, offset + 512)));
  const found = [...new Recovery(disk, { includeLive }).steps()].map((each) => each?.file.path ?? '');
  const isNumbered = (path) => path.startsWith('/many/file number');
  expect(found.filter(isNumbered).sort()).toEqual(sound.paths().filter(isNumbered).sort());
});
