import fs from 'node:fs';
import { StrataError } from '../../../../main/engine/core/errors';
import { extentsOf } from '../../../../main/engine/fs/api/content';
import { random } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { allFields, fsck, mkfs, open, sampleTree } from './support';

const fresh = scratch();
const tree = fresh();
const listing = sampleTree(tree);

function made(options, size = '2M') {
  const image = mkfs(fresh(), `-b 1024 -N 160 -d ${tree} ${options}`, size);
  fsck(image, '-fD');
  return fs.readFileSync(image);
}

const checked = made('-t ext4 -O ^has_journal');
const unchecked = made('-t ext4 -O ^has_journal,^metadata_csum,inline_data');
const mapped = made('-t ext2');

/** Mounts a copy of `image` after `change(bytes, the sound volume)`. */
function broken(image, change) {
  const bytes = Buffer.from(image);
  change(bytes, open(image));
  return open(bytes);
}

const indexBlock = (sound, name, label) => [...sound.node(name).overhead()].find((part) => part.label === label).offset;

test.each([
  ['it has a bad checksum', () => 1024 + 0x300],
  ['its descriptor has a bad checksum', () => 2048 + 12],
  ['it has a bad checksum', (sound) => sound.node('/sparse').definitions()[0].offset + 8],
  ['folder block 0 has a bad checksum', (sound) => sound.node('/small/é').definitions()[1].offset + 100],
])('reports that %s, and reads on', (what, place) => {
  const opened = broken(checked, (bytes, sound) => (bytes[place(sound)] ^= 1));
  expect(opened.listing()).toEqual(listing);
  expect(opened.said()).toContain(what);
});

test('does not trust an extent block with a bad checksum', () => {
  const opened = broken(checked, (bytes, sound) => (bytes[indexBlock(sound, '/sparse', 'Extent block') + 20] ^= 1));
  expect(() => opened.read('/sparse')).toThrow('bad checksum');
});

test('ends at an extent block that points to itself', () => {
  const opened = broken(unchecked, (bytes, sound) => {
    const at = indexBlock(sound, '/sparse', 'Extent block');
    bytes.writeUInt16LE(1, at + 6);
    bytes.writeUInt32LE(at / 1024, at + 16);
  });
  expect(() => opened.read('/sparse')).toThrow('wrong depth');
});

test('loses only the blocks under a bad pointer', () => {
  const opened = broken(mapped, (bytes, sound) =>
    bytes.writeUInt32LE(1e9, indexBlock(sound, '/size-300000', 'Indirect block')),
  );
  const lost = [...extentsOf(opened.node('/size-300000'))].filter(({ kind }) => kind !== 'data');
  expect(lost).toMatchObject([{ kind: 'unreadable', start: 12 * 1024, length: 1024 }]);
});

test('loses only the rest of a block at a bad entry', () => {
  const opened = broken(mapped, (bytes, sound) =>
    bytes.writeUInt16LE(0, sound.node('/many/näme-0-').definitions()[1].offset + 4),
  );
  expect([...opened.node('/many').children()].length).toBeGreaterThan(90);
  expect(opened.said()).toContain('bad length');
});

test('finds a name in spite of a broken index', () => {
  const opened = broken(mapped, (bytes, sound) =>
    bytes.writeUInt16LE(0xffff, [...sound.node('/many').extents()][0].offset + 34),
  );
  expect(opened.node('/many/näme-1-x').stat().size).toBe(1);
  expect(opened.said()).toContain('not an index block');
});

test('mounts by the backup when the superblock is impossible', () => {
  const opened = broken(made('-t ext2', '10M'), (bytes) => bytes.fill(0, 1024, 1024 + 48));
  expect(opened.listing()).toEqual(listing);
  expect(opened.said()).toContain('backup in group 1');
});

test('takes a backup for a volume only when it was copied over the primary', () => {
  const bytes = made('-t ext2 -g 1024');
  expect(() => open(bytes.subarray(1024 * 1024))).toThrow('backup superblock of group 1');
  bytes.copy(bytes, 1024, 1025 * 1024, 1026 * 1024);
  expect(open(bytes).listing()).toEqual(listing);
});

test('fails on what a short dump lacks', () => {
  const [{ offset }] = open(checked).node('/size-300000').extents();
  const opened = open(checked.subarray(0, offset + 2000));
  expect(opened.read('/size-1')).toHaveLength(1);
  expect(() => opened.read('/size-300000')).toThrow('past the end');
});

test.each([
  ['extents', unchecked],
  ['block maps', mapped],
])('meets random damage to %s with its own errors only', (name, image) => {
  const sound = open(image);
  const names = ['/', '/many', '/small', '/sparse', '/size-120', '/size-300000', '/link-300'];
  const targets = [
    { offset: 1024, length: 110 },
    { offset: 2048, length: 32 },
  ];
  for (const node of names.map(sound.node)) {
    targets.push(
      ...node.definitions(),
      ...[...node.overhead()].filter(({ kind }) => kind !== 'slack').map(({ offset }) => ({ offset, length: 48 })),
    );
  }
  const { below, pick } = random(name);
  let noticed = 0;
  const guarded = (step) => {
    try {
      return step();
    } catch (error) {
      if (!(error instanceof StrataError)) throw error;
      noticed++;
    }
  };
  for (let round = 0; round < 40; round++) {
    const bytes = Buffer.from(image);
    for (let hit = 0; hit < 12; hit++) {
      const { offset, length } = pick(targets);
      bytes[offset + below(length)] = pick([0, 0xff, below(256)]);
    }
    const opened = guarded(() => open(bytes));
    if (!opened) continue;
    guarded(() => [
      ...opened.volume.regions({ offset: 0, length: bytes.length }),
      ...opened.volume.freeRanges({ offset: 0, length: bytes.length }),
    ]);
    guarded(opened.entries);
    for (const node of names.flatMap((path) => guarded(() => opened.node(path)) ?? [])) {
      guarded(() => [...extentsOf(node), ...node.overhead(), ...node.details()]);
      guarded(() => allFields(opened.structure(['inodes', String(node.id)]), 2));
    }
    noticed += opened.problems.length;
  }
  expect(noticed).toBeGreaterThan(10);
});
