import { noise } from '../../../support/random';
import { makePhoto } from './photo';
import { hitsIn, join, makeJpeg, overwritten, padded, spansIn, withSegment } from './support';

const MODES = [
  [],
  ['-optimize'],
  ['-grayscale'],
  ['-restart', '3B'],
  ['-sample', '2x1', '-restart', '1'],
  ['-progressive'],
  ['-progressive', '-quality', '98', '-restart', '2'],
].map((flags) => [flags]);

/** Noise above a flat grey and stripes, which code as long runs of zeros or with no 0xff, and so need decoding. */
const [width, height] = [1021, 515];
const pixels = noise(width * height * 3).map((byte, index) => {
  const [x, y] = [Math.floor(index / 3) % width, Math.floor(index / 3 / width)];
  return y < 32 ? byte : y < 256 ? 128 : (x % 8) * 30;
});

describe.each(MODES)('cjpeg %j', (flags) => {
  const photo = makeJpeg(flags);
  const middle = (photo.length >> 10) << 9;

  test('is walked to its end, whatever follows', () => {
    for (const file of [photo, makeJpeg(flags, { width, height, pixels })]) {
      for (const tail of ['', Buffer.alloc(9000), join(noise(700), '\xff\xd9')]) {
        expect(spansIn(join(file, tail))).toEqual([[0, file.length, 'intact']]);
      }
    }
  });

  test('is partial with foreign sectors in it', () => {
    for (const foreign of [Buffer.alloc(512), noise(4096, 1), Buffer.alloc(4608, 'some text ')]) {
      const [hit] = hitsIn(join(photo.subarray(0, middle), foreign, photo.subarray(middle)));
      expect(hit.state).toBe('partial');
      expect(Math.abs(hit.length - middle)).toBeLessThan(4096);
    }
  });

  test('is partial with a sector of its own left out or repeated', () => {
    for (const resume of [middle + 512, middle - 512]) {
      expect(hitsIn(join(photo.subarray(0, middle), photo.subarray(resume)))[0].state).toBe('partial');
    }
  });

  test('is unverified in a quick scan', () => {
    expect(spansIn(padded(photo), { quick: true })).toEqual([[0, photo.length, 'unverified']]);
  });

  test('ends where the next picture overwrote it', () => {
    expect(spansIn(join(photo.subarray(0, middle), photo))).toEqual([
      [0, middle, 'partial'],
      [middle, photo.length, 'intact'],
    ]);
  });
});

test('arithmetic coding is walked to its end, but is not decoded and so only a guess', () => {
  const file = makeJpeg(['-arithmetic']);
  expect(hitsIn(padded(file))).toMatchObject([{ length: file.length, state: 'partial', guessed: true }]);
});

test('a thumbnail neither ends a photo nor is a hit, unless the photo is broken', () => {
  const thumbnail = makeJpeg([], { width: 16, height: 16 });
  const photo = withSegment(makeJpeg(), 0xe1, join('Exif\0\0', Buffer.alloc(500), thumbnail));
  expect(hitsIn(photo)).toMatchObject([{ length: photo.length, description: 'JPEG image, 203 × 149' }]);
  expect(spansIn(photo.subarray(0, 5000))).toEqual([
    [0, 5000, 'partial'],
    [512, thumbnail.length, 'intact'],
  ]);
});

test('a seam is noticed even though every block decodes, and an edge in the picture is not one', () => {
  const plain = makePhoto(1);
  /** The photo with all units from this column of the tenth row made redder, and a sector starting at the change. */
  const changedFrom = (column) => {
    const file = makePhoto(1, [], (x, y) => (y >= (x >> 4 >= column ? 160 : 176) ? 60 : 0));
    const at = file.findIndex((byte, index) => byte !== plain[index]);
    const comment = Buffer.alloc(512 - ((at + 4) % 512), ' ');
    return { file: withSegment(file, 0xfe, comment), at: at + 4 + comment.length };
  };
  const [spliced, edged] = [changedFrom(12), changedFrom(0)];
  expect(spansIn(spliced.file)).toEqual([[0, spliced.at, 'partial']]);
  expect(spansIn(edged.file)).toEqual([[0, edged.file.length, 'intact']]);
});

test('a lost restart interval is noticed', () => {
  const photo = makeJpeg(['-restart', '1']);
  const [from, to] = [0xd1, 0xd2].map((code) => photo.indexOf(Buffer.of(0xff, code)));
  expect(spansIn(join(photo.subarray(0, from), photo.subarray(to)))).toEqual([[0, from, 'partial']]);
});

test('takes in the further pictures that a multi-picture file lists', () => {
  const second = makeJpeg([], { width: 32, height: 32 });
  const index = Buffer.alloc(58);
  index.write('4d4d002a000000080001b0020007000000200000001a', 'hex');
  const first = withSegment(makeJpeg(), 0xe2, join('MPF\0', index));
  first.writeUInt32BE(second.length, 10 + 26 + 16 + 4);
  first.writeUInt32BE(first.length - 10, 10 + 26 + 16 + 8);
  expect(spansIn(join(first, second), { everyByte: true })).toEqual([[0, first.length + second.length, 'intact']]);
  expect(spansIn(padded(first))).toEqual([[0, first.length, 'intact']]);
});

test('markers with no picture between them are no hit', () => {
  expect(hitsIn(overwritten(Buffer.alloc(512), 0, join('\xff\xd8\xff\xd9')))).toEqual([]);
});
