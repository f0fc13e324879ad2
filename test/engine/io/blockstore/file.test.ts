import fs from 'node:fs';
import { FileStore } from '../../../../main/engine/io/blockstore/file';
import { PartitionStore } from '../../../../main/engine/io/blockstore/partition';
import { RamStore } from '../../../../main/engine/io/blockstore/ram';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const withCode = (code, message = /./) => expect.objectContaining({ code, message: expect.stringMatching(message) });

function open(size = 4096) {
  const path = fresh('disk.img');
  fs.writeFileSync(path, noise(size));
  return { path, store: new FileStore(path) };
}

afterEach(() => jest.restoreAllMocks());

test('bytes after the last whole block stay, and so does the size', () => {
  const { path, store } = open(1500);
  expect(store.nblocks()).toBe(2);
  store.write(1, noise(512, 1));
  store.setsize(2);
  expect(() => store.write(2, noise(512))).toThrow(withCode('ERANGE'));
  store.flush();
  store.destroy();
  expect(fs.readFileSync(path)).toEqual(noise(1500).fill(noise(512, 1), 512, 1024));
  expect(() => store.read(0, Buffer.alloc(512))).toThrow(withCode('EBADF'));
});

test('short writes are carried on', () => {
  const { store } = open();
  const real = fs.writeSync;
  const spy = jest
    .spyOn(fs, 'writeSync')
    .mockImplementation((fd, bytes, at, length, position) => real(fd, bytes, at, Math.min(length, 700), position));
  store.write(2, noise(2048, 2));
  expect(spy).toHaveBeenCalledTimes(3);
  const back = Buffer.alloc(2048);
  store.read(2, back);
  expect(back).toEqual(noise(2048, 2));
  store.destroy();
});

test.each([
  ['ENOSPC', /disk that holds it is full/],
  ['EROFS', /read-only disk/],
  ['EIO', /drive failed/],
])('a write or flush that fails with %s says so', (code, message) => {
  const { store } = open();
  for (const call of ['writeSync', 'fdatasyncSync']) {
    jest.spyOn(fs, call).mockImplementation(() => {
      throw Object.assign(new Error(code), { code, syscall: 'write' });
    });
  }
  expect(() => store.write(0, noise(512))).toThrow(withCode(code, message));
  expect(() => store.flush()).toThrow(withCode(code, message));
  store.destroy();
});

test('a read-only file is refused, for root too, and a missing one is not made', () => {
  const path = fresh();
  expect(() => new FileStore(path)).toThrow(withCode('ENOENT'));
  fs.writeFileSync(path, noise(512), { flag: 'wx', mode: 0o444 });
  expect(() => new FileStore(path)).toThrow(withCode('EACCES', /is read-only/));
});

test('a partition reaches its own blocks and no others', () => {
  const ram = new RamStore(8);
  const partition = new PartitionStore(ram, 2, 3);
  partition.write(1, noise(1024));
  expect(() => partition.write(2, noise(1024))).toThrow(withCode('ERANGE'));
  expect(() => partition.read(-1, Buffer.alloc(512))).toThrow(withCode('ERANGE'));
  expect(() => partition.setsize(4)).toThrow(withCode('ERANGE'));
  expect(() => new PartitionStore(ram, 6, 3)).toThrow(withCode('ERANGE'));
  const whole = Buffer.alloc(4096);
  ram.read(0, whole);
  expect(whole).toEqual(Buffer.alloc(4096).fill(noise(1024), 1536, 2560));
});
