import { isUtf8 } from 'node:buffer';

/*
 * Names are strings. A byte that cannot stand as a character (invalid UTF-8, or `/` inside a name)
 * is carried as the lone surrogate U+DC00 + byte, so that no two names merge and none is lost.
 */

const ESCAPE = 0xdc00;
const ESCAPED_BYTE = /([\udc00-\udcff])/u;

function sequenceLength(lead: number): number {
  return lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

/** Decodes UTF-8 without loss. */
export function decodeUtf8(bytes: Buffer, start = 0, end = bytes.length): string {
  const plain = bytes.toString('utf8', start, end);
  if (!plain.includes('\ufffd')) return plain;
  let text = '';
  for (let at = start; at < end;) {
    const lead = bytes[at]!;
    const sequence = bytes.subarray(at, Math.min(end, at + sequenceLength(lead)));
    const valid = isUtf8(sequence);
    text += valid ? sequence.toString('utf8') : String.fromCharCode(ESCAPE + lead);
    at += valid ? sequence.length : 1;
  }
  return text;
}

/** Whether these bytes are a non-empty ASCII name without `/`. */
export function isPlainName(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at]! >= 0x80 || bytes[at] === 0x2f) return false;
  return end > start;
}

/** The inverse of `decodeUtf8`. */
export function encodeUtf8(text: string): Buffer {
  if (!ESCAPED_BYTE.test(text)) return Buffer.from(text);
  return Buffer.concat(
    text
      .split(ESCAPED_BYTE)
      .map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0) - ESCAPE) : Buffer.from(part))),
  );
}

function escapeAscii(text: string): string {
  return text.replace(/[^]/g, (character) => String.fromCharCode(ESCAPE + character.charCodeAt(0)));
}

/** Makes a stored name usable as one step of a path, even if it is empty, `.`, `..` or holds `/`. */
export function safeName(name: string): string {
  if (name === '') return escapeAscii('\0');
  if (name === '.' || name === '..') return escapeAscii(name);
  return name.includes('/') ? name.replace(/\//g, escapeAscii) : name;
}
