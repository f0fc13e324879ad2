import zlib from 'node:zlib';
import { inflate, inflateBlock } from '../../../../main/engine/core/codec/inflate';
import { nativeInflater } from '../../../../main/engine/core/codec/inflate-native';
import { plainInflater } from '../../../../main/engine/core/codec/inflate-plain';
import { collect, Input, TruncatedError } from '../../../../main/engine/core/codec/stream';
import { DamageError } from '../../../../main/engine/core/errors';
import { bufferSource } from '../../../../main/engine/core/source';
import { noise, random } from '../../../support/random';

const words = Buffer.from([...noise(20_000)].map((byte) => `w${byte % 61} `).join(''));
const DATA = Buffer.concat([words, noise(70_000), Buffer.alloc(100_000), noise(32_000, 1), noise(32_000, 1)]);

function plain(packed, parts = []) {
  const input = new Input(bufferSource(packed));
  plainInflater.stream(input, (bytes) => parts.push(Buffer.from(bytes)));
  return { bytes: Buffer.concat(parts), end: input.position };
}

describe('the plain decoder', () => {
  test.each([
    ['stored blocks', DATA, { level: 0 }],
    ['fixed codes', DATA, { strategy: zlib.constants.Z_FIXED }],
    ['codes of its own', DATA, { level: 9 }],
    ['no matches', DATA, { strategy: zlib.constants.Z_HUFFMAN_ONLY }],
    ['nothing', Buffer.alloc(0), {}],
    ['more than its history holds', Buffer.alloc(9_000_000, noise(30_001)), { level: 1 }],
  ])('reads what zlib makes of %s, and stops at the end', (_, data, options) => {
    const packed = zlib.deflateRawSync(data, options);
    for (const after of [0, 9]) {
      const { bytes, end } = plain(Buffer.concat([packed, noise(after)]));
      expect([bytes.equals(data), end]).toEqual([true, packed.length]);
    }
  });

  test('keeps as much as zlib does, wherever the stream is cut', () => {
    const packed = zlib.deflateRawSync(words.subarray(0, 900));
    for (let length = 0; length < packed.length; length++) {
      const [cut, parts] = [packed.subarray(0, length), []];
      expect(() => plain(cut, parts)).toThrow(TruncatedError);
      const kept = zlib.inflateRawSync(cut, { finishFlush: zlib.constants.Z_SYNC_FLUSH });
      expect(Buffer.concat(parts).equals(kept)).toBe(true);
    }
  });

  test('agrees with zlib on each changed stream that zlib takes, and else ends in a result or damage', () => {
    const packed = zlib.deflateRawSync(words.subarray(0, 3000));
    const { below } = random(1);
    const outcome = (decode) => {
      try {
        return decode();
      } catch (error) {
        if (error instanceof DamageError || error.code?.startsWith('Z_')) return undefined;
        throw error;
      }
    };
    let compared = 0;
    for (let round = 0; round < 400; round++) {
      const changed = Buffer.from(packed);
      changed[below(round % 2 ? 60 : packed.length)] ^= 1 << below(8);
      const [ours, theirs] = [outcome(() => plain(changed).bytes), outcome(() => zlib.inflateRawSync(changed))];
      if (!theirs) continue;
      expect(ours?.equals(theirs)).toBe(true);
      compared++;
    }
    expect(compared).toBeGreaterThan(50);
  });
});

describe.each([
  ['zlib', nativeInflater],
  ['the plain decoder', plainInflater],
])('a block, by %s,', (_, { block }) => {
  test.each([
    ['none', zlib.deflateRawSync(words)],
    ['zlib', zlib.deflateSync(words)],
  ])('with the wrapper %s is decoded to its end, and not if cut short', (wrapper, packed) => {
    const output = Buffer.alloc(words.length + 1);
    for (const length of [0, 1, packed.length - 1]) {
      expect(() => block(packed.subarray(0, length), output, wrapper)).toThrow(TruncatedError);
    }
    for (const after of [0, 9]) {
      const { used, made } = block(Buffer.concat([packed, noise(after)]), output.fill(0), wrapper);
      expect([used, output.subarray(0, made).equals(words)]).toEqual([packed.length, true]);
    }
  });

  test.each([0, 1, -1])('is corrupt if byte %d of its wrapper is changed', (at) => {
    const packed = zlib.deflateSync(words);
    packed.subarray(at)[0] ^= 1;
    expect(() => block(packed, Buffer.alloc(words.length + 1), 'zlib')).toThrow(/is corrupt/);
  });
});

test('a block that holds more than its most is refused', () => {
  const packed = zlib.deflateSync(words);
  expect(inflateBlock(packed, words.length, 'zlib').bytes.equals(words)).toBe(true);
  for (const most of [0, words.length - 1]) expect(() => inflateBlock(packed, most, 'zlib')).toThrow(/holds more than/);
});

test('the input of a stream may itself be inflated as it is read', () => {
  const packed = Buffer.concat([zlib.deflateRawSync(DATA, { level: 0 }), noise(8)]);
  const readInto = (offset, target) => {
    const block = zlib.deflateRawSync(packed.subarray(offset, offset + target.length));
    target.set(inflateBlock(block, target.length, 'none').bytes);
  };
  const input = new Input({ size: packed.length, readInto }, 0, 1000);
  expect(collect(DATA.length, (sink) => inflate(input, sink)).equals(DATA)).toBe(true);
});

describe('the private handle of zlib', () => {
  /** Decodes with fresh modules, on a Node whose streams are as `change` leaves them. */
  function decodeWith(change) {
    let streams = 0;
    const changed = (create) => () => {
      const stream = create();
      streams++;
      change(stream);
      return stream;
    };
    let result;
    jest.isolateModules(() => {
      const { createInflate, createInflateRaw } = zlib;
      const makers = { createInflate: changed(createInflate), createInflateRaw: changed(createInflateRaw) };
      jest.doMock('node:zlib', () => ({ ...zlib, ...makers }));
      const plainly = jest.spyOn(
        jest.requireActual('../../../../main/engine/core/codec/inflate-plain').plainInflater,
        'stream',
      );
      const fresh = jest.requireActual('../../../../main/engine/core/codec/inflate');
      const input = new Input(bufferSource(Buffer.concat([zlib.deflateRawSync(DATA), noise(8)])));
      for (let round = 0; round < 5; round++) expect(() => fresh.inflateBlock(noise(9), 9, 'zlib')).toThrow(/corrupt/);
      const right = collect(DATA.length, (sink) => fresh.inflate(input, sink)).equals(DATA);
      result = { right, native: plainly.mock.calls.length === 0, streams };
    });
    jest.dontMock('node:zlib');
    return result;
  }

  test('works on this Node, and is used again after a failure, which would else leak it', () => {
    expect(decodeWith(() => undefined)).toEqual({ right: true, native: true, streams: 2 });
  });

  test.each([
    ['has no writeSync', (stream) => (stream._handle.writeSync = undefined)],
    ['does nothing', (stream) => (stream._handle.writeSync = () => undefined)],
    ['is not reset', (stream) => (stream._handle.reset = () => undefined)],
    ['has no state', (stream) => (stream._writeState = undefined)],
    ['keeps its state elsewhere', (stream) => (stream._writeState = new Uint32Array(2))],
  ])('gives way to the plain decoder where it %s', (_, change) => {
    expect(decodeWith(change)).toMatchObject({ right: true, native: false });
  });
});
