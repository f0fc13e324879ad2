import zlib from 'node:zlib';
import { inflatePlain } from '../../../main/engine/codec/inflate-plain';
import { collect, Input, TruncatedError } from '../../../main/engine/codec/stream';
import { DamageError } from '../../../main/engine/errors';
import { bufferSource } from '../../../main/engine/source/source';
import { noise, random } from '../../support/random';

const words = Buffer.from([...noise(20_000)].map((byte) => `w${byte % 61} `).join(''));
const DATA = Buffer.concat([words, noise(70_000), Buffer.alloc(100_000), noise(32_000, 1), noise(32_000, 1)]);

function plain(packed, parts = []) {
  const input = new Input(bufferSource(packed));
  inflatePlain(input, (bytes) => parts.push(Buffer.from(bytes)));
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

describe('inflate', () => {
  /** Decodes with a fresh copy of the module, on a Node whose private handle is as `change` leaves it. */
  function decodeWith(change) {
    const create = zlib.createInflateRaw;
    const made = jest.fn(() => {
      const stream = create();
      change(stream);
      return stream;
    });
    let result;
    jest.isolateModules(() => {
      jest.doMock('node:zlib', () => ({ ...zlib, createInflateRaw: made }));
      const { inflate } = jest.requireActual('../../../main/engine/codec/inflate');
      const input = () => new Input(bufferSource(Buffer.concat([zlib.deflateRawSync(DATA), noise(8)])));
      const decode = () => collect(DATA.length, (sink) => inflate(input(), sink)).equals(DATA);
      const right = decode();
      made.mockClear();
      result = { right: right && decode(), native: made.mock.calls.length > 0 };
    });
    jest.dontMock('node:zlib');
    return result;
  }

  test('uses the zlib of this Node', () => {
    expect(decodeWith(() => undefined)).toEqual({ right: true, native: true });
  });

  test.each([
    ['has no writeSync', (stream) => (stream._handle.writeSync = undefined)],
    ['does nothing', (stream) => (stream._handle.writeSync = () => undefined)],
    ['has no state', (stream) => (stream._writeState = undefined)],
    ['keeps its state elsewhere', (stream) => (stream._writeState = new Uint32Array(2))],
  ])('falls back where the private handle %s', (_, change) => {
    expect(decodeWith(change)).toEqual({ right: true, native: false });
  });
});
