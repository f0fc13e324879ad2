import { longNameOf, type ShortItem } from '../directory';
import { shortNameChecksum } from '../names';
import { LongEntry, UNITS_PER_LONG_ENTRY } from '../records';

const UNKNOWN_LETTER = '_'.charCodeAt(0);
const { LDIR_Chksum } = LongEntry.fields;

const withLetter = (stored: Buffer, letter: number): Buffer => Buffer.concat([Buffer.of(letter), stored.subarray(1)]);

/**
 * Recovers the first byte of a deleted short name from the checksum. Every checksum is produced by exactly one first
 * byte, so the result counts only if it also matches the start of the long name.
 */
function letterOf(stored: Buffer, checksum: number, longName: string): number | undefined {
  const initial = /[^. ]/.exec(longName)?.[0];
  if (initial === undefined) return undefined;
  const name = Buffer.from(stored);
  for (let letter = 0; letter < 256; letter++) {
    name[0] = letter;
    if (shortNameChecksum(name) !== checksum) continue;
    if (initial > '~') return letter >= 0x80 || /\w/.test(String.fromCharCode(letter)) ? letter : undefined;
    return letter === ('+,;=[]'.includes(initial) ? UNKNOWN_LETTER : initial.toUpperCase().charCodeAt(0))
      ? letter
      : undefined;
  }
  return undefined;
}

/**
 * Whether a long name has lost its end, which is stored first and so is overwritten first. What remains then fills its
 * entries exactly, and lacks the extension.
 */
function isCut(longName: string, stored: Buffer): boolean {
  const extension = stored.toString('latin1', 8).trimEnd();
  if (longName.length % UNITS_PER_LONG_ENTRY !== 0 || !/^[A-Z\d]+$/.test(extension)) return false;
  const dot = longName.lastIndexOf('.');
  return dot < 0 || !longName.toUpperCase().startsWith(extension, dot + 1);
}

/** Returns a deleted entry with its first letter restored, and with its long name if that survives. */
export function restoreName(item: ShortItem): ShortItem {
  const stored = item.entry.DIR_Name;
  const sums = item.longSlots.map(({ bytes }) => LDIR_Chksum.get(bytes));
  let from = sums.length;
  while (from > 0 && sums[from - 1] === sums.at(-1)) from--;
  const longSlots = item.longSlots.slice(from);
  const longName = longNameOf(longSlots);
  const letter = letterOf(stored, sums.at(-1) ?? 0, longName);
  const entry = { ...item.entry, DIR_Name: withLetter(stored, letter ?? UNKNOWN_LETTER) };
  if (letter === undefined || isCut(longName, stored)) return { ...item, entry, longSlots: [] };
  return { ...item, entry, longSlots, longName };
}
