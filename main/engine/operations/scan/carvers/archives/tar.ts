import type { Finding, Signature } from '../../../../core/signature';
import type { Source } from '../../../../core/source';
import { Reader } from '../../reader';
import { counted, isZero, outcome, SECTOR } from './outcome';

/** tar fills its output up to records of twenty blocks. */
const RECORD = 20 * SECTOR;
const MAX_PAX = 65536;

const blocks = (length: number): number => Math.ceil(length / SECTOR) * SECTOR;

/** Octal, or base 256 where the top bit is set. */
function numberIn(field: Buffer): number {
  if (field[0] === 0x80) return field.subarray(1).reduce((value, byte) => value * 256 + byte, 0);
  const digits = /^ *([0-7]*)[ \0]*$/.exec(field.toString('latin1'))?.[1];
  return digits === undefined ? NaN : parseInt(`0${digits}`, 8);
}

function isHeader(block: Buffer): boolean {
  if (block.length < SECTOR || Number.isNaN(numberIn(block.subarray(124, 136)))) return false;
  const sum = block.reduce((total, byte, index) => total + (index >= 148 && index < 156 ? 32 : byte), 0);
  return sum === numberIn(block.subarray(148, 156));
}

/** A GNU sparse member's map may run on in blocks of its own. */
function dataStart(reader: Reader, at: number, header: Buffer): number {
  let data = at + SECTOR;
  for (let more = header[156] === 0x53 && header[482] === 1; more; data += SECTOR) {
    more = reader.bytes(data, SECTOR)[504] === 1;
  }
  return data;
}

function examine(source: Source, start: number): Finding | undefined {
  const reader = new Reader(source, start);
  let at = 0;
  let members = 0;
  let paxSize: string | undefined;
  let flaw: string | undefined;
  for (let header = reader.bytes(0, SECTOR); isHeader(header); header = reader.bytes(at, SECTOR)) {
    const kind = header.toString('latin1', 156, 157);
    const size = '123456'.includes(kind) ? 0 : Number(paxSize ?? numberIn(header.subarray(124, 136)));
    const data = dataStart(reader, at, header);
    paxSize = kind === 'x' ? /^\d+ size=(\d+)$/m.exec(reader.text(data, Math.min(size, MAX_PAX)))?.[1] : undefined;
    if (!'xgLK'.includes(kind)) members++;
    at = Math.min(data + blocks(size), reader.size);
    if (!isZero(reader.bytes(data + size, -size & (SECTOR - 1)))) flaw ??= `the member at byte ${data} is overwritten`;
  }
  if (at === 0) return undefined;
  // A member has no checksum, so zeros that were written over its end cannot be told from its own.
  const remark = isZero(reader.bytes(at - SECTOR, SECTOR)) ? ', the last of which ends in zeros' : '';
  const what = `tar archive, ${counted(members, 'member')}${remark}`;
  const zeroUntil = (end: number): boolean => end <= reader.size && isZero(reader.bytes(at, end - at));
  const least = at + 2 * SECTOR;
  const end = [Math.ceil(least / RECORD) * RECORD, least].find(zeroUntil);
  // Every member's header has the magic, so the members that were walked are no further hits, even in a broken archive.
  const covers = end ?? at;
  return { ...outcome(what, 'tar', { end: covers, flaw: end ? flaw : (flaw ?? 'cut off') }), covers };
}

export const tar: Signature = { type: 'tar', kind: 'file', magic: Buffer.from('ustar'), magicOffset: 257, examine };
