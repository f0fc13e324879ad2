import { collectUpTo, Input } from '../../../../main/engine/core/codec/stream';
import { decodeFrame, decodeFramePlainly, decodeZstd } from '../../../../main/engine/core/codec/zstd';
import { quietly } from '../../../../main/engine/core/quietly';
import { bufferSource } from '../../../../main/engine/core/source';
import { native } from '../../../support/native';
import { noise, random } from '../../../support/random';

const original = Buffer.concat([noise(140_000), Buffer.alloc(300_000), Buffer.from(noise(90_000, 2).toString('hex'))]);
const compress = (input, ...flags) => native('zstd', ['-c', ...flags], { input, encoding: 'buffer' });
const decodeWith = (decode, source) => collectUpTo(original.length, (sink) => decode(new Input(source, 0, 1000), sink));

test.each(['-1', '-12', '--long=27', '--long=30', '--no-check'])('both decoders read a frame made with %s', (flag) => {
  const source = bufferSource(compress(original, flag));
  for (const decode of [decodeFrame, decodeFramePlainly])
    expect(decodeWith(decode, source).equals(original)).toBe(true);
});

test('an empty frame decodes to nothing', () => {
  expect(decodeZstd(compress(Buffer.alloc(0)), 10)).toHaveLength(0);
});

test('a frame can be read from inside another', () => {
  const inner = compress(original);
  const outer = compress(inner);
  const readInto = (offset, target) => void decodeZstd(outer, inner.length).copy(target, 0, offset);
  expect(decodeWith(decodeFrame, { size: inner.length, readInto }).equals(original)).toBe(true);
});

test('a changed frame gives damage or the right bytes, and leaves the decoder working', () => {
  const [frame, dice] = [compress(original), random(1)];
  for (let round = 0; round < 100; round++) {
    const mutant = Buffer.from(frame);
    mutant[dice.below(dice.pick([12, frame.length]))] ^= 1 << dice.below(8);
    expect(quietly(() => decodeZstd(mutant, original.length))?.equals(original)).not.toBe(false);
  }
  expect(decodeZstd(frame, original.length).equals(original)).toBe(true);
});
