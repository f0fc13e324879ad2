import type { Reader } from '../../reader';
import { readU64 } from './member';

export const CENTRAL_HEADER = Buffer.from('PK\x01\x02');

export interface Directory {
  end: number;
  entries: number;
  /** Whether it has its end record, with the whole comment. */
  closed: boolean;
  /**
   * Whether the end record counts exactly these entries, and gives the offset at which they really lie in this archive.
   */
  fits: boolean;
}

function recordAt(reader: Reader, at: number, signature: string, size: number): Buffer | undefined {
  const record = reader.bytes(at, size);
  return record.length === size && record.toString('latin1', 0, 4) === signature ? record : undefined;
}

/** Walks the central directory at `start`, and the end records after it. */
export function walkDirectory(reader: Reader, start: number): Directory {
  let at = start;
  let entries = 0;
  for (let entry; (entry = recordAt(reader, at, 'PK\x01\x02', 46)); entries++) {
    at += entry.length + entry.readUInt16LE(28) + entry.readUInt16LE(30) + entry.readUInt16LE(32);
  }
  const broken = { end: Math.min(at, reader.size), entries, closed: false, fits: false };
  const digitalSignature = recordAt(reader, at, 'PK\x05\x05', 6);
  if (digitalSignature) at += digitalSignature.length + digitalSignature.readUInt16LE(4);
  const wide = recordAt(reader, at, 'PK\x06\x06', 56);
  if (wide) at += 12 + readU64(wide, 4);
  at += recordAt(reader, at, 'PK\x06\x07', 20)?.length ?? 0;
  const last = recordAt(reader, at, 'PK\x05\x06', 22);
  if (!last) return broken;
  const comment = reader.bytes(at + last.length, last.readUInt16LE(20));
  // Writers without zip64 let the count wrap.
  const counted = wide ? readU64(wide, 32) === entries : last.readUInt16LE(10) === entries % 0x10000;
  return {
    end: at + last.length + comment.length,
    entries,
    closed: comment.length === last.readUInt16LE(20),
    fits: counted && (wide ? readU64(wide, 48) : last.readUInt32LE(16)) === start,
  };
}
