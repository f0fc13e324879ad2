import type { Finding, Signature } from '../../../../core/signature';
import type { Source } from '../../../../core/source';
import { Reader } from '../../reader';
import { outcome } from '../archives/outcome';
import { fieldsOf, type Field } from './fields';

const KINDS = [
  undefined,
  ['object', 'o'],
  ['executable', 'elf'],
  ['shared object or executable', 'elf'],
  ['core dump', 'core'],
] as const;
const STRINGS = 3;
const NO_BITS = 8;
const MAX_LENGTH = 2 ** 40;

interface Part {
  type: number;
  offset: number;
  size: number;
}

const endOf = (parts: Part[], least: number): number =>
  parts.reduce((end, { offset, size }) => (size > 0 ? Math.max(end, offset + size) : end), least);

const isSane = ({ offset, size }: Part): boolean => offset + size < MAX_LENGTH;

function holdsStrings(reader: Reader, { offset, size }: Part): boolean {
  return size === 0 || (reader.peek(offset, 1)[0] === 0 && reader.peek(offset + size - 1, 1)[0] === 0);
}

/** The section table comes last in a file, so a sound one is the best evidence that the rest is in place. */
function areSound(reader: Reader, sections: Part[], names: number): boolean {
  if (sections.length === 0) return true;
  if (sections[0]!.type !== 0 || !sections.every(isSane)) return false;
  if (sections.length > 1 && sections.at(-1)!.type === 0) return false;
  return names === 0 || (sections[names]?.type === STRINGS && holdsStrings(reader, sections[names]));
}

function examine(source: Source, start: number): Finding | undefined {
  const reader = new Reader(source, start);
  const head = reader.bytes(0, 64);
  if (![1, 2].includes(head[4]!) || ![1, 2].includes(head[5]!) || head[6] !== 1) return undefined;
  const word = head[4]! * 4;
  const little = head[5] === 1;
  const header = fieldsOf(head, little);
  const half = (index: number): number => header(28 + 3 * word + 2 * index, 2);
  const kind = KINDS[header(16, 2)];
  if (!kind || header(20, 4) !== 1 || half(0) !== 40 + 3 * word || Number.isNaN(half(5))) return undefined;
  if ((half(2) > 0 && half(1) !== 8 + 6 * word) || (half(4) > 0 && half(3) !== 16 + 6 * word)) return undefined;
  const table = (offset: number, size: number, count: number): Field[] => {
    const bytes = reader.peek(offset, size * count);
    return Array.from({ length: count }, (_, index) => fieldsOf(bytes.subarray(index * size), little));
  };
  const segmentsAt = header(24 + word, word);
  const sectionsAt = header(24 + 2 * word, word);
  const segments = table(segmentsAt, half(1), half(2)).map((field) => ({
    type: field(0, 4),
    offset: field(word, word),
    size: field(4 * word, word),
  }));
  const sections = table(sectionsAt, half(3), half(4)).map((field) => {
    const type = field(4, 4);
    return { type, offset: field(8 + 2 * word, word), size: type === NO_BITS ? 0 : field(8 + 3 * word, word) };
  });
  if (segments.length + sections.length === 0 || !segments.every(isSane)) return undefined;
  const sound = areSound(reader, sections, half(5));
  const tablesEnd = Math.max(segmentsAt + half(1) * half(2), sectionsAt + half(3) * half(4));
  // A file of debugging symbols keeps the segments of the program that it was split from, but not their bytes.
  const end = endOf(sound && sections.length > 1 ? sections : segments, tablesEnd);
  const flaw = end > reader.size ? 'cut off' : sound ? undefined : 'its section table is overwritten';
  const doubt = sections.length > 1 ? undefined : 'no section table vouches for its end';
  return outcome(`ELF ${word * 8}-bit ${kind[0]}`, kind[1], { end: Math.min(end, reader.size), flaw: flaw ?? doubt });
}

export const elf: Signature = {
  type: 'elf',
  extensions: KINDS.flatMap((kind) => (kind ? [kind[1]] : [])),
  kind: 'file',
  magic: Buffer.from('\x7fELF'),
  magicOffset: 0,
  examine,
};
