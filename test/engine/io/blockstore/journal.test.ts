import { crc32 } from '../../../../main/engine/core/checksum/crc32';
import { StrataError } from '../../../../main/engine/core/errors';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { storeSource } from '../../../../main/engine/io/blockstore/bytes';
import { Journal } from '../../../../main/engine/io/blockstore/journal/journal';
import { crashStateOf, finishedSource } from '../../../../main/engine/io/blockstore/journal/crash-state';
import { RamStore } from '../../../../main/engine/io/blockstore/ram';
import { checkBlocks } from '../../../../main/engine/io/blockstore/store';
import { PowerStore } from '../../../support/power';
import { noise } from '../../../support/random';

const [IMAGE, LOG] = [32, 160];
const contentOf = (source) => readBytes(source, 0, source.size);
const original = Buffer.concat([noise(16 * 512, 1), Buffer.alloc(16 * 512)]);

/** One drive holds the image, the journal and the journal's size, so that one cut hits them all. */
function drive() {
  const store = new RamStore(IMAGE + 1 + LOG);
  store.write(0, original);
  return store;
}

/** Flushing one file does nothing for the other: a write reaches `disk` at a flush of its own file, or unflushed. */
function filesOn(disk, flush = () => disk.flush()) {
  const sizeBlock = () => {
    const bytes = Buffer.alloc(512);
    disk.read(IMAGE, bytes);
    return bytes;
  };
  const setsize = (count) => disk.write(IMAGE, Buffer.alloc(512).fill(count, 0, 1));
  const part = (name, first, nblocks) => ({
    blockSize: 512,
    nblocks,
    setsize,
    read(block, target) {
      checkBlocks(this, block, target);
      disk.read(first + block, target);
    },
    write(block, bytes) {
      checkBlocks(this, block, bytes);
      disk.write(first + block, bytes);
    },
    flush: () => flush(name),
    destroy() {},
  });
  const log = part('log', IMAGE + 1, () => sizeBlock()[0]);
  const file = { name: 'log', open: () => log, create: () => log, remove() {} };
  return { image: part('image', 0, () => IMAGE), log, file };
}

function journalOn(disk, limit, flush) {
  const { image, file } = filesOn(disk, flush);
  return new Journal(image, file, limit);
}

const imageOn = (disk) => contentOf(storeSource(filesOn(disk).image));
const commit = (journal, bytes) => journal.commit(bufferSource(bytes), [{ offset: 0, length: bytes.length }], 'Test');

function edited(from, seed, blocks) {
  const bytes = Buffer.from(from);
  for (const block of blocks) noise(512, seed * 100 + block).copy(bytes, block * 512);
  return bytes.fill(0, seed * 512, (seed + 1) * 512);
}

function shownOn(disk) {
  const { image, log } = filesOn(disk);
  return contentOf(finishedSource(storeSource(image), crashStateOf(storeSource(image), storeSource(log))));
}

test.each([512, 64])('a power cut at any write leaves old or new, and undo still works (sectors of %i)', (sector) => {
  const first = edited(original, 1, [4, 5, 20]);
  const big = edited(first, 2, [5, 6, 7, 8, 9, 10, 12, 13, 25, 26, 31]);
  const small = edited(big, 3, [0, 28]);
  const power = new PowerStore(drive());
  // A flush of the drive stands for one of a file only if the other file has nothing unflushed.
  const journal = journalOn(power, 15_000, (name) => {
    const unflushed = power.events.slice(power.events.lastIndexOf('flush') + 1).filter(({ block }) => block !== IMAGE);
    expect(unflushed.filter(({ block }) => block < IMAGE !== (name === 'image'))).toEqual([]);
    power.flush();
  });
  const states = [original, first, big, small, big];
  const ends = states.slice(1).map((state, index) => {
    if (index < 3) commit(journal, state);
    else journal.undo();
    return power.position;
  });
  const before = new Map([first, big, small].map((state, index) => [state, states[index]]));
  let torn = 0;
  for (const { position, store } of power.cuts({ sector })) {
    const done = ends.filter((end) => end <= position).length;
    const shown = shownOn(store);
    const state = states.slice(done, done + 2).find((each) => each.equals(shown));
    expect(state).toBeDefined();
    if (!imageOn(store).equals(shown)) {
      torn++;
      const again = new PowerStore(store);
      journalOn(again).recover();
      for (const cut of again.cuts({ sector, fates: ['reordered'] }))
        expect(shownOn(cut.store).equals(shown)).toBe(true);
    }
    const reopened = journalOn(store);
    const kept = reopened.recover().length;
    expect(imageOn(store).equals(shown)).toBe(true);
    // The limit has dropped all but the commit that was undone.
    if (kept === 0) expect(state === original || done >= 3).toBe(true);
    else reopened.undo();
    expect(imageOn(store).equals(kept === 0 ? state : before.get(state))).toBe(true);
  }
  expect(torn).toBeGreaterThan(20);
});

test('a failure at any write of a commit leaves the image and the earlier commits as they were', () => {
  const first = edited(original, 1, [4]);
  let failures = 0;
  for (let failed = true; failed; failures++) {
    const disk = drive();
    commit(journalOn(disk), first);
    const write = disk.write.bind(disk);
    let left = failures;
    disk.write = (block, bytes) => {
      if (left-- === 0) throw new StrataError('full', 'ENOSPC');
      write(block, bytes);
    };
    try {
      commit(journalOn(disk), edited(first, 2, [6, 20, 22]));
      failed = false;
    } catch (error) {
      expect(error.code).toBe('ENOSPC');
      expect(imageOn(disk).equals(first)).toBe(true);
      journalOn(disk).undo();
      expect(imageOn(disk).equals(original)).toBe(true);
    }
  }
  expect(failures).toBeGreaterThan(12);
});

test('the size is bounded, zeros take no room, and a commit over the limit can be undone', () => {
  const [image, log] = [new RamStore(4096), new RamStore(0)];
  const file = { name: 'log', open: () => log, create: () => log, remove: () => log.setsize(0) };
  const journal = new Journal(image, file, 64 * 1024);
  const huge = noise(1 << 20, 1);
  journal.write(0, huge);
  expect(log.nblocks() * 512).toBeLessThan(huge.length + 32 * 1024);
  journal.undo();
  expect(contentOf(storeSource(image)).equals(Buffer.alloc(2 << 20))).toBe(true);
  journal.write(0, huge);
  journal.write(0, noise(512, 2));
  expect(log.nblocks() * 512).toBeLessThan(16 * 1024);
  for (let seed = 3; seed < 40; seed++) journal.write(0, noise(512 * (1 + (seed % 7)), seed));
  expect(log.nblocks() * 512).toBeLessThan(96 * 1024);
  expect(journal.recover().length).toBeGreaterThan(8);
  expect(journal.undo().id).toBe(39);
});

describe('an absurd field under a good checksum', () => {
  const TABLE = 8192;
  const [first, second] = [edited(original, 1, [4]), edited(original, 2, [6])];

  /** Two commits, whose first header, or the second commit's table, `change` alters. */
  function forged(change) {
    const disk = drive();
    for (const bytes of [first, second]) commit(journalOn(disk), bytes);
    const { log } = filesOn(disk);
    const bytes = contentOf(storeSource(log));
    const table = bytes.subarray(bytes.readUInt32LE(64)).subarray(0, 512);
    change(bytes, table);
    bytes.writeUInt32LE(crc32(table), 84);
    bytes.writeUInt32LE(crc32(bytes.subarray(0, 4092)), 4092);
    bytes.copy(bytes, 4096, 0, 4096);
    log.write(0, bytes);
    return disk;
  }

  test('is the only obstacle', () => {
    expect(commit(journalOn(forged(() => {})), original).id).toBe(3);
  });

  test.each([
    ['sequence', (header) => header.fill(0xff, 16, 24)],
    ['offset inside the header', (header) => header.writeUInt32LE(512, 32)],
    ['offset off a sector', (header) => header.writeUInt32LE(TABLE + 1, 32)],
    ['length past the end', (header) => header.writeUInt32LE(256, 44)],
    ['number', (_, table) => table.fill(0xff, 0, 4)],
    ['count of no pieces', (_, table) => table.fill(0, 4, 8)],
    ['time', (_, table) => table.fill(0xff, 8, 16)],
    ['image size', (_, table) => table.fill(0xff, 16, 24)],
    ['count of bytes', (_, table) => table.fill(0xff, 24, 32)],
    ['length of the description', (_, table) => table.fill(0xff, 32, 36)],
    ['flags of a piece', (_, table) => table.writeUInt32LE(3, 76)],
  ])('%s: a commit is refused, and the image stays', (_, change) => {
    const disk = forged(change);
    expect(() => commit(journalOn(disk), original)).toThrow(expect.objectContaining({ code: 'EUCLEAN' }));
    expect(imageOn(disk).equals(second)).toBe(true);
  });
});
