import { readBytes } from '../../../../main/engine/core/source';
import { fcfs } from '../../../../main/engine/fs/fcfs';
import { FcfsGeometry } from '../../../../main/engine/fs/fcfs/geometry';
import {
  ForkHead,
  ONODE_MAGICS,
  OnodeHead,
  seal,
  SUPER_MAGICS,
  Superblock,
} from '../../../../main/engine/fs/fcfs/records';
import { encodeSuperblock, requireHeader } from '../../../../main/engine/fs/fcfs/superblock';
import { FcfsStore } from '../../../../main/engine/fs/fcfs/write/objects';
import { noise } from '../../../support/random';
import { examine, readErrors, truncations, upTo } from '../ordeal';
import { fresh, mount } from './support';

const FILES = { '/1': noise(1500, 1), '/2': noise(600, 2) };

function sample() {
  const { store, source, objects, put } = fresh(64);
  put(1, FILES['/1']);
  put(2, FILES['/2']);
  objects.sync();
  objects.open(2).setTime(5);
  objects.sync();
  const blockOf = (name) => mount(source).root.child(name).definitions()[0].offset / 512;
  /** Changes a record as a faulty writer would, with a good checksum. */
  const miswrite = (block, change, magics = ONODE_MAGICS) => {
    const raw = readBytes(source, block * 512, 512);
    change(raw);
    store.write(block, seal(raw, magics));
  };
  return { store, source, blockOf, miswrite, disk: examine(fcfs, store) };
}

test('an unknown version of the volume is named, and neither read nor repaired', () => {
  const { miswrite, disk } = sample();
  miswrite(0, (raw) => Superblock.write(raw, 0, { version: 2 }), SUPER_MAGICS);
  expect([disk.paths(), disk.repair()]).toEqual([undefined, expect.stringMatching('this is FCFS version 2')]);
});

test.each([
  [{ version: 2 }, 'version 2'],
  [{ flags: 4 }, 'the flags 0x4'],
])('an onode with the unknown %j is named and not read, and no repair drops it', (fields, said) => {
  const { store, blockOf, miswrite, disk } = sample();
  miswrite(blockOf('1'), (raw) => OnodeHead.write(raw, 0, fields));
  const write = jest.spyOn(store, 'write');
  expect([disk.read('/1'), disk.read('/2'), disk.said()]).toEqual([
    undefined,
    FILES['/2'],
    expect.stringMatching(said),
  ]);
  expect(disk.repair()).toMatch(`has ${said}; a newer Strata`);
  expect(write).not.toHaveBeenCalled();
});

test('a label and a fork’s name that are not UTF-8 are written back as they were', () => {
  const { store, source, blockOf, miswrite, disk } = sample();
  const { offset } = Superblock.fields.label;
  miswrite(0, (raw) => raw.fill(0xff, offset, offset + 64), SUPER_MAGICS);
  expect([disk.repair(), disk.check()]).toEqual(['rewrote the backup superblock in the last block', '']);
  expect(readBytes(source, 63 * 512 + offset, 64)).toEqual(Buffer.alloc(64, 0xff));
  new FcfsStore(store).open(1).createFork('x'.repeat(36));
  miswrite(blockOf('1'), (raw) => raw.fill(0xff, raw.indexOf('xxxx'), raw.indexOf('xxxx') + 36));
  new FcfsStore(store).open(1).setTime(7);
  expect(readBytes(source, blockOf('1') * 512, 512).includes(Buffer.alloc(36, 0xff))).toBe(true);
});

const FORK = OnodeHead.size;
const RUN = FORK + ForkHead.size;

test.each([
  ['a chain cycle of revisions', (raw, block) => OnodeHead.write(raw, 0, { previous: block }), 'is not older'],
  [
    'a chain cycle of continuation blocks',
    (raw, block) => OnodeHead.write(raw, 0, { forknr: 99, more: { allocation_group: 0, start: block, len: 1 } }),
    'its continuation blocks end early',
  ],
  ['an extent past the end', (raw) => raw.writeUInt32BE(63, RUN + 4), 'lies outside the space for objects'],
  ['an absurd size', (raw) => ForkHead.write(raw, FORK, { size: 2 ** 50 }), 'do not add up to its size'],
  ['an absurd count of runs', (raw) => ForkHead.write(raw, FORK, { run_count: 2 ** 32 - 1 }), 'end early'],
  ['an absurd count of forks', (raw) => OnodeHead.write(raw, 0, { forknr: 2 ** 32 - 1 }), 'end early'],
  ['an absurd counter', (raw) => OnodeHead.write(raw, 0, { change: 2 ** 53 - 1 }), 'its counters are absurd'],
])('%s is named and mended', (_, change, said) => {
  const { store, blockOf, miswrite, disk } = sample();
  const block = blockOf('2');
  miswrite(block, (raw) => change(raw, block));
  disk.browse();
  expect(disk.check()).toMatch(said);
  disk.repair();
  const after = examine(fcfs, store);
  expect([after.check(), after.read('/1'), after.read('/2')]).toEqual(['', FILES['/1'], FILES['/2']]);
});

test('an absurd count of blocks costs no more than the image holds', () => {
  const { store, source, disk } = sample();
  const { shape } = requireHeader(source).geometry;
  store.write(0, encodeSuperblock(new FcfsGeometry({ ...shape, block_count: 2 ** 39 }), '', 0));
  disk.browse();
  expect(disk.read('/1')).toEqual(FILES['/1']);
  expect(disk.check()).toMatch('past the end of the image');
  expect(disk.repair()).toMatch('the image ends before the volume does');
});

test('truncation anywhere is named, and costs only what lies behind it', () => {
  const lost = truncations(fcfs, sample().store, FILES, [...upTo(24), 63]);
  expect([lost[0], lost.at(-1)]).toEqual([2, 0]);
});

test('a read error costs only what lies in or below its block, and a repair drops nothing for it', () => {
  const lost = readErrors(fcfs, sample().store, FILES, [...upTo(24), 63]);
  // The superblock, the bitmap and the index’s onode can be done without. One block of its table has both entries.
  expect([lost.slice(0, 3), lost.filter((count) => count === 2)]).toEqual([[0, 0, 0], [2]]);
});
