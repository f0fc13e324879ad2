import { treedisk } from '../../../../main/engine/fs/treedisk';
import { createTreedisk } from '../../../../main/engine/fs/treedisk/write/mkfs';
import { TreediskStore } from '../../../../main/engine/fs/treedisk/write/store';
import { writeBytes } from '../../../../main/engine/io/blockstore/bytes';
import { RamStore } from '../../../../main/engine/io/blockstore/ram';
import { noise } from '../../../support/random';
import { examine, readErrors, truncations, upTo } from '../ordeal';
import { bytesOf, imageOf, storeWith } from './support';

const CONTENT = { 0: noise(512, 1), 1: noise(20 * 512, 2), 100: noise(2048, 3) };
const FILES = Object.fromEntries(Object.entries(CONTENT).map(([number, bytes]) => [`/${number}`, bytes]));
const sample = () => storeWith(imageOf(48, CONTENT));
const poke = (store, offset, ...values) => writeBytes(store, offset, Buffer.from(Uint32Array.from(values).buffer));
const peek = (store, offset) => bytesOf(store).readUInt32LE(offset);
/** Inode 1 is `root`, then `nblocks`. */
const INODE = 512 + 8;

test('a tree cycle of the greatest depth ends in reading, check, repair and shrinking', () => {
  const store = sample();
  const root = peek(store, INODE);
  poke(store, INODE + 4, 2 ** 32 - 1);
  poke(store, root * 512, ...Array(128).fill(root));
  expect(() => new TreediskStore(storeWith(bytesOf(store)), 1).setsize(0)).toThrow('two pointers name indirect block');
  const disk = examine(treedisk, store);
  disk.browse();
  expect(disk.check()).toMatch(`slot 0 of indirect block ${root} names block ${root}, which is already part of /1`);
  expect(disk.repair()).toMatch('/1: dropped 128 bad pointers');
  expect([disk.check(), disk.read('/100')]).toEqual(['', FILES['/100']]);
});

test('a chain cycle in the free list is named and mended', () => {
  const store = sample();
  const head = peek(store, 4);
  poke(store, head * 512, head);
  const disk = examine(treedisk, store);
  disk.browse();
  expect(disk.check()).toMatch(`it leads to block ${head}, which is already on the free list`);
  expect([disk.repair(), disk.check()]).toEqual([expect.stringMatching('rebuilt it'), '']);
});

test('an extent past the end is unreadable, and an absurd count of inodes is refused', () => {
  const store = sample();
  poke(store, peek(store, INODE) * 512 + 4, 2 ** 32 - 1);
  const disk = examine(treedisk, store);
  expect([disk.read('/1'), disk.check()]).toEqual([undefined, expect.stringMatching('which lies past the end')]);
  poke(store, 0, 2 ** 32 - 1);
  expect(examine(treedisk, store).repair()).toMatch('this is not a treedisk');
});

test('an absurd count of faults is listed in part', () => {
  const store = new RamStore(400);
  createTreedisk(store, 2048);
  for (let number = 0; number < 1500; number++) poke(store, 512 + number * 8, 9999, 9999);
  const found = examine(treedisk, store).check().split('\n');
  expect([found.length, found.at(-1)]).toEqual([1001, 'volume: it has 500 more faults']);
});

test('a repair refuses an absurd count of copies, and writes nothing', () => {
  const store = new RamStore(20_000, 4096);
  createTreedisk(store, 512);
  poke(store, 4096, 3, 2 ** 30, 7, 1, 8, 1);
  poke(store, 4, 0);
  for (const block of [3, 4, 5]) poke(store, block * 4096, ...Array(1024).fill(block + 1));
  const write = jest.spyOn(store, 'write');
  expect(examine(treedisk, store).repair()).toMatch('would copy or rewrite more than 64');
  expect(write).not.toHaveBeenCalled();
});

test('truncation anywhere is named, and costs only what lies behind it', () => {
  const lost = truncations(treedisk, sample(), FILES, upTo(48));
  expect([lost[0], lost.at(-1)]).toEqual([3, 1]);
});

test('a read error costs only what lies in or below its block, and a repair drops nothing for it', () => {
  const lost = readErrors(treedisk, sample(), FILES, upTo(48));
  expect([...lost.slice(0, 3), Math.max(...lost.slice(3))]).toEqual([3, 2, 1, 1]);
});
