import type { Finding, Signature } from '../../../../core/signature';
import type { Source } from '../../../../core/source';
import { Reader } from '../../reader';
import { outcome } from '../archives/outcome';
import { NO_RELOCATIONS } from '../walk';
import { fieldsOf } from './fields';

const MAX_STUB = 4096;
const MAX_SECTIONS = 96;
const SECTION = 40;
const SYMBOL = 18;
/** Counted from the PE signature. */
const OPTIONAL = 24;
const CHECKSUM = OPTIONAL + 64;
const DLL = 0x2000;
const PIECE = 65536;

/** The sum of all 16-bit words with end-around carry, less the stored checksum's own two, plus the length. */
function checksumOf(reader: Reader, end: number, stored: number): number {
  let sum = -(stored & 0xffff) - (stored >>> 16);
  for (let at = 0; at < end; at += PIECE) {
    const bytes = reader.bytes(at, Math.min(PIECE, end - at));
    for (let index = 0; index < bytes.length; index++) sum += bytes[index]! << ((index & 1) * 8);
  }
  return ((sum - 1) % 0xffff) + 1 + end;
}

function symbolsEnd(reader: Reader, at: number, count: number): number {
  if (at === 0) return 0;
  const strings = at + count * SYMBOL;
  return strings + (fieldsOf(reader.peek(strings, 4))(0, 4) || 0);
}

/** Relocations lie at or near the end, so sound ones show that a file without a checksum is whole. */
function areRelocations(reader: Reader, from: number, length: number): boolean {
  let at = 0;
  while (at < length) {
    const block = fieldsOf(reader.bytes(from + at, 8));
    if (!(block(4, 4) >= 8 && block(4, 4) % 2 === 0)) return false;
    at += block(4, 4);
  }
  return at === length;
}

function examine(source: Source, start: number): Finding | undefined {
  const reader = new Reader(source, start);
  const at = fieldsOf(reader.bytes(0, 64))(60, 4);
  if (!(at <= MAX_STUB) || reader.text(at, 4) !== 'PE\0\0') return undefined;
  const field = fieldsOf(reader.bytes(at, 512 + MAX_SECTIONS * SECTION));
  const wide = field(OPTIONAL, 2) === 0x20b;
  const count = field(6, 2);
  if ((!wide && field(OPTIONAL, 2) !== 0x10b) || !(count > 0 && count <= MAX_SECTIONS)) return undefined;
  let end = Math.max(field(OPTIONAL + 60, 4), symbolsEnd(reader, field(12, 4), field(16, 4)));
  const directories = OPTIONAL + (wide ? 112 : 96);
  let relocations: number | undefined;
  for (let index = 0; index < count; index++) {
    const section = OPTIONAL + field(20, 2) + index * SECTION;
    const within = field(directories + 40, 4) - field(section + 12, 4);
    if (within >= 0 && within < field(section + 16, 4)) relocations = field(section + 20, 4) + within;
    if (field(section + 20, 4) !== 0) end = Math.max(end, field(section + 20, 4) + field(section + 16, 4));
  }
  // The fifth directory holds the signatures, which lie after the sections.
  if (field(directories - 4, 4) > 4) end = Math.max(end, field(directories + 32, 4) + field(directories + 36, 4));
  if (!(end > at)) return undefined;
  const subsystem = field(OPTIONAL + 68, 2);
  const extension = subsystem >= 10 && subsystem <= 13 ? 'efi' : field(22, 2) & DLL ? 'dll' : 'exe';
  const stored = field(CHECKSUM, 4);
  const what = `PE ${wide ? 64 : 32}-bit ${extension === 'dll' ? 'library' : 'program'}${stored ? '' : ', no checksum'}`;
  if (end > reader.size) return outcome(what, extension, { end: reader.size, flaw: 'cut off' });
  if (stored === 0) {
    const sound = relocations !== undefined && areRelocations(reader, relocations, field(directories + 44, 4));
    return outcome(what, extension, { end, flaw: sound ? undefined : NO_RELOCATIONS });
  }
  const matches = stored === checksumOf(reader, end, stored);
  return outcome(what, extension, {
    end,
    flaw: matches ? undefined : 'bad checksum: overwritten, or data was appended',
  });
}

export const pe: Signature = {
  type: 'pe',
  extensions: ['exe', 'dll', 'efi'],
  kind: 'file',
  magic: Buffer.from('MZ'),
  magicOffset: 0,
  examine,
};
