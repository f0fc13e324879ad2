import { CancelledError } from '../../../../main/engine/core/errors';
import { bufferSource } from '../../../../main/engine/core/source';
import { CHUNK } from '../../../../main/engine/io/chunks';
import { scan } from '../../../../main/engine/operations/scan/scan';
import { noise, random } from '../../../support/random';
import { scratch } from '../../../support/scratch';
import {
  hitsIn,
  join,
  makeJpeg,
  makePdf,
  makePng,
  makeZip,
  padded,
  PNG_START,
  spansIn,
  withBadStretch,
} from './support';

const fresh = scratch();
const png = makePng();
const samples = [
  makeJpeg(['-progressive', '-restart', '2']),
  makeJpeg(),
  png,
  makePdf(),
  makeZip(fresh(), { a: noise(900).toString('hex'), b: 'b' }, [], { piped: true }),
  makeZip(fresh(), { a: noise(900) }, ['-fz']),
];

function diskWith(size, offsets) {
  const disk = noise(size, 7);
  for (const offset of offsets) disk.set(png, offset);
  return disk;
}

const offsetsIn = (disk, options) => hitsIn(disk, options).map(({ offset }) => offset);

test('tries sector starts, or every byte, across the edges of its reads', () => {
  const offsets = [512, 20_001, CHUNK - 3, 2 * CHUNK - 512, 3 * CHUNK];
  const disk = diskWith(3 * CHUNK + png.length, offsets);
  expect(offsetsIn(disk, {})).toEqual([512, 2 * CHUNK - 512, 3 * CHUNK]);
  expect(offsetsIn(disk, { origin: 33 })).toEqual([20_001]);
  expect(offsetsIn(disk, { everyByte: true })).toEqual(offsets);
});

test('finds a magic that lies in the read after its start', () => {
  const signature = {
    type: 'deep',
    kind: 'structure',
    magic: Buffer.from('MAGIC'),
    magicOffset: 1080,
    examine: () => ({ length: 2048, description: '', state: 'intact' }),
  };
  const disk = Buffer.alloc(2 * CHUNK);
  disk.write('MAGIC', CHUNK - 512 + 1080);
  for (const everyByte of [false, true]) {
    expect(offsetsIn(disk, { signatures: [signature], everyByte })).toEqual([CHUNK - 512]);
  }
});

test('a range has the hits that start in it, whole', () => {
  const disk = diskWith(40_000, [0, 10_240, 20_480]);
  expect(spansIn(disk, { range: { offset: 1, length: 10_240 } })).toEqual([[10_240, png.length, 'intact']]);
  expect(offsetsIn(disk, { range: { offset: 10_241, length: 1e12 } })).toEqual([20_480]);
});

test('offsets beyond 32 bits are exact', () => {
  const offset = 2 ** 43 + 512;
  const tail = bufferSource(png);
  const source = { size: offset + png.length, readInto: (at, target) => tail.readInto(at - offset, target) };
  expect([...scan(source, { range: { offset, length: 512 } })]).toMatchObject([{ offset, state: 'intact' }]);
});

test('an unreadable stretch is one problem, and the scan goes on', () => {
  const [from, to] = [CHUNK - 8192, 2 * CHUNK + 4096];
  const source = withBadStretch(diskWith(3 * CHUNK, [0, from - 5120, to]), from, to);
  const problems = [];
  expect([...scan(source, { report: (problem) => problems.push(problem) })]).toMatchObject([
    { offset: 0, state: 'intact' },
    { offset: from - 5120, state: 'partial' },
    { offset: to, state: 'intact' },
  ]);
  expect(problems).toMatchObject([{ offset: from, where: `bytes ${from}-${to - 1}`, severity: 'damage' }]);
});

test('progress reaches the total, and can cancel', () => {
  const disk = diskWith(2 * CHUNK, [0]);
  const calls = [];
  hitsIn(disk, { progress: (done, total) => calls.push([done, total]) });
  expect(calls.at(-1)).toEqual([disk.length, disk.length]);
  const progress = (done) => {
    if (done > 0) throw new CancelledError();
  };
  expect(() => hitsIn(disk, { progress })).toThrow(CancelledError);
});

test('random bytes yield no intact file, even behind real magics', () => {
  const disk = noise(4 * CHUNK, 3);
  for (let at = 0; at < disk.length; at += 4096) disk.set(samples[(at / 4096) % 6].subarray(0, 8), at);
  expect(hitsIn(disk, { everyByte: true }).filter(({ state }) => state === 'intact')).toEqual([]);
});

test('a damaged file never throws or leaves the source, and a cut one is never intact', () => {
  const { below } = random(5);
  for (const sample of samples) {
    for (let round = 0; round < 40; round++) {
      const damaged = Buffer.from(sample);
      for (const span of [700, sample.length]) damaged.set(noise(2, below(1e6)), below(span - 2));
      damaged.fill(0, below(sample.length), round % 2 ? sample.length : 0);
      for (const { offset, length } of hitsIn(damaged)) expect(offset + length).toBeLessThanOrEqual(sample.length);
      const cut = sample.subarray(0, below(sample.length - 1));
      expect(hitsIn(cut).filter(({ state }) => state === 'intact')).toEqual([]);
    }
  }
});

test.each([
  ['png', join(PNG_START, '\0\x10\0\0IDAT')],
  ['pdf', join('%PDF-1.4\n1 0 obj\nstream\n')],
  ['zip', join('PK\x03\x04\x14\0\x08\0', Buffer.alloc(18), '\x01\0\0\0a')],
  ['jpeg', join('\xff\xd8\xff\xfe\x01\x00', Buffer.alloc(254), '\xff\xfe\x01\xfe')],
])('%s headers that all claim the rest of the disk cost linear work', (_, header) => {
  const bytesRead = (size) => {
    const source = bufferSource(Buffer.alloc(size, padded(header)));
    let read = 0;
    const readInto = (offset, target) => source.readInto(offset, target, (read += target.length));
    Array.from(scan({ size, readInto }));
    return read;
  };
  expect(bytesRead(2 * CHUNK)).toBeLessThan(2 * CHUNK * 100);
});
