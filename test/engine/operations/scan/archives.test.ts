import { bufferSource } from '../../../../main/engine/core/source';
import { archives } from '../../../../main/engine/operations/scan/carvers/archives';
import { system } from '../../../../main/engine/operations/scan/carvers/system';
import { native } from '../../../support/native';
import { noise } from '../../../support/random';
import { data, makeTar, pack, SAMPLES } from './samples/archives';
import { hitsIn, join, overwritten, spansIn } from './support';

describe.each(Object.keys(SAMPLES))('%s', (name) => {
  const file = SAMPLES[name]();

  test.each([noise(2000, 2), Buffer.alloc(2000), Buffer.alloc(0)])('is one hit of its exact length (%#)', (after) => {
    expect(spansIn(join(Buffer.alloc(512), file, after))).toEqual([[512, file.length, 'intact']]);
  });

  // Zeros over the end of a tar archive cannot be told from a member that ends in zeros.
  const overwriting = [noise(40000, 3), ...(/tar/i.test(name) ? [] : [Buffer.alloc(40000)])];
  test.each(overwriting)('is not intact with its end overwritten (%#)', (after) => {
    expect(spansIn(join(file.subarray(0, 4096), after)).filter((span) => span[2] === 'intact')).toEqual([]);
  });
});

test('a whole tar archive whose last member ends in zeros is intact', () => {
  const file = makeTar('gnu', join(data, Buffer.alloc(2048)));
  expect(spansIn(join(file, noise(2000, 2)))).toEqual([[0, file.length, 'intact']]);
});

test('a flipped byte leaves a gzip file partial', () => {
  const file = pack('gzip');
  expect(spansIn(overwritten(file, 900, [file[900] ^ 1]))[0][2]).toBe('partial');
});

test('a gzip file that fills its sector does not swallow the next', () => {
  const plain = pack('gzip');
  const name = 'n'.repeat(511 - (plain.length % 512));
  const first = join(overwritten(plain.subarray(0, 10), 3, [8]), name, '\0', plain.subarray(10));
  expect(spansIn(join(first, plain))).toEqual([
    [0, first.length, 'intact'],
    [first.length, plain.length, 'intact'],
  ]);
});

test('a magic number before noise, or before nothing, is never intact', () => {
  for (const { magic, magicOffset, examine } of [...archives, ...system]) {
    for (let seed = 0; seed < 40; seed++) {
      const bytes = join(noise(magicOffset, seed), magic, noise(seed * seed, seed));
      expect(examine(bufferSource(bytes), 0)?.state).not.toBe('intact');
    }
  }
});

test('an xz file that cannot be decoded keeps its whole length', () => {
  const file = native('xz', ['-c', '--x86', '--lzma2', '--block-size=3000'], { input: data, encoding: 'buffer' });
  expect(spansIn(join(file, noise(999)))).toEqual([[0, file.length, 'partial']]);
});

test('a decompression bomb is given up early, and says so', () => {
  // Each block is four bytes, and stands for 128 KiB.
  const bomb = join('\x28\xb5\x2f\xfd\0\x38', '\x02\0\x10a'.repeat(100_000), '\x03\0\x10a');
  const hits = hitsIn(bomb, { signatures: archives });
  expect(hits).toMatchObject([{ type: 'zst', state: 'partial', description: expect.stringContaining('too large') }]);
  expect(hits[0].length).toBeLessThan(bomb.length / 10);
});
