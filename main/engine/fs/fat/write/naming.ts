import { printable } from '../../../../../shared/text';
import type { CodePage } from '../../common/dos/codepage';
import { refusal } from '../../common/refusal';
import { foldCase, shortName, shortNameChecksum } from '../names';
import { ATTR, DELETED, ESCAPED_E5, LAST_LONG_ENTRY, LongEntry, LOWER_CASE, UNITS_PER_LONG_ENTRY } from '../records';

const MAX_NAME = 255;
const PLAIN = /^[\w!#$%&'()@^`{}~-]$/;
const SHORT_FORM = /^([\w!#$%&'()@^`{}~-]{1,8})(?:\.([\w!#$%&'()@^`{}~-]{1,3}))?$/;

/** How a name is stored. */
export interface StoredName {
  name: string;
  stored: Buffer;
  caseFlags: number;
  /** The long-name entries in disk order, if it needs any. */
  longSlots: Buffer[];
}

export function checkName(path: string, name: string): void {
  if (name.length > MAX_NAME) throw refusal(path, `has a name longer than ${MAX_NAME} characters`, 'ENAMETOOLONG');
  const refuse = (why: string): never => {
    throw refusal(path, `is not a name that FAT can hold: ${why}; choose another`, 'EINVAL');
  };
  const forbidden = [...name].find((character) => character < ' ' || '"*/:<>?\\|\uffff'.includes(character));
  if (forbidden !== undefined) refuse(`it has the character ${printable(forbidden)}`);
  if (/\p{Surrogate}/u.test(name)) refuse('it is not valid Unicode');
  if (/[. ]$/.test(name)) refuse('it ends with a dot or a space');
}

/** Builds the 11 bytes of DIR_Name. Each character of `base` and `extension` stands for one byte. */
function pack(base: string, extension: string): Buffer {
  const stored = Buffer.from(base.padEnd(8) + extension.padEnd(3), 'latin1');
  if (stored[0] === DELETED) stored[0] = ESCAPED_E5;
  return stored;
}

/** An ASCII 8.3 name whose halves are each in one case needs no long name. */
function shortOnly(name: string): StoredName | undefined {
  const [, base, extension = ''] = SHORT_FORM.exec(name) ?? [];
  if (!base || [base, extension].some((part) => /[a-z]/.test(part) && /[A-Z]/.test(part))) return undefined;
  const caseFlags = (/[a-z]/.test(base) ? LOWER_CASE.base : 0) | (/[a-z]/.test(extension) ? LOWER_CASE.extension : 0);
  return { name, stored: pack(base.toUpperCase(), extension.toUpperCase()), caseFlags, longSlots: [] };
}

/** Encodes each character for a short name, and returns its bytes as a Latin-1 string. */
function oemCharacters(text: string, page: CodePage): string[] {
  return [...text.replace(/[ .]/g, '')].slice(0, 8).map((character) => {
    if (character < '\x80') return PLAIN.test(character) ? character : '_';
    const bytes = page.encode(character)?.toString('latin1');
    // Checkers that go byte by byte reject a double-byte character that ends in one of these.
    return bytes === undefined || /[\\|[\]]/.test(bytes) ? '_' : bytes;
  });
}

/** Joins as many whole characters as fit in `room` bytes. */
function fit(characters: readonly string[], room: number): string {
  let text = '';
  for (const character of characters) {
    if (text.length + character.length > room) break;
    text += character;
  }
  return text;
}

function longSlotsOf(name: string, stored: Buffer): Buffer[] {
  const count = Math.ceil(name.length / UNITS_PER_LONG_ENTRY);
  const units = Buffer.alloc(count * UNITS_PER_LONG_ENTRY * 2, 0xff);
  units.write(`${name}\0`, 'utf16le');
  return Array.from({ length: count }, (_, index) => {
    const part = units.subarray((count - 1 - index) * UNITS_PER_LONG_ENTRY * 2);
    return LongEntry.encode({
      LDIR_Ord: (count - index) | (index === 0 ? LAST_LONG_ENTRY : 0),
      LDIR_Attr: ATTR.longName,
      LDIR_Chksum: shortNameChecksum(stored),
      LDIR_Name1: part.subarray(0, 10),
      LDIR_Name2: part.subarray(10, 22),
      LDIR_Name3: part.subarray(22, 26),
    });
  });
}

/** Names the new entries of one folder. */
export class NameGenerator {
  /** The last numeric tail ("~N") given to each stem, so that the search for a free one does not restart from 1. */
  private readonly tails = new Map<string, number>();

  constructor(private readonly page: CodePage) {}

  /** Chooses how to store `name`. `taken` tells whether another entry already has a given long or short name. */
  name(name: string, taken: (name: string) => boolean): StoredName {
    const short = shortOnly(name);
    if (short) return short;
    const stored = this.alias(name, taken);
    return { name, stored, caseFlags: 0, longSlots: longSlotsOf(name, stored) };
  }

  private alias(name: string, taken: (name: string) => boolean): Buffer {
    const upper = foldCase(name);
    const text = upper.replace(/^[. ]+/, '');
    const dot = text.includes('.') ? text.lastIndexOf('.') : text.length;
    const base = oemCharacters(text.slice(0, dot), this.page);
    const extension = fit(oemCharacters(text.slice(dot), this.page), 3);
    const plain = pack(fit(base, 8), extension);
    if (shortName(plain, this.page) === upper && !taken(upper)) return plain;
    const stem = `${fit(base, 6)}.${extension}`;
    for (let number = this.tails.get(stem) ?? 1; ; number++) {
      const tail = `~${number}`;
      const stored = pack(fit(base, 8 - tail.length) + tail, extension);
      if (taken(shortName(stored, this.page))) continue;
      this.tails.set(stem, number);
      return stored;
    }
  }
}
