import type { CodePage } from '../common/dos/codepage';
import { DELETED, ESCAPED_E5, LOWER_CASE } from './records';

/* Short names. `stored` is always the 11 bytes of DIR_Name. */

/** The checksum that ties long-name entries to their short entry. */
export function shortNameChecksum(stored: Buffer): number {
  let sum = 0;
  for (const byte of stored) sum = (((sum & 1) << 7) + (sum >>> 1) + byte) & 0xff;
  return sum;
}

function unescaped(stored: Buffer): Buffer {
  return stored[0] === ESCAPED_E5 ? Buffer.concat([Buffer.of(DELETED), stored.subarray(1)]) : stored;
}

/** Spaces are the padding, but some devices write NULs. */
function trimmed(bytes: Buffer): Buffer {
  let end = bytes.length;
  while (end > 0 && (bytes[end - 1] === 0x20 || bytes[end - 1] === 0)) end--;
  return bytes.subarray(0, end);
}

/** Formats a short name, as "README.TXT" or, with the case flags of DIR_NTRes applied, as "readme.txt". */
export function shortName(stored: Buffer, page: CodePage, caseFlags = 0): string {
  const part = (bytes: Buffer, flag: number): string => {
    const text = page.decode(trimmed(bytes));
    return caseFlags & flag ? text.toLowerCase() : text;
  };
  const extension = part(stored.subarray(8), LOWER_CASE.extension);
  return part(unescaped(stored).subarray(0, 8), LOWER_CASE.base) + (extension && `.${extension}`);
}

export function labelText(stored: Buffer, page: CodePage): string {
  return page.decode(trimmed(unescaped(stored)));
}

export function dependsOnCodePage(stored: Buffer): boolean {
  return stored[0] === ESCAPED_E5 || stored.some((byte) => byte >= 0x80);
}

export function hasControlBytes(stored: Buffer): boolean {
  return [stored.subarray(0, 8), stored.subarray(8)].some((part, half) =>
    trimmed(part).some((byte, at) => byte < 0x20 && !(byte === ESCAPED_E5 && half + at === 0)),
  );
}

export function isDotName(stored: Buffer): boolean {
  return stored[0] === 0x2e && /^\.\.? *$/.test(stored.toString('latin1'));
}

/**
 * Returns a key that is equal for names that FAT treats as the same. Letters are mapped one to one, as on Windows, so
 * "ß" does not become "SS".
 */
export function foldCase(name: string): string {
  const upper = name.toUpperCase();
  if (upper.length === name.length) return upper;
  return name.replace(/[^]/gu, (letter) =>
    letter.toUpperCase().length === letter.length ? letter.toUpperCase() : letter,
  );
}
