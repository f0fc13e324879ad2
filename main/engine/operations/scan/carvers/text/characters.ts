import type { Reader } from '../../reader';

export interface Encoding {
  name: string;
  /** The length of its byte order mark. */
  mark: number;
  /** The length of the character at `at`, or 0 if it is no text. */
  characterAt(bytes: Uint8Array, at: number): number;
  decode(bytes: Buffer): string;
}

/** For each first byte of UTF-8, the length of its character. Of the controls, only bell to return, and escape, are text. */
const LENGTHS = Uint8Array.from({ length: 256 }, (_, lead) => {
  if (lead < 0x7f) return Number(lead >= 32 || (lead >= 7 && lead <= 13) || lead === 27);
  if (lead < 0xc2 || lead > 0xf4) return 0;
  return lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
});

/** 1 for each byte that is in no character of UTF-8 text. */
const FOREIGN = LENGTHS.map((length, byte) => Number(length === 0 && byte >> 6 !== 2));
/** 1 for each byte that starts a longer character, 2 for each that continues one. */
const ROLES = LENGTHS.map((length, byte) => (length > 1 ? 1 : byte >> 6 === 2 ? 2 : 0));

/**
 * False if the first eight bytes show that no UTF-8 text starts here. It has no branches, which noise would have the
 * processor guess wrongly at every other sector.
 */
export function mayBeUtf8(bytes: Uint8Array, at: number): boolean {
  let wrong = 0;
  for (let index = 0, needs = 0, allows = 0; index < 8; index++) {
    const byte = bytes[at + index]!;
    const role = ROLES[byte]!;
    const continues = role >> 1;
    wrong |= FOREIGN[byte]! | (needs & ~continues) | (continues & ~allows);
    needs = role & 1;
    allows = needs | continues;
  }
  return wrong === 0;
}

export function utf8At(bytes: Uint8Array, at: number): number {
  const length = at < bytes.length ? LENGTHS[bytes[at]!]! : 0;
  for (let index = 1; index < length; index++) if ((bytes[at + index] ?? 0) >> 6 !== 2) return 0;
  return length;
}

function utf16(name: string, high: 0 | 1): Encoding {
  const unitAt = (bytes: Uint8Array, at: number): number =>
    at + 1 < bytes.length ? (bytes[at + high]! << 8) | bytes[at + 1 - high]! : 0;
  return {
    name,
    mark: 2,
    characterAt(bytes, at) {
      const unit = unitAt(bytes, at);
      if (unit < 0xa0) return unit < 0x80 ? LENGTHS[unit]! * 2 : 0;
      if (unit >> 10 === 0x36) return unitAt(bytes, at + 2) >> 10 === 0x37 ? 4 : 0;
      return unit >> 10 === 0x37 || unit >= 0xfffe ? 0 : 2;
    },
    decode: (bytes) => (high ? bytes : Buffer.from(bytes).swap16()).toString('utf16le'),
  };
}

export const UTF8: Encoding = { name: 'UTF-8', mark: 0, characterAt: utf8At, decode: (bytes) => bytes.toString() };
const MARKED_UTF8 = { ...UTF8, mark: 3 };
const UTF16LE = utf16('UTF-16LE', 1);
const UTF16BE = utf16('UTF-16BE', 0);

/** The encoding that a byte order mark names, or else UTF-8. */
export function encodingAt(bytes: Uint8Array, at: number): Encoding {
  const first = bytes[at];
  if (first === 0xff && bytes[at + 1] === 0xfe) return UTF16LE;
  if (first === 0xfe && bytes[at + 1] === 0xff) return UTF16BE;
  return first === 0xef && bytes[at + 1] === 0xbb && bytes[at + 2] === 0xbf ? MARKED_UTF8 : UTF8;
}

/** Where the characters from `from` on stop. The last may reach past `to`. */
export function runEnd(bytes: Uint8Array, from: number, to: number, { characterAt }: Encoding = UTF8): number {
  const quickUntil = characterAt === utf8At ? Math.min(to, bytes.length) : 0;
  let at = from;
  for (let step = 1; step > 0; at += step) {
    while (at < quickUntil && LENGTHS[bytes[at]!] === 1) at++;
    step = at < to ? characterAt(bytes, at) : 0;
  }
  return at;
}

/** Where the text that starts a file stops. */
export function textEnd(reader: Reader, encoding: Encoding): number {
  for (let end = encoding.mark; ;) {
    const bytes = reader.sequential(end, 4);
    const count = runEnd(bytes, 0, bytes.length, encoding);
    if (count === 0) return end;
    end += count;
  }
}
