/* What the user is told when a layer gives bytes that may be wrong, or cannot give one of its volumes. */

import fs from 'node:fs';
import { strata } from '../support/cli';
import { ext4Of, hostTree, MiB } from '../support/images';
import { editMetadata, lvmDisks } from '../support/lvm';
import { editSuperblock, unpackArrays } from '../support/md-arrays';
import { noise } from '../support/random';
import { scratch } from '../support/scratch';

const fresh = scratch();
const arrays = unpackArrays(fresh());

function saved(bytes) {
  const file = fresh();
  fs.writeFileSync(file, bytes);
  return file;
}

const asSet = (disks) => disks.flatMap((disk, index) => (index === 0 ? saved(disk) : ['--member', saved(disk)]));

/** The status of each file in the manifest, by its path. */
function statuses(args) {
  const manifest = fresh('manifest.json');
  expect(strata(['export', ...args, '-o', fresh(), '--manifest', manifest]).status).toBe(1);
  const { entries } = JSON.parse(fs.readFileSync(manifest, 'utf8'));
  return Object.fromEntries(entries.filter(({ type }) => type === 'file').map(({ path, status }) => [path, status]));
}

function flip(disk, content) {
  const at = disk.indexOf(content);
  expect(at).toBeGreaterThan(0);
  disk[at] ^= 1;
}

test('each file in which the members of an md mirror differ is suspect, although that is reported once', () => {
  const members = arrays['ext-raid1'].read();
  flip(members[1], '\n19000\n');
  expect(statuses(asSet(members))).toMatchObject({ '/hello.txt': 'ok', '/numbers.txt': 'suspect' });
  flip(members[1], 'hello\n');
  expect(statuses(asSet(members))).toMatchObject({ '/hello.txt': 'suspect', '/numbers.txt': 'suspect' });
});

test('a file that is rebuilt from the parity of a dirty array is suspect', () => {
  const members = arrays['ext-raid5'].read().map((each) => editSuperblock(each, { resync_offset: 0 }));
  expect(statuses(asSet(members.slice(1)))['/numbers.txt']).toBe('suspect');
});

test('with --raid 1, only the files that differ are suspect, also when other threads copy them', () => {
  const files = { a: noise(600, 1), b: noise(600, 2), c: noise(600, 3), d: noise(2 * MiB, 4) };
  // Threads take over once this much has been copied.
  const large = { big1: Buffer.alloc(65 * MiB, 1), big2: noise(2 * MiB, 5) };
  const image = fresh();
  ext4Of(image, hostTree(fresh(), { ...files, ...large }), 96 * MiB);
  const other = fs.readFileSync(image);
  for (const content of [files.a, files.c, files.d.subarray(MiB)]) flip(other, content.subarray(0, 32));
  expect(statuses([image, '--raid', 1, '--member', saved(other)])).toEqual({
    '/a': 'suspect',
    '/b': 'ok',
    '/big1': 'ok',
    '/big2': 'ok',
    '/c': 'suspect',
    '/d': 'suspect',
  });
});

test('a group with one unsupported volume is open, and names that volume by its name and number', () => {
  const edit = (text) => text.replace(/(first \{.*?type = )"striped"/s, '$1"novel"');
  const set = asSet(editMetadata(lvmDisks('plain'), edit));
  const [info] = strata(['info', ...set, '--json']).lines();
  expect(info.sets[0].state).not.toBe('unsupported');
  const { index } = info.innerVolumes.find(({ name }) => name?.endsWith('first'));
  const { stdout, stderr } = strata(['info', ...set]);
  expect(stdout).toMatch(/first" cannot be read: .*novel/);
  expect(index).toBeGreaterThan(1);
  expect(stderr).toMatch(new RegExp(`volume ${index}: .*novel`));
});
