import { bufferSource } from '../../../../../main/engine/core/source';
import { isoReassembler } from '../../../../../main/engine/operations/recover/reassemble/iso';
import { isoMedia } from '../../../../../main/engine/operations/scan/carvers/media/iso';
import { noise } from '../../../../support/random';
import { join, makeJpeg } from '../../scan/support';
import { outcome, scatter } from './fragments';

const be = (value) => Buffer.of(value >>> 24, value >> 16, value >> 8, value);
const box = (type, ...parts) => join(be(join(...parts).length + 8), type, ...parts);
const table = (type, ...values) => box(type, be(0), ...values.map(be));
const BRAND = box('ftyp', 'isom', be(0));

/** A film whose frames are all in one chunk. `padTo` pads a header that comes first, as cameras do. */
function film({ seed = 0, frameSize = 1500, indexFirst = false, padTo = 0 } = {}) {
  const sizes = [...noise(Math.ceil(60_000 / frameSize), seed)].map((extra) => frameSize + extra);
  const frames = sizes.map((size, n) =>
    join(
      be(size - 4),
      '\x65',
      noise(size - 5, `${seed} ${n}`).map((byte) => byte || 1),
    ),
  );
  const index = (at) => {
    const entry = box('avc1', Buffer.alloc(78), box('avcC', '\x01\0\0\0\xff'));
    const tables = [
      table('stsc', 1, 1, sizes.length, 1),
      table('stsz', 0, sizes.length, ...sizes),
      table('stco', 1, at),
    ];
    return box('moov', box('trak', box('mdia', box('minf', box('stbl', box('stsd', be(0), be(1), entry), ...tables)))));
  };
  const media = box('mdat', ...frames);
  if (!indexFirst) return join(BRAND, media, index(BRAND.length + 8));
  const length = BRAND.length + index(0).length;
  const padding = padTo ? box('free', Buffer.alloc(padTo - length - 8)) : '';
  return join(BRAND, index(length + padding.length + 8), padding, media);
}

const result = (file, disk, options) => outcome(isoReassembler, file, disk, options);

test.each([false, true])('a film is joined from four pieces (tables first: %s)', (indexFirst) => {
  const file = film({ indexFirst });
  expect(result(file, scatter(file, 4096, [8192, 24576, 40960]))).toBe('exact');
});

test('a header that lies after its data is joined to it, and not to the next film', () => {
  const [file, next] = [0, 1].map((seed) => film({ seed, indexFirst: true, padTo: 4096 }));
  const disk = scatter(file, 4096, [4096], () => Buffer.alloc(0), [1, 0]);
  const bytes = join(disk.bytes.subarray(0, disk.start + 4096), next.subarray(4096));
  expect(result(file, { ...disk, bytes }, { blockSize: 512 })).toBe('exact');
});

test('inside a long frame, a join is accepted only if the gap rules out the others', () => {
  const file = film({ frameSize: 14_000 });
  expect(result(file, scatter(file, 4096, [20480]))).toBe('refused');
  expect(
    result(
      file,
      scatter(file, 4096, [20480], () => makeJpeg()),
    ),
  ).toBe('exact');
});

test('two joins inside one frame are not taken for one', () => {
  const file = film({ frameSize: 14_000 });
  const gap = (index) => (index === 0 ? noise(8192) : Buffer.alloc(8192));
  expect(result(file, scatter(file, 4096, [20480, 24576], gap))).toBe('refused');
});

test('the frames of another film are not taken for lost ones', () => {
  const [file, other] = [film(), film({ seed: 1 })];
  const bytes = join(file.subarray(0, 8192), other.subarray(8192, 24576), file.subarray(24576));
  expect(result(file, { bytes, start: 0, cluster: 4096 })).toBe('refused');
});

test('the carver does not call a film intact that has a gap inside its only chunk', () => {
  const file = film({ indexFirst: true });
  const spliced = join(file.subarray(0, 8192), noise(4096), file.subarray(8192));
  const stateOf = (bytes) => isoMedia[0].examine(bufferSource(bytes), 0).state;
  expect([file, spliced].map(stateOf)).toEqual(['intact', 'partial']);
});
