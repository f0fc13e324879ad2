import { printable } from '../../../../shared/text';
import { StrataError } from '../../core/errors';

export interface Query {
  text: string;
  /** `hex` takes pairs of digits, any of which may be `?`. */
  encoding: 'hex' | 'utf8' | 'utf16le' | 'utf16be';
  /** Applies only to text. */
  ignoreCase?: boolean;
}

/**
 * For each character or byte of the pattern, the spellings that match it. They have the same length, so all matches do
 * too.
 */
export type Pattern = Buffer[][];

const MAX_LENGTH = 4096;
const EXAMPLE = 'write pairs of digits with ? for any digit, such as "ff d8 ?? e?"';
const BYTES = Array.from({ length: 256 }, (_, byte) => Buffer.of(byte));

const refusal = (message: string): StrataError => new StrataError(message, 'EINVAL');

function bytesMatching(pair: string): Buffer[] {
  const value = parseInt(pair.replaceAll('?', '0'), 16);
  const mask = (pair[0] === '?' ? 0 : 0xf0) | (pair[1] === '?' ? 0 : 0x0f);
  return BYTES.filter((_, byte) => (byte & mask) === value);
}

/**
 * Accepts hex as dumps and source code print it: with or without spaces, and with 0x or \x, commas, colons or dashes.
 */
function hexPairs(text: string): string[] {
  const words = text.split(/[\s,:-]+|\\x/i).filter(Boolean);
  return words.flatMap((word) => {
    const digits = word.replace(/^0x(?=.)/i, '');
    const shown = `"${printable(word.slice(0, 40))}"`;
    if (!/^[\da-f?]+$/i.test(digits)) throw refusal(`${shown} is not hex; ${EXAMPLE}`);
    if (digits.length % 2 === 1) throw refusal(`${shown} has an odd number of digits; ${EXAMPLE}`);
    return digits.match(/../g)!;
  });
}

function encode(text: string, encoding: Query['encoding']): Buffer {
  if (encoding === 'utf8') return Buffer.from(text);
  const bytes = Buffer.from(text, 'utf16le');
  return encoding === 'utf16be' ? bytes.swap16() : bytes;
}

function spellings(character: string, { encoding, ignoreCase }: Query): Buffer[] {
  const exact = encode(character, encoding);
  if (!ignoreCase) return [exact];
  const upper = character.toUpperCase();
  // Capital sigma has two small forms.
  const cases = new Set([character, upper, character.toLowerCase(), upper.toLowerCase(), upper === 'Σ' ? 'ς' : upper]);
  return [...cases]
    .filter((each) => [...each].length === 1)
    .map((each) => encode(each, encoding))
    .filter(({ length }) => length === exact.length);
}

export function lengthOf(pattern: Pattern): number {
  return pattern.reduce((sum, [spelling]) => sum + spelling!.length, 0);
}

export function parsePattern(query: Query): Pattern {
  const hex = query.encoding === 'hex';
  const places = hex ? hexPairs(query.text) : [...query.text];
  if (places.length === 0) throw refusal('the pattern is empty; give the text or bytes to look for');
  const pattern = places
    .slice(0, MAX_LENGTH + 1)
    .map((place) => (hex ? bytesMatching(place) : spellings(place, query)));
  if (lengthOf(pattern) > MAX_LENGTH)
    throw refusal(`the pattern is over ${MAX_LENGTH} bytes long; look for a part of it`);
  if (pattern.every(({ length }) => length === BYTES.length)) {
    throw refusal('the pattern is only wildcards, so it matches everywhere; give at least one digit');
  }
  return pattern;
}
