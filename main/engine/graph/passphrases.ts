/* A volume is unlocked by exact bytes, but the same passphrase can be typed or saved as different ones. */

import { isUtf8 } from 'node:buffer';

const BYTE_ORDER_MARK = '\ufeff';

/** Windows editors and PowerShell write UTF-16, not always with a byte order mark. Typed text has no NUL in UTF-8. */
function utf16Order(file: Buffer): 'little' | 'big' | undefined {
  if (file.length % 2 !== 0) return undefined;
  const mark = file.toString('hex', 0, 2);
  if (mark === 'fffe' || mark === 'feff') return mark === 'fffe' ? 'little' : 'big';
  const zero = file.indexOf(0);
  return zero < 0 ? undefined : zero % 2 === 1 ? 'little' : 'big';
}

function asUtf8(file: Buffer): Buffer {
  const order = utf16Order(file);
  if (!order) return file;
  return Buffer.from((order === 'big' ? Buffer.from(file).swap16() : file).toString('utf16le'));
}

/** The lines of a file of passphrases, without their line ends and without the empty ones. */
export function passphrasesIn(file: Buffer): Buffer[] {
  const mark = Buffer.from(BYTE_ORDER_MARK).toString('latin1');
  // As Latin-1, bytes that are not UTF-8 survive. Files that were joined have a mark on a later line too.
  const lines = asUtf8(file)
    .toString('latin1')
    .split(/\r\n|\r|\n/)
    .map((line) => (line.startsWith(mark) ? line.slice(mark.length) : line));
  return lines.filter(Boolean).map((line) => Buffer.from(line, 'latin1'));
}

function otherSpellings(passphrase: Buffer): string[] {
  const text = isUtf8(passphrase) ? passphrase.toString() : new TextDecoder('windows-1252').decode(passphrase);
  const trimmed = [text, text.trimEnd(), text.trim(), text.trim().replaceAll('\u00a0', ' ')].filter(Boolean);
  return trimmed.flatMap((each) => [each, each.normalize('NFC'), each.normalize('NFD')]);
}

/**
 * The passphrases as they are, and then their other spellings: without the spaces around them, with plain spaces for
 * no-break ones, and with accents composed and decomposed. Each is listed once, since a try takes seconds.
 */
export function spellingsOf(passphrases: readonly (string | Uint8Array)[]): Buffer[] {
  const exact = passphrases.map((each) => Buffer.from(each));
  const all = [...exact, ...exact.flatMap(otherSpellings).map((text) => Buffer.from(text))];
  return [...new Map(all.map((bytes) => [bytes.toString('latin1'), bytes])).values()];
}
