import { formatTime } from '../../shared/text';
import { random } from '../support/random';

test('formatTime agrees with Date over its whole range', () => {
  const { below } = random('times');
  const edges = [0, -1, 951_782_400, 4_107_542_399, -62_167_219_201, 253_402_300_800, 8.64e12, -8.64e12];
  const anywhere = Array.from({ length: 2000 }, (_, index) => (below(2 ** 30) - 2 ** 29) * (index % 2 ? 7 : 16_001));
  for (const seconds of [...edges, ...anywhere]) {
    expect(formatTime({ seconds, nanoseconds: 0 })).toBe(new Date(seconds * 1000).toISOString().replace('.000', ''));
  }
});

test.each([
  [{ seconds: 0, nanoseconds: 120_000_000 }, '1970-01-01T00:00:00.120Z'],
  [{ seconds: 0, nanoseconds: 1000 }, '1970-01-01T00:00:00.000001Z'],
  [{ seconds: 0, nanoseconds: 100, local: true }, '1970-01-01T00:00:00.000000100'],
  [{ seconds: 9e12, nanoseconds: 0 }, '9000000000000 s'],
])('formatTime(%j)', (time, text) => expect(formatTime(time)).toBe(text));
