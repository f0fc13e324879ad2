import { formatCount, formatHex } from '../../shared/text';

/** A unit for addresses in a source, such as a sector or cluster. Unit number `first` starts at byte `offset`. */
export interface Unit {
  name: string;
  size: number;
  offset: number;
  first: number;
}

export const BYTE: Unit = { name: 'byte', size: 1, offset: 0, first: 0 };

/** The number of the unit that holds a byte, or undefined before the first. */
export function unitAt(unit: Unit, offset: number): number | undefined {
  return offset < unit.offset ? undefined : unit.first + Math.floor((offset - unit.offset) / unit.size);
}

/** Parses a number as decimal, unless it is marked as hex or has hex letters. K, M, G and T are powers of 1024. */
function parseNumber(text: string): number | undefined {
  if (/^\d+$/.test(text)) return Number(text);
  const hex = /^(?:0x|\$)?([\da-f]+)h?$/.exec(text);
  if (hex) return parseInt(hex[1]!, 16);
  const sized = /^(\d+(?:\.\d+)?)([kmgt])(?:i?b)?$/.exec(text);
  return sized ? Math.floor(Number(sized[1]) * 1024 ** ('kmgt'.indexOf(sized[2]!) + 1)) : undefined;
}

export type Address = { offset: number } | { error: string };

/** Parses a typed address in a source of `size` bytes. An address with a sign is relative to `cursor`. */
export function parseAddress(input: string, unit: Unit, cursor: number, size: number): Address {
  const text = input
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s,_]/g, '')
    .replace(/^[−–]/, '-');
  if (text === 'end') return { offset: size - 1 };
  const sign = text.startsWith('+') ? 1 : text.startsWith('-') ? -1 : 0;
  const number = parseNumber(sign === 0 ? text : text.slice(1));
  if (number === undefined) return { error: 'Type a number such as 4096, 0x1000, 4K, +16 or -0x10, or “end”.' };
  if (sign === 0 && number < unit.first) return { error: `The first ${unit.name} is ${unit.first}.` };
  const offset = sign === 0 ? unit.offset + (number - unit.first) * unit.size : cursor + sign * number * unit.size;
  if (offset < 0) return { error: 'That is before the start.' };
  if (offset < size) return { offset };
  const last = unitAt(unit, size - 1);
  const hint = last === undefined ? '' : ` The last ${unit.name} is ${formatCount(last)} (${formatHex(last)}).`;
  return { error: `That is past the end.${hint}` };
}
