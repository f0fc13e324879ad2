import fs from 'node:fs';
import { readBytes } from '../../../../main/engine/core/source';
import { ContentSource } from '../../../../main/engine/fs/api/content';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { debugfs, mkfs, open, patch } from './support';

const fresh = scratch();
const content = noise(20_000, 'content');

function populated(options) {
  const host = fresh();
  fs.writeFileSync(host, content);
  const image = mkfs(fresh(), `-b 1024 ${options}`, '4M');
  debugfs(image, 'mkdir d', 'mkdir d/sub', 'cd d', `write ${host} f`, 'cd sub', `write ${host} g`);
  return image;
}

const unreachable = (image) => [...open(image).volume.unreachable()];
const summary = (image) => unreachable(image).map(({ path, named, node }) => [path, named, node.type]);
const firstBlock = (image, name) => [...open(image).node(name).extents()][0].offset;

test.each(['-t ext2', '-t ext4 -O orphan_file,quota,project'])('finds what a zeroed folder held: %s', (options) => {
  const image = populated(options);
  expect(summary(image)).toEqual([]);
  const [sub, file] = ['/d/sub', '/d/f'].map((name) => open(image).node(name).id);
  patch(image, firstBlock(image, '/d'), Buffer.alloc(1024));
  expect(summary(image)).toEqual([
    [`/$orphans/inode-${sub}`, false, 'dir'],
    [`/$orphans/inode-${file}`, false, 'file'],
  ]);
  const [folder, { node }] = unreachable(image);
  expect([...folder.node.children()].map(({ name }) => name)).toEqual(['g']);
  expect(readBytes(new ContentSource(open(image).source, node), 0, content.length).equals(content)).toBe(true);
});

test('takes the names from a copy of the folder in the journal', () => {
  const image = populated('-t ext4');
  const offset = firstBlock(image, '/d');
  const copy = fresh();
  fs.writeFileSync(copy, fs.readFileSync(image).subarray(offset, offset + 1024));
  debugfs(image, 'jo', `jw -b ${offset / 1024} ${copy}`, 'jc', 'jr');
  patch(image, offset, Buffer.alloc(1024));
  expect(summary(image)).toEqual([
    ['/d/sub', true, 'dir'],
    ['/d/f', true, 'file'],
  ]);
});

test('lists folders that only list each other once', () => {
  const image = populated('-t ext4');
  debugfs(image, 'ln d d/sub/loop', 'unlink d');
  expect(summary(image)).toEqual([['/$orphans/inode-12', false, 'dir']]);
});

test('a file on the orphan list still has its blocks', () => {
  const image = populated('-t ext4');
  const { id } = open(image).node('/d/f');
  debugfs(image, 'unlink d/f', `sif <${id}> links_count 0`, `ssv last_orphan ${id}`);
  expect([...open(image).volume.deleted()].map(({ path, layout }) => [path, layout])).toEqual([['/d/f', 'verified']]);
  expect(summary(image)).toEqual([]);
});
