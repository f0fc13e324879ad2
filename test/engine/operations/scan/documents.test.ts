import { noise } from '../../../support/random';
import { SAMPLES } from './samples/documents';
import { hitsIn, join, overwritten, spansIn } from './support';

describe.each(SAMPLES)('%s', (type, file) => {
  test('ends at its last byte, whatever follows', () => {
    for (const tail of [Buffer.alloc(2000), noise(2000, 7)]) {
      expect(hitsIn(join(file, tail))).toMatchObject([{ length: file.length, state: 'intact', type, extension: type }]);
    }
  });

  test('is partial when cut short', () => {
    expect(spansIn(file.subarray(0, -100))).toEqual([[0, file.length - 100, 'partial']]);
  });

  test.each([noise(512, 5), Buffer.alloc(512)])('is partial with its second sector overwritten (%#)', (patch) => {
    expect(spansIn(overwritten(file, 512, patch))).toEqual([[0, expect.any(Number), 'partial']]);
  });
});
