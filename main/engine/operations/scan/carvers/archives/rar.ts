import type { Finding, Signature } from '../../../../core/signature';
import type { Source } from '../../../../core/source';
import { Reader } from '../../reader';
import { counted, outcome } from './outcome';

const MAGIC = Buffer.from('Rar!\x1a\x07', 'latin1');
const MAX_HEADER = 2 ** 21;

interface Block {
  kind: 'member' | 'last' | 'encrypted' | 'other';
  end: number;
}

function block4(reader: Reader, at: number): Block | undefined {
  const head = reader.bytes(at, 36);
  if (head.length < 7) return undefined;
  const type = head[2]!;
  const flags = head.readUInt16LE(3);
  const size = head.readUInt16LE(5);
  const hasName = type === 0x74 || type === 0x7a;
  const hasData = hasName || (flags & 0x8000) !== 0;
  const large = hasName && (flags & 0x100) !== 0;
  if (type < 0x73 || type > 0x7b || size < (large ? 36 : hasData ? 11 : 7)) return undefined;
  const crc = reader.crc(at + 2, size - 2);
  if (crc === undefined || (crc & 0xffff) !== head.readUInt16LE(0)) return undefined;
  const end = at + size + (hasData ? head.readUInt32LE(7) : 0) + (large ? head.readUInt32LE(32) * 2 ** 32 : 0);
  if (type === 0x73 && flags & 0x80) return { kind: 'encrypted', end };
  return { kind: type === 0x74 ? 'member' : type === 0x7b ? 'last' : 'other', end };
}

const KINDS_5: Record<number, Block['kind']> = { 2: 'member', 4: 'encrypted', 5: 'last' };

function block5(reader: Reader, at: number): Block | undefined {
  const head = reader.bytes(at, 64);
  let position = 4;
  const number = (): number => {
    let value = 0;
    for (let scale = 1; position < head.length; scale *= 128) {
      const byte = head[position++]!;
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    return NaN;
  };
  const size = number();
  const length = position + size;
  if (!(size >= 2 && size <= MAX_HEADER) || reader.crc(at + 4, length - 4) !== head.readUInt32LE(0)) return undefined;
  const kind = KINDS_5[number()] ?? 'other';
  const flags = number();
  if (flags & 1) number();
  const data = flags & 2 ? number() : 0;
  return Number.isNaN(data) ? undefined : { kind, end: at + length + data };
}

/** Every header has a checksum. The members between them are not unpacked. */
function examine(source: Source, start: number): Finding | undefined {
  const reader = new Reader(source, start);
  const isFive = reader.text(MAGIC.length, 2) === '\x01\0';
  if (!isFive && reader.text(MAGIC.length, 1) !== '\0') return undefined;
  const blockAt = isFive ? block5 : block4;
  let block = blockAt(reader, MAGIC.length + (isFive ? 2 : 1));
  if (!block) return undefined;
  let members = 0;
  while (block.kind !== 'last' && block.kind !== 'encrypted') {
    if (block.kind === 'member') members++;
    const next = blockAt(reader, block.end);
    if (!next) break;
    block = next;
  }
  const what = `RAR ${isFive ? 5 : 4} archive`;
  const end = Math.min(block.end, reader.size);
  if (block.kind === 'encrypted') return outcome(what, 'rar', { end, flaw: 'encrypted headers hide its end' });
  const flaw = block.kind === 'last' && end === block.end ? undefined : 'no end mark';
  return outcome(`${what}, ${counted(members, 'member')}, not checked`, 'rar', { end, flaw });
}

export const rar: Signature = { type: 'rar', kind: 'file', magic: MAGIC, magicOffset: 0, examine };
