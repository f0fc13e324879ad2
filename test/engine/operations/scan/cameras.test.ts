import { noise } from '../../../support/random';
import { film, rw2, SAMPLES } from './samples/cameras';
import { hitsIn, join, overwritten, padded, spansIn } from './support';

describe.each(Object.keys(SAMPLES))('%s', (extension) => {
  const file = SAMPLES[extension]();

  test('is one hit of its exact length, whatever follows', () => {
    for (const after of [Buffer.alloc(0), Buffer.alloc(3000), noise(3000, 99)]) {
      expect(hitsIn(join(file, after))).toMatchObject([{ extension, length: file.length, state: 'intact' }]);
    }
  });

  test('is never intact, nor longer than the data, when cut', () => {
    for (let length = 1; length < file.length; length += length < 200 ? 7 : 1331) {
      for (const [offset, span, state] of spansIn(file.subarray(0, length))) {
        expect([length, offset + span <= length, state]).toEqual([length, true, 'partial']);
      }
    }
  });
});

test.each(['film.wmv', 'film.flv'])('%s is partial with foreign bytes in its middle', (name) => {
  const file = film(name);
  const damaged = overwritten(file, 1536, Buffer.alloc(Math.min(4096, file.length - 1536), 0x55));
  expect(hitsIn(damaged)[0].state).toBe('partial');
});

test('an RW2 that states no length gets that of its packing, as a guess', () => {
  const file = rw2({ statesLength: false });
  expect(hitsIn(join(file, noise(50000, 3)))).toMatchObject([{ type: 'rw2', length: file.length, guessed: true }]);
});

test('AVCHD clips that lie back to back are carved apart', () => {
  const clip = film('film.m2ts');
  expect(padded(clip)).toEqual(clip);
  expect(hitsIn(join(clip, clip)).map(({ offset, length }) => [offset, length])).toEqual([
    [0, clip.length],
    [clip.length, clip.length],
  ]);
});
