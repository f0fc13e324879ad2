import { LzDecoder } from './lz-decoder';

/** Four bytes of LZO-RLE stand for up to 2,051 zeros. */
const MAX_RATIO = 513;
/** The first byte of a stream that states its version. An empty stream starts so too, but is 3 bytes long. */
const VERSION_MARK = 17;
const RLE_VERSION = 1;
/** The state after a run of four or more literals. Other states are the count of literals just copied. */
const LONG_RUN = 4;
const END = -1;

/**
 * Decodes LZO1X, or Linux's LZO-RLE, which announces itself in its first two bytes, to at most `maxSize` bytes.
 * Anything else is a DamageError. The format is described in Linux's Documentation/staging/lzo.rst.
 */
export function decodeLzo(input: Uint8Array, maxSize: number): Buffer {
  const decoder = new LzDecoder('LZO', input, maxSize, MAX_RATIO);
  const version = input.length >= 5 && input[0] === VERSION_MARK ? decoder.u16le() >> 8 : 0;
  if (version > RLE_VERSION) throw decoder.damage(`has the unknown version ${version}`);

  let state = 0;
  if ((input[decoder.position] ?? 0) > 17) {
    const count = decoder.byte() - 17;
    decoder.literals(count);
    state = Math.min(count, LONG_RUN);
  }
  for (;;) {
    const code = decoder.byte();
    if (code < 16 && state === 0) {
      decoder.literals(3 + length(decoder, code, 15));
      state = LONG_RUN;
      continue;
    }
    const isZeroRun = version === RLE_VERSION && startsZeroRun(code, input, decoder.position);
    state = isZeroRun ? zeroRun(decoder, code) : match(decoder, code, state);
    if (state === END) return decoder.finish();
    decoder.literals(state);
  }
}

/** Carries out one match, and gives the count of literals that follow it, or END. */
function match(decoder: LzDecoder, code: number, state: number): number {
  if (code >= 64) {
    decoder.match(1 + ((code >> 2) & 7) + (decoder.byte() << 3), 1 + (code >> 5));
    return code & 3;
  }
  if (code < 16) {
    const distance = 1 + (code >> 2) + (decoder.byte() << 2);
    if (state === LONG_RUN) decoder.match(2048 + distance, 3);
    else decoder.match(distance, 2);
    return code & 3;
  }
  const count = 2 + length(decoder, code, code >= 32 ? 31 : 7);
  const operand = decoder.u16le();
  if (code >= 32) {
    decoder.match(1 + (operand >> 2), count);
    return operand & 3;
  }
  const beyond = ((code & 8) << 11) + (operand >> 2);
  if (beyond === 0) {
    if (count !== 3 || operand !== 0) throw decoder.damage('has a bad end mark');
    return END;
  }
  decoder.match(16384 + beyond, count);
  return operand & 3;
}

/** LZO-RLE gives up the farthest match, whose distance bits are all set, to mean a run of zeros. */
function startsZeroRun(code: number, input: Uint8Array, position: number): boolean {
  return (code & 0xf8) === 0x18 && (input[position] ?? 0) >= 0xfc && input[position + 1] === 0xff;
}

function zeroRun(decoder: LzDecoder, code: number): number {
  const literals = decoder.u16le() & 3;
  decoder.zeros(4 + (code & 7) + (decoder.byte() << 3));
  return literals;
}

/** A length field of zero goes on in further bytes: 255 for each zero, then the first other byte. */
function length(decoder: LzDecoder, code: number, mask: number): number {
  if ((code & mask) !== 0) return code & mask;
  for (let total = mask; ; total += 255) {
    const more = decoder.byte();
    if (more !== 0) return total + more;
  }
}
