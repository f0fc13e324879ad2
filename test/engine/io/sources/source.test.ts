import fs from 'node:fs';
import path from 'node:path';
import { DamageError } from '../../../../main/engine/core/errors';
import {
  bufferSource,
  MAX_READ,
  readAvailable,
  readBytes,
  sliceSource,
  specOf,
} from '../../../../main/engine/core/source';
import { tryReopen } from '../../../../main/engine/graph/open-source';
import { CachedSource } from '../../../../main/engine/io/sources/cached';
import { FileSource } from '../../../../main/engine/io/sources/file';
import { native } from '../../../support/native';
import { noise, random } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { blank, patch } from '../../layers/partition/support';

const fresh = scratch();
const bytes = noise(5000);
const files = [];

function open(file) {
  return files[files.push(new FileSource(file)) - 1];
}

function written() {
  const file = fresh();
  fs.writeFileSync(file, bytes);
  return file;
}

afterEach(() => {
  jest.restoreAllMocks();
  files.splice(0).forEach((file) => file.close());
});

describe.each([
  ['a buffer', () => bufferSource(bytes)],
  ['a slice', () => sliceSource(bufferSource(Buffer.concat([noise(7, 1), bytes, noise(7, 2)])), 7, bytes.length)],
  ['a cache', () => new CachedSource(bufferSource(bytes), 256, 3)],
  ['a file', () => open(written())],
])('%s', (_, make) => {
  test('reads any range exactly', () => {
    const source = make();
    const { below } = random(1);
    for (let round = 0; round < 300; round++) {
      const [offset, length] = [below(5100), below(400)];
      expect(readAvailable(source, offset, length).equals(bytes.subarray(offset, offset + length))).toBe(true);
    }
  });

  test('refuses a range outside it, and never pads', () => {
    const source = make();
    for (const offset of [-1, 4999, 0.5, NaN, 2 ** 60]) {
      expect(() => source.readInto(offset, Buffer.alloc(2))).toThrow(DamageError);
    }
  });
});

test('a slice ends where its parent does', () => {
  expect([4000, 6000].map((start) => sliceSource(bufferSource(bytes), start, 2000).size)).toEqual([1000, 0]);
});

test('a length field cannot ask for unbounded memory', () => {
  expect(() => readBytes({ size: 2 ** 50, readInto() {} }, 0, MAX_READ + 1)).toThrow(DamageError);
});

describe('the cache', () => {
  test('reads a page once, until it is the least recently used', () => {
    const readInto = jest.fn();
    const cache = new CachedSource({ size: 1000, readInto }, 100, 2);
    for (const offset of [0, 100, 50, 200, 60, 110]) readBytes(cache, offset, 10);
    expect(readInto.mock.calls.map(([offset]) => offset)).toEqual([0, 100, 200, 100]);
  });

  test('a bad sector costs only the reads that touch it', () => {
    const readInto = (offset, target) => {
      if (offset <= 50 && offset + target.length > 50) throw new DamageError('bad sector');
      bufferSource(bytes).readInto(offset, target);
    };
    const cache = new CachedSource({ size: 5000, readInto }, 256);
    expect(readBytes(cache, 51, 9)).toEqual(bytes.subarray(51, 60));
    expect(() => readBytes(cache, 45, 9)).toThrow('bad sector');
  });
});

describe('a file', () => {
  test('is read whole when the system gives a few bytes at a time', () => {
    const source = open(written());
    const real = fs.readSync;
    const spy = jest.spyOn(fs, 'readSync');
    spy.mockImplementation((fd, target, at, length, position) => real(fd, target, at, Math.min(length, 7), position));
    expect(readBytes(source, 3, 700)).toEqual(bytes.subarray(3, 703));
    expect(spy).toHaveBeenCalledTimes(100);
  });

  const failWith = (code) => () => {
    throw Object.assign(new Error(code), { code });
  };

  test.each([
    ['a read error', 'EIO', /could not read 1 bytes at 0 \(EIO\)/],
    ['a drive that has vanished', 'ENODEV', /has vanished/],
    ['a share that has vanished', 'ESTALE', /has vanished/],
    ['a read that is interrupted without end', 'EINTR', /could not read/],
  ])('%s is damage', (_, code, message) => {
    const source = open(written());
    jest.spyOn(fs, 'readSync').mockImplementation(failWith(code));
    expect(() => readBytes(source, 0, 1)).toThrow(DamageError);
    expect(() => readBytes(source, 0, 1)).toThrow(message);
  });

  test('is read again when a signal interrupts', () => {
    const source = open(written());
    jest.spyOn(fs, 'readSync').mockImplementationOnce(failWith('EINTR'));
    expect(readBytes(source, 3, 700)).toEqual(bytes.subarray(3, 703));
  });

  test('whose name vanishes, or passes to another file, is still the one that was opened', () => {
    const file = written();
    const source = open(file);
    fs.rmSync(file);
    expect(readBytes(source, 0, 5000)).toEqual(bytes);
    fs.writeFileSync(file, noise(5000, 1));
    expect([readBytes(source, 0, 5000), tryReopen(specOf(source))]).toEqual([bytes, undefined]);
  });

  test('that shrinks gives an error, and still what is left', () => {
    const file = written();
    const source = new CachedSource(open(file));
    fs.truncateSync(file, 1000);
    expect(() => readBytes(source, 900, 200)).toThrow(/shrunk/);
    expect(readBytes(source, 900, 100)).toEqual(bytes.subarray(900, 1000));
  });

  test('is exact at 8 TiB', () => {
    const file = blank(fresh(), 2 ** 43);
    patch(file, 2 ** 43 - 3, Buffer.from('end'));
    expect(readBytes(open(file), 2 ** 43 - 4, 4).toString()).toBe('\0end');
  });

  test('once closed, never reads the file that takes its descriptor', () => {
    const first = open(written());
    first.close();
    open(written());
    expect(() => readBytes(first, 0, 1)).toThrow(/is closed/);
  });

  test('says why a path is no image', () => {
    const pipe = fresh();
    native('mkfifo', [pipe]);
    expect(() => open(pipe)).toThrow(/is a pipe/);
    expect(() => open(path.dirname(pipe))).toThrow(/is a folder/);
    expect(() => open(fresh())).toThrow(/does not exist/);
  });
});
