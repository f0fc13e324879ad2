import fs from 'node:fs';
import { deflateRawSync, gzipSync } from 'node:zlib';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { openContainers } from '../../../../main/engine/layers/containers/open';
import { unpack } from '../../../../main/engine/layers/containers/packed/unpack';
import { native } from '../../../support/native';
import { noise } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import { diskFolder, MIB } from '../../../support/virtual-disks';

const fresh = scratch();
const DISK = noise(5000);
const pack = (command, input = DISK) => native('sh', ['-c', command], { input, encoding: 'buffer' });
const times = (count, bytes) => Buffer.concat(Array(count).fill(bytes));

function open(file) {
  const problems = [];
  const stored = { name: 'disk', identity: 'disk', neighbour: () => undefined };
  const listeners = { report: ({ severity, what }) => problems.push(`${severity}: ${what}`), progress() {} };
  const { source, container, close } = openContainers(stored, file.readInto ? file : bufferSource(file), listeners);
  const head = readBytes(source, 0, DISK.length);
  close();
  return { container, size: source.size, head, problems };
}

/** `bytes`, and then a petabyte of `filler`. */
function endless(bytes, filler = 0) {
  const readInto = (offset, target) => target.fill(filler).set(bytes.subarray(offset, offset + target.length));
  return { size: 2 ** 50, readInto };
}

afterEach(() => jest.restoreAllMocks());

describe('a decompression bomb', () => {
  test('of two layers is refused before the second is unpacked, but a small blank disk is not', () => {
    const mebibyte = gzipSync(Buffer.alloc(MIB));
    expect(() => open(gzipSync(times(5000, mebibyte)))).toThrow(/as in a decompression bomb/);
    expect(open(gzipSync(times(20, mebibyte)))).toMatchObject({ container: 'gzip+gzip', size: 20 * MIB });
  });

  test('of one layer is refused past 128 GiB, unless the file is large enough to hold that much', () => {
    const decode = (input, sink) => {
      sink.length = 2 ** 37;
      sink.write(Buffer.of(1));
      input.skip(input.left);
    };
    const unpacking = (size) => () => {
      const { source, close } = unpack({ size, readInto() {} }, { progress() {} }, { name: 'xz', tool: 'xz', decode });
      close();
      return source.size;
    };
    expect(unpacking(64 * MIB)).toThrow(/hold over 128 GiB, as in a decompression bomb/);
    expect(unpacking(65 * MIB)()).toBe(2 ** 37 + 1);
  });

  test('in a thin virtual disk is refused', () => {
    const folder = diskFolder(fresh());
    folder.convert('disk', '-O qcow2', gzipSync(DISK));
    folder.img('resize disk 1T');
    expect(() => folder.open('disk')).toThrow(/as in a decompression bomb/);
  });

  test('stops before the temporary folder is full, while zeros take no room', () => {
    jest.spyOn(fs, 'statfsSync').mockReturnValue({ bavail: 100, blocks: 1e9, bsize: 4096 });
    expect(() => open(times(20, gzipSync(Buffer.alloc(MIB, 1))))).toThrow(/has no room/);
    expect(open(times(20, gzipSync(Buffer.alloc(MIB)))).size).toBe(20 * MIB);
  });

  test('in a cluster of a virtual disk costs only that cluster', () => {
    const folder = diskFolder(fresh());
    const expected = folder.convert('disk', '-O qcow2 -c', Buffer.from(noise(MIB / 8).toString('hex')));
    folder.patch('disk', (bytes) => {
      const table = bytes.readUInt32BE(bytes.readUInt32BE(44) + 4);
      deflateRawSync(Buffer.alloc(8 * MIB)).copy(bytes, bytes.readUInt32BE(table + 4));
    });
    const disk = folder.open('disk');
    expect(() => disk.read(0, 1)).toThrow(/holds more than 65536 bytes/);
    expect(disk.read(65536, 65536).equals(expected.subarray(65536, 131072))).toBe(true);
  });

  test('in a part that is read in place is stopped at the size in the index', () => {
    const frames = [DISK, Buffer.alloc(8 * MIB)].map((part) => pack('zstd -c', part));
    const table = Uint32Array.of(0x184d2a5e, 25, frames[0].length, DISK.length, frames[1].length, 100, 2);
    const folder = diskFolder(fresh());
    folder.write('disk', Buffer.concat([...frames, Buffer.from(table.buffer), Buffer.from('00b1ea928f', 'hex')]));
    expect(() => folder.open('disk').read(DISK.length, 1)).toThrow(/holds more than 100 bytes/);
  });
});

describe('input without end', () => {
  test.each(['gzip', 'xz -0'])('after a whole stream of %s is passed over', (command) => {
    const { size, head, problems } = open(endless(pack(command)));
    expect([size, head, problems]).toEqual([DISK.length, DISK, [expect.stringMatching(/^note: .* only zeros/)]]);
  });

  test('in a name of gzip is refused', () => {
    expect(() => open(endless(Buffer.from('1f8b0808', 'hex'), 65))).toThrow(/header has no end/);
  });

  test('of empty zstd blocks, as where a download stopped, is refused', () => {
    expect(() => open(endless(pack('zstd -c', noise(200_000)).subarray(0, 3000)))).toThrow(/blocks are empty/);
  });
});
