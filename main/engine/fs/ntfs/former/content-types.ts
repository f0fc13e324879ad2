/*
 * Quick tests of whether a file of a given type and size starts at a place. They read only its first and last bytes.
 * Recovery then has the carvers judge all of the content.
 */

import { quietly } from '../../../core/quietly';
import { readAvailable, readBytes, type Source } from '../../../core/source';

export interface ContentType {
  extensions: readonly string[];
  /** Whether the sector at `at` opens a file of this type. */
  opens(bytes: Buffer, at: number): boolean;
  /** Whether a file of this type that starts at `start` has exactly this size. */
  hasSize(source: Source, start: number, size: number): boolean;
}

const SECTOR = 512;
/** Smaller files are kept inside their MFT record. */
const MIN_SIZE = 64;
const TEXT_SAMPLE = 32;
const MAX_BOXES = 64;
const ZIP_END = 22;

/** Whether the bytes look like ASCII or UTF-8 text. */
function isText(bytes: Buffer, from: number, to: number): boolean {
  for (let at = from; at < to; at++) {
    const byte = bytes[at]!;
    if (byte >= 0xc2 && byte <= 0xf4) {
      const last = Math.min(to - 1, at + (byte < 0xe0 ? 1 : byte < 0xf0 ? 2 : 3));
      while (at < last) if ((bytes[++at]! & 0xc0) !== 0x80) return false;
    } else if (byte > 0x7e || (byte < 0x20 && byte !== 9 && byte !== 10 && byte !== 13)) return false;
  }
  return true;
}

const hasMagic =
  (magic: number, offset = 0): ContentType['opens'] =>
  (bytes, at) =>
    bytes.readUInt32BE(at + offset) === magic;

const endsWith =
  (length: number, test: (tail: Buffer, size: number) => boolean): ContentType['hasSize'] =>
  (source, start, size) =>
    test(readBytes(source, start + size - length, length), size);

function boxesFill(source: Source, start: number, size: number): boolean {
  let at = 0;
  for (let boxes = 0; at < size && boxes < MAX_BOXES; boxes++) {
    const header = readBytes(source, start + at, 16);
    const length = header.readUInt32BE(0) === 1 ? Number(header.readBigUInt64BE(8)) : header.readUInt32BE(0);
    if (length < 8) return false;
    at += length;
  }
  return at === size;
}

function pagesFill(source: Source, start: number, size: number): boolean {
  const header = readBytes(source, start, 32);
  const pageSize = header.readUInt16BE(16) === 1 ? 65536 : header.readUInt16BE(16);
  return pageSize * header.readUInt32BE(28) === size;
}

/** NTFS fills the rest of a file's last sector with zeros, and text holds none of its own. */
function textEndsAt(source: Source, start: number, size: number): boolean {
  const padding = SECTOR - (size % SECTOR);
  const tail = readBytes(source, start + size - TEXT_SAMPLE, TEXT_SAMPLE + padding);
  const firstCharacter = tail.findIndex((byte) => (byte & 0xc0) !== 0x80);
  if (firstCharacter > 3 || !isText(tail, firstCharacter, TEXT_SAMPLE)) return false;
  if (tail.subarray(TEXT_SAMPLE).some((byte) => byte !== 0)) return false;
  // A zero before the end would show that this is the end of a later file.
  return !readBytes(source, start, Math.min(size, 1024 * 1024)).includes(0);
}

export const TEXT: ContentType = {
  extensions: 'txt md csv log ini json xml html htm svg css js py c h eml tex rtf srt'.split(' '),
  opens: (bytes, at) => isText(bytes, at, at + TEXT_SAMPLE),
  hasSize: textEndsAt,
};

const BINARY_TYPES: readonly ContentType[] = [
  {
    extensions: ['jpg', 'jpeg'],
    opens: (bytes, at) => bytes.readUIntBE(at, 3) === 0xffd8ff,
    hasSize: endsWith(2, (tail) => tail.readUInt16BE(0) === 0xffd9),
  },
  {
    extensions: ['png'],
    opens: hasMagic(0x89504e47),
    hasSize: endsWith(8, (tail) => tail.toString('latin1', 0, 4) === 'IEND'),
  },
  { extensions: ['gif'], opens: hasMagic(0x47494638), hasSize: endsWith(2, (tail) => tail.readUInt16BE(0) === 0x3b) },
  {
    extensions: ['pdf'],
    opens: hasMagic(0x25504446),
    hasSize: endsWith(8, (tail) => /%%EOF\s*$/.test(tail.toString('latin1'))),
  },
  {
    extensions: 'zip docx xlsx pptx odt ods odp epub jar apk'.split(' '),
    opens: hasMagic(0x504b0304),
    hasSize: endsWith(
      ZIP_END,
      (tail, size) =>
        tail.readUInt32BE(0) === 0x504b0506 && tail.readUInt32LE(12) + tail.readUInt32LE(16) === size - ZIP_END,
    ),
  },
  { extensions: 'mp4 mov m4a m4v 3gp heic avif cr3'.split(' '), opens: hasMagic(0x66747970, 4), hasSize: boxesFill },
  { extensions: ['sqlite', 'sqlite3', 'db'], opens: hasMagic(0x53514c69), hasSize: pagesFill },
  {
    extensions: ['wav', 'avi', 'webp'],
    opens: hasMagic(0x52494646),
    hasSize: (source, start, size) => readBytes(source, start, 8).readUInt32LE(4) + 8 === size,
  },
];

/** The first bytes of the magics above. MP4 is apart, since its magic follows a length. */
const FIRST_BYTES = new Uint8Array(256);
for (const byte of [0xff, 0x89, 0x47, 0x25, 0x50, 0x53, 0x52]) FIRST_BYTES[byte] = 1;

const BY_EXTENSION = new Map([...BINARY_TYPES, TEXT].flatMap((type) => type.extensions.map((each) => [each, type])));

export function typeOfName(name: string): ContentType | undefined {
  return BY_EXTENSION.get(name.slice(name.lastIndexOf('.') + 1).toLowerCase());
}

export function typeOfSector(bytes: Buffer, at: number): ContentType | undefined {
  const first = bytes[at]!;
  if (first === 0 && bytes[at + 4] !== 0x66) return undefined;
  const binary = first === 0 || FIRST_BYTES[first] ? BINARY_TYPES.find((type) => type.opens(bytes, at)) : undefined;
  return binary ?? (TEXT.opens(bytes, at) ? TEXT : undefined);
}

/** Whether a file of this type and size lies at `start`, in one piece. */
export function holdsFile(source: Source, type: ContentType, start: number, size: number): boolean {
  if (size < MIN_SIZE || start < 0) return false;
  const isThere = (): boolean => {
    const head = readAvailable(source, start, TEXT_SAMPLE);
    return head.length === TEXT_SAMPLE && type.opens(head, 0) && type.hasSize(source, start, size);
  };
  return quietly(isThere) ?? false;
}
