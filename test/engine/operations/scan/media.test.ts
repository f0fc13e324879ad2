import { media } from '../../../../main/engine/operations/scan/carvers/media';
import { noise } from '../../../support/random';
import { ebml, element, SAMPLES, times, transportStream, zeros } from './samples/media';
import { hitsIn, join, overwritten, spansIn } from './support';

const options = { signatures: media, everyByte: true };
const fileOf = (extension) => SAMPLES.find(([name]) => name === extension)[1];
const statesIn = (bytes) => hitsIn(bytes, options).map(({ state }) => state);

describe.each(SAMPLES)('%s', (extension, file) => {
  test('is one hit of its exact length, whatever follows', () => {
    for (const after of [zeros(0), zeros(3000), noise(3000, 99)]) {
      expect(hitsIn(join(file, after), options)).toMatchObject([{ extension, length: file.length, state: 'intact' }]);
    }
  });

  test('is never intact, nor longer than the data, when cut', () => {
    for (let length = 1; length < file.length * 0.4; length += length < 200 ? 7 : 331) {
      for (const [offset, span, state] of spansIn(file.subarray(0, length), options)) {
        expect([offset + span <= length, state]).toEqual([true, 'partial']);
      }
    }
  });

  test('is not intact with noise behind its magic', () => {
    expect(statesIn(join(file.subarray(0, 12), noise(20000, 7)))).not.toContain('intact');
  });
});

test.each(['mp4', 'avi', 'ogv', 'mp3', 'mpg', 'mkv', 'flac'])(
  '%s with an overwritten middle is partial',
  (extension) => {
    const file = fileOf(extension);
    const states = statesIn(overwritten(file, Math.floor(file.length * 0.4), noise(file.length >> 2, 77)));
    expect(new Set(states)).toEqual(new Set(['partial']));
  },
);

test('a live WebM recording is walked to its last block, and not called intact', () => {
  const blocks = times(3, (seed) => element('\xa3', noise(400, seed)));
  const file = join(
    ebml('webm'),
    '\x18\x53\x80\x67\xff',
    times(2, () => join('\x1f\x43\xb6\x75\xff', blocks)),
  );
  expect(spansIn(join(file, zeros(900)), options)).toEqual([[0, file.length, 'partial']]);
});

test.each([
  ['ts', ''],
  ['m2ts', 'time'],
])('a .%s transport stream ends with its last packet, as a guess', (extension, prefix) => {
  const file = transportStream(prefix);
  expect(hitsIn(join(file, zeros(900)), options)).toMatchObject([
    { extension, length: file.length, state: 'partial', guessed: true },
  ]);
  expect(hitsIn(join(file.subarray(0, 400), noise(9000)), options)).toEqual([]);
});
