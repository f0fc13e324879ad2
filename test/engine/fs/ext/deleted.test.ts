import fs from 'node:fs';
import { readBytes } from '../../../../main/engine/core/source';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { noise, sha256 } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { debugfs, mkfs, open, patch } from './support';

const fresh = scratch();
const BLOCK = 1024;
const content = Buffer.concat([noise(300_000, 'gone'), Buffer.from('end')]);

function hostFile(bytes) {
  const name = fresh();
  fs.writeFileSync(name, bytes);
  return name;
}

function populated(type) {
  const image = mkfs(fresh(), `-b ${BLOCK} -t ${type}`, '4M');
  debugfs(image, `write ${hostFile(noise(20_000))} kept`, 'mkdir d', 'cd d', `write ${hostFile(content)} f`);
  return image;
}

function deleted(image) {
  const { volume, problems } = open(image);
  const entries = [...volume.deleted()];
  expect(problems).toEqual([]);
  const read = (node) => readBytes(new ContentSource(volume.source, node), 0, node.stat().size);
  return { entries, read, summary: entries.map(({ path, method, layout }) => [path, method, layout]) };
}

const indexBlocks = (node) => [...node.overhead()].filter(({ kind }) => kind === 'file-metadata');
const wipe = (image, { offset, length }) => patch(image, offset, Buffer.alloc(length));

test.each(['ext2', 'ext4'])('names a freed inode from the slack of a deleted folder: %s', (type) => {
  const image = populated(type);
  expect(deleted(image).entries).toEqual([]);
  debugfs(image, 'rm d/f', 'rmdir d');
  const { entries, summary, read } = deleted(image);
  expect(summary).toEqual([
    ['/d', 'dead inode', 'recorded'],
    ['/d/f', 'dead inode', 'recorded'],
  ]);
  expect(sha256(read(entries[1].node))).toBe(sha256(content));
});

/** Deletes as the kernel does, after a transaction that logged the file's metadata. */
function deletedAfterLogging(type, logIndex) {
  const image = populated(type);
  const before = open(image);
  const file = before.node('/d/f');
  const [inode, entry] = file.definitions();
  const index = indexBlocks(file);
  const blocks = [inode, entry, ...(logIndex ? index : [])].map(({ offset }) => Math.floor(offset / BLOCK));
  const copies = Buffer.concat(blocks.map((block) => readBytes(before.source, block * BLOCK, BLOCK)));
  debugfs(image, 'jo', `jw -b ${blocks.join()} ${hostFile(copies)}`, 'jc');
  debugfs(image, 'jr');
  debugfs(image, 'rm d/f', `sif <${file.id}> size 0`);
  for (const range of [entry, ...index]) wipe(image, range);
  return deleted(image);
}

test.each(['ext3', 'ext4'])('takes the inode, name and index blocks from a replayed journal: %s', (type) => {
  const { entries, summary, read } = deletedAfterLogging(type, true);
  expect(summary).toEqual([['/d/f', 'journal', 'recorded']]);
  expect(sha256(read(entries[0].node))).toBe(sha256(content));
});

test('does not take a wiped indirect block for a hole', () => {
  const { entries, read } = deletedAfterLogging('ext3', false);
  expect(() => read(entries[0].node)).toThrow('wiped');
});

test('rebuilds a file from its indirect blocks alone', () => {
  const image = populated('ext2');
  const [inode] = open(image).node('/d/f').definitions();
  debugfs(image, 'rm d/f');
  wipe(image, inode);
  const { entries, read } = deleted(image);
  expect(entries).toMatchObject([{ named: false, method: 'indirect block', layout: 'assumed' }]);
  expect(sha256(read(entries[0].node))).toBe(sha256(content));
  expect(entries[0].alternatives[0].stat().size).toBe(Math.ceil(content.length / BLOCK) * BLOCK);
});
