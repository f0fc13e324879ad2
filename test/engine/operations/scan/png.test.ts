import { noise } from '../../../support/random';
import { hitsIn, join, makePng, overwritten, pngChunk, spansIn } from './support';

const png = makePng();

test('ends at its own IEND, and not at that of a picture in a chunk', () => {
  const file = makePng(1, pngChunk('prVw', png));
  expect(hitsIn(join(file, noise(900)), { everyByte: true })).toMatchObject([
    { length: file.length, state: 'intact', description: 'PNG image, 99 × 60', extension: 'png' },
  ]);
});

test('one wrong byte makes it partial, and the rest is kept', () => {
  expect(hitsIn(overwritten(png, 2000, [png[2000] ^ 1]))).toMatchObject([
    { length: png.length, state: 'partial', description: expect.stringContaining('bad checksum in the IDAT') },
  ]);
});

test('a picture that overwrote another is found', () => {
  const [first, second] = spansIn(join(png.subarray(0, 1024), png));
  expect([first[2], second]).toEqual(['partial', [1024, png.length, 'intact']]);
});

test('a header with a bad checksum is no hit', () => {
  expect(hitsIn(overwritten(png, 19, [7]))).toEqual([]);
});
