/* Cheap signs that a file's content lies at a given offset. They test a guess at a volume's geometry. */

import type { Source } from '../../../../core/source';
import { isZero } from '../../../../io/blockstore/bytes';
import { peek } from '../../../../io/sources/peek';
import { SECTOR, type FormerEntry } from './format';

/** Each magic number is the big-endian word at the start of a file, with the extensions of the files that have it. */
const MAGICS: readonly [word: number, extensions: string][] = [
  [0xffd8ff00, 'jpg jpeg jpe thm mpo'],
  [0x89504e47, 'png'],
  [0x47494638, 'gif'],
  [0x25504446, 'pdf'],
  [0x504b0304, 'zip docx xlsx pptx odt ods odp epub jar apk'],
  [0x52494646, 'avi wav webp'],
  [0x49492a00, 'tif tiff cr2 nef arw dng pef'],
  [0xd0cf11e0, 'doc xls ppt'],
  [0x1a45dfa3, 'mkv webm'],
  [0x66747970, 'mp4 mov m4a m4v 3gp heic cr3 lrv'],
];
const JPEG = 0xffd8ff00;
/** This one is the second word of a file. */
const FTYP = 0x66747970;
/** A QuickTime film may start with another box, a TIFF may be big-endian, and a .doc may be RTF. */
const HAVE_OTHER_STARTS = [FTYP, 0x49492a00, 0xd0cf11e0];
/** Stands for the magic number of a folder, which starts with a directory sector. */
export const FOLDER = 1;

const BY_EXTENSION = new Map(MAGICS.flatMap(([word, names]) => names.split(' ').map((name) => [name, word] as const)));
const WORDS = new Set(MAGICS.map(([word]) => word));
const FIRST_BYTES = new Uint8Array(256);
for (const word of WORDS) FIRST_BYTES[word >>> 24] = 1;

/** The known magic number of the file that starts at `at`, if there is one. */
export function magicAt(bytes: Buffer, at: number): number | undefined {
  if (bytes[at + 4] === 0x66 && bytes.readUInt32BE(at + 4) === FTYP) return FTYP;
  if (!FIRST_BYTES[bytes[at]!]) return undefined;
  const word = bytes.readUInt32BE(at);
  if (word >>> 8 === JPEG >>> 8) return JPEG;
  return WORDS.has(word) ? word : undefined;
}

/** The magic number that an entry's name promises. */
export function expectedMagic({ name, type }: FormerEntry): number | undefined {
  return type === 'dir' ? FOLDER : BY_EXTENSION.get(name.slice(name.lastIndexOf('.') + 1).toLowerCase());
}

/** Whether a file's name promises a magic number, and it starts with no known one. Some types have other valid starts. */
export function lacksMagic(source: Source, entry: FormerEntry, offset: number): boolean {
  const expected = expectedMagic(entry);
  if (expected === undefined || HAVE_OTHER_STARTS.includes(expected)) return false;
  const head = peek(source, offset, 8);
  return head.length === 8 && magicAt(head, 0) === undefined;
}

/** Fewer zeros than this after a file's end could be chance. */
const MIN_SLACK = 8;

/** Whether data stops exactly at `end`, with only zeros in the rest of that sector, as most systems leave it. */
export function endsAt(source: Source, end: number): boolean {
  const slack = (SECTOR - (end % SECTOR)) % SECTOR;
  if (slack < MIN_SLACK) return false;
  const bytes = peek(source, end - 1, slack + 1);
  return bytes.length > 1 && bytes[0] !== 0 && isZero(bytes.subarray(1));
}
