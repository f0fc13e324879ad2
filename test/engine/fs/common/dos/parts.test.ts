import { SparseBits } from '../../../../../main/engine/fs/common/dos/bitset';
import { ENTRY_12, ENTRY_16, ENTRY_28, ENTRY_32 } from '../../../../../main/engine/fs/common/dos/table';
import { dosTime } from '../../../../../main/engine/fs/common/dos/time';
import { formatTime } from '../../../../../shared/text';
import { random } from '../../../../support/random';

test('sparse bits agree with a plain array', () => {
  const { below, pick } = random(1);
  const bits = new SparseBits();
  const model = new Uint8Array(400_000);
  for (let round = 0; round < 300; round++) {
    const first = below(380_000);
    const count = 1 + below(pick([3, 100, 12_000]));
    const known = model.subarray(first, first + count).indexOf(1);
    expect(bits.add(first, count)).toBe(known < 0 ? undefined : first + known);
    model.fill(1, first, first + count);
  }
});

test.each([ENTRY_12, ENTRY_16, ENTRY_28, ENTRY_32])('an entry of mask $mask leaves its neighbours alone', (codec) => {
  const { below } = random(2);
  const bytes = Buffer.alloc(64, 0xff);
  const model = Array(16).fill(codec.mask);
  for (let round = 0; round < 50; round++) {
    const index = below(16);
    codec.set(bytes, index, (model[index] = below(codec.mask)));
  }
  expect(model.map((_, index) => codec.get(bytes, index))).toEqual(model);
});

test('DOS times cover 1980 to 2107, and impossible ones are no time', () => {
  expect(formatTime(dosTime(0x0021))).toBe('1980-01-01T00:00:00');
  expect(formatTime(dosTime(0xff9f, 0xbf7d, 199))).toBe('2107-12-31T23:59:59.990');
  const february30 = (2 << 5) | 30;
  expect([dosTime(0), dosTime(february30), dosTime(0x0021, 24 << 11)]).toEqual([undefined, undefined, undefined]);
});
