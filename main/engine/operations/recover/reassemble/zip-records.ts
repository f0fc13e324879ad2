/* The records of a ZIP archive, after section 4.3 of PKWARE's APPNOTE, read through a layout that may be wrong. */

import { readU64, zip64Sizes } from '../../scan/carvers/zip/member';
import type { Layout } from './search/layout';

export const LOCAL = 'PK\x03\x04';
export const CENTRAL = 'PK\x01\x02';
export const DESCRIPTOR = 'PK\x07\x08';
export const LOCAL_LENGTH = 30;
const [ENCRYPTED, HAS_DESCRIPTOR] = [1, 8];
const [STORED, DEFLATED] = [0, 8];
const IN_ZIP64 = 0xffffffff;

export interface MemberSizes {
  crc: number;
  storedSize: number;
  size: number;
}

export interface LocalHeader extends MemberSizes {
  name: string;
  dataAt: number;
  deflated: boolean;
  /** Whether the sizes and the CRC follow the data, in a descriptor. */
  streamed: boolean;
}

function recordAt(file: Layout, at: number, signature: string, length: number): Buffer | undefined {
  const record = file.read(at, length);
  return record.length === length && record.toString('latin1', 0, 4) === signature ? record : undefined;
}

/** The header of a member whose content can be checked: one that is stored or deflated, and not encrypted. */
export function localHeaderAt(file: Layout, at: number): LocalHeader | undefined {
  const header = recordAt(file, at, LOCAL, LOCAL_LENGTH);
  if (!header) return undefined;
  const [flags, method] = [header.readUInt16LE(6), header.readUInt16LE(8)];
  if (flags & ENCRYPTED || (method !== STORED && method !== DEFLATED)) return undefined;
  const [nameLength, extraLength] = [header.readUInt16LE(26), header.readUInt16LE(28)];
  const extraAt = at + LOCAL_LENGTH + nameLength;
  const storedSize = header.readUInt32LE(18);
  return {
    name: file.text(at + LOCAL_LENGTH, nameLength),
    dataAt: extraAt + extraLength,
    deflated: method === DEFLATED,
    streamed: (flags & HAS_DESCRIPTOR) !== 0,
    crc: header.readUInt32LE(14),
    storedSize,
    size: header.readUInt32LE(22),
    ...(storedSize === IN_ZIP64 && zip64Sizes(file.read(extraAt, extraLength))),
  };
}

/** A descriptor's sizes have 4 bytes or 8, and the place of the next signature shows which. */
export function descriptorAt(file: Layout, at: number): (MemberSizes & { end: number }) | undefined {
  const record = recordAt(file, at, DESCRIPTOR, 26);
  if (!record) return undefined;
  const isWide = record.toString('latin1', 16, 18) !== 'PK' && record.toString('latin1', 24, 26) === 'PK';
  const size = record.readUInt32LE(isWide ? 16 : 12);
  return { crc: record.readUInt32LE(4), storedSize: record.readUInt32LE(8), size, end: at + (isWide ? 24 : 16) };
}

export function centralEntryAt(
  file: Layout,
  at: number,
): { name: string; crc: number; memberAt: number; end: number } | undefined {
  const entry = recordAt(file, at, CENTRAL, 46);
  if (!entry) return undefined;
  const nameLength = entry.readUInt16LE(28);
  return {
    name: file.text(at + entry.length, nameLength),
    crc: entry.readUInt32LE(16),
    memberAt: entry.readUInt32LE(42),
    end: at + entry.length + nameLength + entry.readUInt16LE(30) + entry.readUInt16LE(32),
  };
}

/** Where the archive ends, if the end records at `at` describe a directory of so many entries from `directoryAt`. */
export function endRecordsAt(file: Layout, at: number, directoryAt: number, entries: number): number | undefined {
  const directorySize = at - directoryAt;
  const wide = recordAt(file, at, 'PK\x06\x06', 56);
  if (wide) {
    if (readU64(wide, 32) !== entries || readU64(wide, 48) !== directoryAt || readU64(wide, 4) > 0xffff)
      return undefined;
    at += 12 + readU64(wide, 4);
    at += recordAt(file, at, 'PK\x06\x07', 20)?.length ?? 0;
  }
  const last = recordAt(file, at, 'PK\x05\x06', 22);
  if (!last) return undefined;
  const holds = (field: number, value: number): boolean =>
    last.readUInt32LE(field) === value || (wide !== undefined && last.readUInt32LE(field) === IN_ZIP64);
  if (!holds(12, directorySize) || !holds(16, directoryAt)) return undefined;
  const commentLength = last.readUInt16LE(20);
  const end = at + last.length + commentLength;
  // Nothing can confirm the part of a comment, or of its length, that lies in a further block.
  return commentLength > 0 && file.space.boundaryFrom(at + 20) < end ? undefined : end;
}
