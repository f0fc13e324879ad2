import type { Source } from '../../../core/source';
import { peek } from '../../../io/sources/peek';

/** An archive with more members than this is not treated as a zipped image. */
const MAX_MEMBERS = 64;
const MAX_DIRECTORY = 1024 * 1024;
const IN_ZIP64 = 0xffffffff;
const LOCAL_HEADER = 30;

export interface Member {
  name: string;
  flags: number;
  method: number;
  /** If only the lost central directory records them, the CRC is missing and the sizes are Infinity. */
  crc?: number;
  size: number;
  stored: number;
  /** Where its data starts. */
  start: number;
}

const isRecord = (bytes: Buffer, kind: string, length: number): boolean =>
  bytes.length >= length && bytes.toString('latin1', 0, 4) === `PK${kind}`;

/** Replaces the values that overflowed 32 bits with those from the zip64 extra field. */
function applyZip64<Values extends number[]>(extra: Buffer, ...values: Values): Values {
  while (extra.length >= 4 && extra.readUInt16LE(0) !== 1) extra = extra.subarray(4 + extra.readUInt16LE(2));
  let at = -4;
  const wide = (): number => ((at += 8) + 8 <= extra.length ? Number(extra.readBigUInt64LE(at)) : IN_ZIP64);
  return values.map((value) => (value === IN_ZIP64 ? wide() : value)) as Values;
}

function localMember(file: Source, offset: number): Member | undefined {
  const head = peek(file, offset, LOCAL_HEADER);
  if (!isRecord(head, '\x03\x04', LOCAL_HEADER)) return undefined;
  const nameLength = head.readUInt16LE(26);
  const restLength = nameLength + head.readUInt16LE(28);
  const rest = peek(file, offset + LOCAL_HEADER, restLength);
  const [size, stored] = applyZip64(rest.subarray(nameLength), head.readUInt32LE(22), head.readUInt32LE(18));
  return {
    name: rest.toString('utf8', 0, nameLength),
    flags: head.readUInt16LE(6),
    method: head.readUInt16LE(8),
    start: offset + LOCAL_HEADER + restLength,
    ...(head[6]! & 8 ? { size: Infinity, stored: Infinity } : { crc: head.readUInt32LE(14), size, stored }),
  };
}

function readDirectory(file: Source): Buffer | undefined {
  const tail = peek(file, Math.max(0, file.size - 66_000), 66_000);
  const at = tail.lastIndexOf('PK\x05\x06', -22, 'latin1');
  if (at < 0 || at + 22 > tail.length) return undefined;
  const locator = tail.subarray(Math.max(0, at - 20));
  let start = tail.readUInt32LE(at + 16);
  if (isRecord(locator, '\x06\x07', 20)) {
    const record = peek(file, Number(locator.readBigUInt64LE(8)), 56);
    if (isRecord(record, '\x06\x06', 56)) start = Number(record.readBigUInt64LE(48));
  }
  const directory = peek(file, start, MAX_DIRECTORY);
  return isRecord(directory, '\x01\x02', 46) ? directory : undefined;
}

function* listed(file: Source, entry: Buffer): Generator<Member> {
  while (isRecord(entry, '\x01\x02', 46)) {
    const extra = 46 + entry.readUInt16LE(28);
    const comment = extra + entry.readUInt16LE(30);
    const narrow = [entry.readUInt32LE(24), entry.readUInt32LE(20), entry.readUInt32LE(42)] as const;
    const [size, stored, offset] = applyZip64(entry.subarray(extra, comment), ...narrow);
    const member = localMember(file, offset);
    if (member) yield { ...member, size, stored, crc: entry.readUInt32LE(16) };
    entry = entry.subarray(comment + entry.readUInt16LE(32));
  }
}

/** Finds members by their local headers, since a truncated download has lost its central directory. */
function* membersFromLocalHeaders(file: Source): Generator<Member> {
  for (let member = localMember(file, 0); member; member = localMember(file, member.start + member.stored))
    yield member;
}

/** The members of a zip file. The list is empty if the file is not a zip or has too many members. */
export function membersOf(file: Source): Member[] {
  if (!localMember(file, 0)) return [];
  const directory = readDirectory(file);
  const members: Member[] = [];
  for (const member of directory ? listed(file, directory) : membersFromLocalHeaders(file)) {
    if (members.push(member) > MAX_MEMBERS) return [];
  }
  return members;
}
