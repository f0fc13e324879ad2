import { LzDecoder } from './lz-decoder';

const MIN_MATCH = 4;
const MAX_RATIO = 255;

/**
 * Decodes one LZ4 block, with no frame around it, to at most `maxSize` bytes, or throws DamageError. A block has no end
 * mark, so one that is cut short may decode to fewer bytes. A caller that knows the exact size must check it.
 */
export function decodeLz4(input: Uint8Array, maxSize: number): Buffer {
  const decoder = new LzDecoder('LZ4', input, maxSize, MAX_RATIO);
  for (;;) {
    const token = decoder.byte();
    decoder.literals(length(decoder, token >> 4));
    // Only the last sequence has no match.
    if (decoder.atEnd) return decoder.finish();
    const distance = decoder.u16le();
    decoder.match(distance, MIN_MATCH + length(decoder, token & 15));
  }
}

/** A length of 15 goes on in further bytes, up to the first that is not 255. */
function length(decoder: LzDecoder, nibble: number): number {
  if (nibble < 15) return nibble;
  let total = nibble;
  for (;;) {
    const more = decoder.byte();
    total += more;
    if (more < 255) return total;
  }
}
