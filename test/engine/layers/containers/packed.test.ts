import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { crc32 } from '../../../../main/engine/core/checksum/crc32';
import { decodeZstd } from '../../../../main/engine/core/codec/zstd';
import { CancelledError, DamageError } from '../../../../main/engine/core/errors';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { bzip2, gzip, xz, zstd } from '../../../../main/engine/layers/containers/packed/streams';
import { openTemporary, SparseSink } from '../../../../main/engine/layers/containers/packed/temporary';
import { zip } from '../../../../main/engine/layers/containers/packed/zip';
import { CLI } from '../../../support/cli';
import { native } from '../../../support/native';
import { scratch } from '../../../support/scratch';

const fresh = scratch();
const noise = (outputLength) => createHash('shake256', { outputLength }).update('packed').digest();
const text = Buffer.from([...noise(90_000)].map((byte, at) => (at % 7 ? `w${byte % 61} ` : `${at}\n`)).join(''));
const DISK = Buffer.concat([text, Buffer.alloc(300_000), noise(140_000), text.subarray(999, 50_000)]);

const pack = (command, input = DISK) => native('sh', ['-c', command], { input, encoding: 'buffer' });
const inParts = (command) =>
  [DISK.subarray(0, 200_001), DISK.subarray(200_001)].map((part) => pack(command(part), part));
const flip = (bytes, at) =>
  Buffer.from(bytes).fill(
    bytes.at(at) ^ 0x10,
    (at + bytes.length) % bytes.length,
    ((at + bytes.length) % bytes.length) + 1,
  );
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);

function zipped(flags, files) {
  const folder = fresh();
  fs.mkdirSync(folder);
  for (const [name, bytes] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), bytes);
  return pack(`cd ${folder} && zip -q ${flags} a.zip ${Object.keys(files).join(' ')} && cat a.zip`, Buffer.alloc(0));
}

function open(container, bytes, progress = () => undefined) {
  const problems = [];
  const context = { name: 'disk', report: ({ what }) => problems.push(what), progress };
  expect(container.recognises(bufferSource(bytes), context)).toBe(true);
  const opened = container.open(bufferSource(bytes), context);
  return { ...opened, problems, inPlace: opened.details.at(-1).value.startsWith('in place') };
}

function contents(container, bytes) {
  const { source, close, problems, inPlace } = open(container, bytes);
  const data = readBytes(source, 0, source.size);
  close?.();
  return { size: data.length, right: data.equals(DISK.subarray(0, data.length)), problems, inPlace };
}

function seekable() {
  const [first, second] = inParts(() => 'zstd -c');
  const table = words(0x184d2a5e, 25, first.length, 200_001, second.length, DISK.length - 200_001, 2);
  return Buffer.concat([first, second, table, Buffer.of(0), words(0x8f92eab1)]);
}

const download = { README: 'Write it to a card.', 'card.img': DISK, SHA256SUMS: 'abc' };

test.each([
  ['gzip', gzip, () => pack('gzip'), false],
  ['gzip members', gzip, () => Buffer.concat([...inParts(() => 'gzip -1'), Buffer.alloc(99)]), false],
  ['bzip2', bzip2, () => pack('bzip2 -1'), false],
  ['bzip2 streams', bzip2, () => Buffer.concat(inParts(() => 'bzip2')), false],
  ['xz', xz, () => pack('xz -1'), false],
  ['xz with SHA-256', xz, () => pack('xz -C sha256 --lzma2=dict=4096,lc=1,lp=3,pb=4'), false],
  ['xz blocks', xz, () => pack('xz -0 -T2 -C crc32 --block-size=100000'), true],
  ['xz streams', xz, () => Buffer.concat(inParts(() => 'xz -0 -C none; head -c 8 /dev/zero')), true],
  ['zstd', zstd, () => pack('zstd -c -15'), false],
  ['zstd with a large window', zstd, () => pack('zstd -c --long=31'), false],
  ['zstd frames', zstd, () => Buffer.concat(inParts(({ length }) => `zstd -c --stream-size=${length}`)), true],
  ['seekable zstd', zstd, seekable, true],
  ['zip', zip, () => zipped('', download), false],
  ['zip64', zip, () => zipped('-fz', download), false],
  ['stored zip64', zip, () => zipped('-0 -fz', download), true],
  ['streamed zip', zip, () => zipped('-fd', download), false],
])('%s opens', (_, container, make, inPlace) => {
  expect(contents(container, make())).toEqual({ size: DISK.length, right: true, problems: [], inPlace });
});

test.each([
  ['xz -0', xz],
  ['zstd -c -1', zstd],
])('%s keeps its history past the end of its window', (command, container) => {
  const long = Buffer.concat(Array(140).fill(text.subarray(0, 50_001)));
  const { source, close } = open(container, pack(command, long));
  expect(readBytes(source, 0, source.size).equals(long)).toBe(true);
  close();
});

describe.each([
  ['gzip', gzip, () => pack('gzip')],
  ['bzip2', bzip2, () => pack('bzip2 -1')],
  ['xz', xz, () => pack('xz -0')],
  ['zstd', zstd, () => pack('zstd -c')],
  ['zip', zip, () => zipped('', download)],
])('%s', (_, container, make) => {
  test('cut short, opens as far as it goes', () => {
    const { size, right, problems } = contents(container, make().subarray(0, -60_000));
    expect([size > 100_000, size < DISK.length, right]).toEqual([true, true, true]);
    expect(problems).toEqual([expect.stringContaining('cut short')]);
  });

  test('corrupt, gives no wrong byte', () => {
    const bytes = make();
    for (const share of [0.01, 0.2, 0.5, 0.9]) {
      let outcome;
      try {
        const { right, problems } = contents(container, flip(bytes, Math.floor(bytes.length * share)));
        outcome = right && problems[0];
      } catch (error) {
        outcome = error.message;
      }
      expect(outcome).toMatch(/corrupt|cut short/);
    }
  });

  test('can be cancelled', () => {
    const cancel = () => {
      throw new CancelledError();
    };
    expect(() => open(container, make(), cancel)).toThrow(CancelledError);
  });
});

/** Sets a byte that a CRC-32 at `end` covers from `start` on. */
function resealed(bytes, at, value, start, end) {
  bytes[at] = value;
  bytes.writeUInt32LE(crc32(bytes.subarray(start, end)) >>> 0, end);
  return bytes;
}
const small = (command) => pack(command, text.subarray(0, 9000));
const changed = (bytes, at, value) => bytes.fill(value, at, at + 1);

test.each([
  [/xz filter BCJ for x86/, xz, () => small('xz --x86 --lzma2=preset=0 --block-size=4000')],
  [/xz filter delta/, xz, () => small('xz --delta --lzma2=preset=0')],
  [/xz checksum 2/, xz, () => resealed(small('xz -0 --block-size=4000'), 7, 2, 6, 8)],
  [/xz flags 0x104/, xz, () => resealed(small('xz -0'), 6, 1, 6, 8)],
  [/xz block flags 0x4/, xz, () => resealed(small('xz -0 -T1'), 13, 4, 12, 20)],
  [/unknown options of LZMA2/, xz, () => resealed(small('xz -0 -T1'), 19, 1, 12, 20)],
  [/zstd dictionary/, zstd, () => changed(small('zstd -c'), 4, 5)],
  [/randomised blocks/, bzip2, () => changed(small('bzip2'), 14, 0x80)],
  [/packed by Deflate64/, zip, () => changed(zipped('', { 'a.img': text }), 8, 9)],
  [/a patch to another file/, zip, () => changed(zipped('', { 'a.img': text }), 6, 0x20)],
])('an unknown feature is named and refused: %s', (message, container, make) => {
  expect(() => open(container, make())).toThrow(
    expect.objectContaining({ code: 'ENOTSUP', message: expect.stringMatching(message) }),
  );
});

test('a deflated member that is said to be stored is not shown as the disk', () => {
  expect(() => open(zip, changed(zipped('', { 'a.img': text }), 8, 0))).toThrow('two sizes');
});

test('a corrupt xz block costs only itself', () => {
  const { source, problems } = open(xz, flip(pack('xz -0 --block-size=100000'), 500));
  expect(() => readBytes(source, 99_999, 2)).toThrow(DamageError);
  expect(readBytes(source, 100_000, 400_000).equals(DISK.subarray(100_000, 500_000))).toBe(true);
  expect(problems).toEqual([expect.stringContaining('bytes at 0 cannot be read')]);
});

test('a stored member with a changed byte is refused at once, unless checksums are skipped', () => {
  const bytes = flip(zipped('-0', download), 5000);
  expect(() => open(zip, bytes)).toThrow('checksum');
  const report = jest.fn();
  expect(zip.open(bufferSource(bytes), { name: 'disk', report, verify: false }).source.size).toBe(DISK.length);
  expect(report).toHaveBeenCalledWith(expect.objectContaining({ what: 'its checksum was not verified' }));
});

describe('zstd read in place', () => {
  const SIZE = 4096;
  const pieces = [1, 2, 3, 4].map((seed) => noise(SIZE, seed));
  const read = (bytes, index) => readBytes(open(zstd, bytes).source, index * SIZE, 100);

  /** Its frames have no checksums, and the table has those that zstd itself would have put in them. */
  function withChecksums(sizes = [SIZE, SIZE, SIZE, SIZE]) {
    const frames = pieces.map((piece) => pack('zstd -c --no-check', piece));
    const sums = pieces.map((piece) => pack('zstd -c', piece).subarray(-4));
    const entries = frames.flatMap(({ length }, index) => [words(length, sizes[index]), sums[index]]);
    return Buffer.concat([...frames, words(0x184d2a5e, 57), ...entries, words(4), Buffer.of(0x80), words(0x8f92eab1)]);
  }

  test('the checksums of a seek table are verified', () => {
    const bytes = flip(withChecksums(), 50);
    expect(() => read(bytes, 0)).toThrow('checksum in the seek table');
    expect(read(bytes, 1)).toEqual(pieces[1].subarray(0, 100));
  });

  test('they are verified too where a single frame is unpacked', () => {
    const [frame, sum] = [pack('zstd -c --no-check', pieces[0]), pack('zstd -c', pieces[0]).subarray(-4)];
    const footer = [words(1), Buffer.of(0x80), words(0x8f92eab1)];
    const bytes = Buffer.concat([frame, words(0x184d2a5e, 21, frame.length, SIZE), sum, ...footer]);
    expect(contents(zstd, bytes)).toMatchObject({ size: SIZE, problems: [], inPlace: false });
    expect(() => open(zstd, flip(bytes, 50))).toThrow('checksum in the seek table');
  });

  test.each([0, SIZE - 16])('a size of %d in the seek table does not move the later frames', (size) => {
    const bytes = withChecksums([SIZE, size, SIZE, SIZE]);
    expect(read(bytes, 0)).toEqual(pieces[0].subarray(0, 100));
    expect(() => read(bytes, 2)).toThrow('frame 2 is not of its stated size');
  });

  test('nor does a wrong size in the header of a frame', () => {
    const frames = pieces.map((piece) => pack(`zstd -c --stream-size=${SIZE}`, piece));
    frames[1] = flip(frames[1], 5);
    expect(() => read(Buffer.concat(frames), 3)).toThrow('frame 2 is not of its stated size');
  });
});

test('only a zip of one image is taken for one', () => {
  const takes = (files) => zip.recognises(bufferSource(zipped('', files)));
  expect(takes({ 'report.txt': text, 'notes.txt': 'a' })).toBe(false);
  expect(takes({ 'a.img': DISK, 'b.img': DISK })).toBe(false);
  expect(takes({ backup: Buffer.from(DISK).fill(Buffer.of(0x55, 0xaa), 510, 512) })).toBe(true);
  expect(() => open(zip, zipped('-P secret', download))).toThrow('encrypted');
});

test('decodeZstd gives exactly one frame', () => {
  const frame = pack('zstd -c');
  expect(decodeZstd(Buffer.concat([frame, noise(9)]), DISK.length).equals(DISK)).toBe(true);
  expect(decodeZstd(frame, DISK.length + 1).equals(DISK)).toBe(true);
  expect(() => decodeZstd(frame, DISK.length - 1)).toThrow(DamageError);
  expect(() => decodeZstd(frame.subarray(0, -1), DISK.length)).toThrow(DamageError);
});

test('the temporary file is sparse and has no name', () => {
  const fd = openTemporary();
  const sink = new SparseSink(fd, 0, () => undefined);
  for (const bytes of [noise(10), Buffer.alloc(5_000_000), noise(10)]) sink.write(bytes);
  sink.finish(sink.length);
  const { size, blocks, nlink } = fs.fstatSync(fd);
  fs.closeSync(fd);
  expect([size, blocks * 512 < 500_000, nlink]).toEqual([5_000_020, true, 0]);
});

test('a temporary folder with no room is named', () => {
  const file = fresh('disk.gz');
  fs.writeFileSync(file, pack('gzip'));
  const limited = ['-c', 'ulimit -f 100; exec "$@"', 'sh', process.execPath, CLI, 'hash', file];
  const { status, stderr } = spawnSync('sh', limited, { encoding: 'utf8' });
  expect(stderr).toMatch(/has no room .* set TMPDIR/);
  expect(status).not.toBe(0);
});
