import { noise } from '../../../support/random';
import { gif, psd, SAMPLES, tiff, xcf, zeros } from './samples/pictures';
import { hitsIn, join, overwritten, spansIn } from './support';

describe.each(SAMPLES)('%s (%#)', (extension, file) => {
  test('ends at its last byte, whatever follows', () => {
    for (const tail of [zeros(2000), noise(2000, 7)]) {
      expect(hitsIn(join(file, tail))).toMatchObject([{ offset: 0, length: file.length, state: 'intact', extension }]);
    }
  });

  test('is never intact when cut short', () => {
    for (let length = 1; length < file.length - 4; length += 3) {
      expect(hitsIn(file.subarray(0, length)).filter((hit) => hit.state === 'intact')).toEqual([]);
    }
  });

  test('its magic before noise is not intact', () => {
    const hits = hitsIn(join(file.subarray(0, extension === 'xcf' ? 26 : extension === 'gif' ? 6 : 4), noise(5000, 3)));
    expect(hits.filter((hit) => hit.state === 'intact')).toEqual([]);
  });
});

test.each([
  ['a GIF frame that lacks pixels', overwritten(gif, gif.length - 11, [9])],
  ['a GIMP tile that overruns', xcf(1, '\x20a')],
  ['a Photoshop row of the wrong width', overwritten(psd, psd.length - 8, [0xf0])],
  ['a TIFF strip that is not the JPEG it should be', tiff({ tags: [[259, 7]] })],
])('%s is partial', (_, file) => {
  expect(spansIn(file)).toEqual([[0, expect.any(Number), 'partial']]);
});
