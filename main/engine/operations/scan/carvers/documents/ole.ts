import type { Finding } from '../../../../core/signature';
import type { Reader } from '../../reader';
import { finding, named, signatures } from '../walk';

const [FAT_SECTOR, END_OF_CHAIN, FREE] = [0xfffffffd, 0xfffffffe, 0xffffffff];
const ENTRY = 128;
const [STREAM, ROOT] = [2, 5];
/** Streams smaller than this are stored inside the root entry's stream. */
const MINI_CUTOFF = 4096;
const MAX_SECTORS = 2 ** 22;
const MAX_DIRECTORY = 2 ** 24;

/** The kind of document, by the name of a top-level stream. An embedded document has the same stream further down. */
const KINDS = new Map([
  ['WordDocument', { type: 'doc', title: 'Word document' }],
  ['Workbook', { type: 'xls', title: 'Excel workbook' }],
  ['Book', { type: 'xls', title: 'Excel workbook' }],
  ['PowerPoint Document', { type: 'ppt', title: 'PowerPoint presentation' }],
  ['__properties_version1.0', { type: 'msg', title: 'Outlook message' }],
]);
const OTHER = { type: 'ole', title: 'OLE compound file' };

const words = (bytes: Buffer): number[] =>
  Array.from({ length: bytes.length >> 2 }, (_, index) => bytes.readUInt32LE(index * 4));

/** The allocation table, as far as it can be believed. */
function readFat(head: Buffer, sector: (number: number) => Buffer, size: number): { fat: number[]; isWhole: boolean } {
  const count = head.readUInt32LE(44);
  const places = words(head.subarray(76));
  for (let next = head.readUInt32LE(68); places.length < count;) {
    const more = words(sector(next));
    if (more.length < size / 4) break;
    next = more.pop() ?? END_OF_CHAIN;
    places.push(...more);
  }
  const fat: number[] = [];
  for (const place of places.slice(0, count)) {
    const links = words(sector(place));
    if (links.length < size / 4 || links.some((link) => link >= (count * size) / 4 && link < FAT_SECTOR - 1)) break;
    fat.push(...links);
  }
  return {
    fat,
    isWhole: fat.length === (count * size) / 4 && places.slice(0, count).every((place) => fat[place] === FAT_SECTOR),
  };
}

/** The sectors of a chain, or none if it is broken. `taken` makes sure that no sector is in two chains. */
function chain(fat: number[], first: number, taken: Uint8Array): number[] {
  const sectors: number[] = [];
  for (let at = first; at !== END_OF_CHAIN; at = fat[at] ?? FREE) {
    if (taken[at] !== 0) return [];
    taken[at] = 1;
    sectors.push(at);
  }
  return sectors;
}

function kindOf(entries: Buffer[]): typeof OTHER {
  const top = new Set([entries[0]?.readUInt32LE(76) ?? FREE]);
  for (const index of top) {
    const entry = entries[index];
    if (!entry) continue;
    const kind = KINDS.get(entry.toString('utf16le', 0, Math.min(64, entry.readUInt16LE(64) - 2)));
    if (kind) return kind;
    top.add(entry.readUInt32LE(68)).add(entry.readUInt32LE(72));
  }
  return OTHER;
}

function carve(reader: Reader): Finding | undefined {
  const head = reader.bytes(0, 512);
  if (head.length < 512 || head.readUInt16LE(28) !== 0xfffe || ![9, 12].includes(head.readUInt16LE(30)))
    return undefined;
  const size = 1 << head.readUInt16LE(30);
  if ((head.readUInt32LE(44) * size) / 4 > MAX_SECTORS) return undefined;
  const sector = (number: number): Buffer => reader.peek((number + 1) * size, size);
  const { fat, isWhole } = readFat(head, sector, size);
  const taken = new Uint8Array(fat.length);
  const directory = Buffer.concat(
    chain(fat, head.readUInt32LE(48), taken)
      .slice(0, MAX_DIRECTORY / size)
      .map(sector),
  );
  const entries = Array.from({ length: Math.floor(directory.length / ENTRY) }, (_, index) =>
    directory.subarray(index * ENTRY, (index + 1) * ENTRY),
  );
  const isBroken = (entry: Buffer): boolean => {
    const [type, length] = [entry.readUInt8(66), entry.readUInt32LE(120)];
    const hasChain = type === ROOT ? length > 0 : type === STREAM && length >= MINI_CUTOFF;
    return type > ROOT || (hasChain && chain(fat, entry.readUInt32LE(116), taken).length * size < length);
  };
  const isSound = entries[0]?.[66] === ROOT && !entries.some(isBroken);
  const flaw = !isWhole ? 'broken allocation table' : isSound ? undefined : 'broken directory';
  while (fat.at(-1) === FREE) fat.pop();
  const { type, title } = kindOf(entries);
  return { ...finding(reader, type, title, { end: (fat.length + 1) * size, flaw }), type };
}

export const ole = named(signatures('ole', ['\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1'], carve), {
  narrows: [...KINDS.values()].map(({ type }) => type),
});
