import type { FieldView } from './model';
import { formatHex, plural } from './text';

/*
 * Converts what a user types into a field's bytes. The page runs it on every keystroke, and the engine runs it before
 * it writes.
 */

/** The parsed bytes, or a sentence that says why the text is invalid. */
export type Parsed = { bytes: Uint8Array; error?: undefined } | { bytes?: undefined; error: string };

export type FieldShape = Pick<FieldView, 'type' | 'length' | 'pad' | 'bits'>;

type Encoding = 'utf8' | 'latin1' | 'utf16le';

interface IntegerKind {
  kind: 'integer';
  min: bigint;
  max: bigint;
  size: number;
  bigEndian: boolean;
}

export type FieldKind =
  IntegerKind | { kind: 'text'; encoding: Encoding; size: number } | { kind: 'uuid' | 'guid' | 'bytes'; size: number };

function integerKind({ type, bits }: FieldShape): IntegerKind | undefined {
  const [, sign, width, order] = /^([ui])([1-9]\d*)(le|be)?$/.exec(type) ?? [];
  if (!width) return undefined;
  const values = 1n << BigInt(bits?.count ?? width);
  const min = sign === 'i' ? -values / 2n : 0n;
  return {
    kind: 'integer',
    min,
    max: min + values - 1n,
    size: Math.ceil(Number(width) / 8),
    bigEndian: order === 'be',
  };
}

/**
 * The kind of input that a field takes. It is undefined if the type cannot be entered as text, or if the view holds
 * only part of the field.
 */
export function kindOf(field: FieldShape): FieldKind | undefined {
  const { type, length } = field;
  if (length === 0) return undefined;
  const integer = integerKind(field);
  if (integer) return length % integer.size === 0 ? integer : undefined;
  if (type === 'uuid' || type === 'guid') return length === 16 ? { kind: type, size: length } : undefined;
  const [, name, size] = /^(bytes|utf8|latin1|utf16le)\[(\d+)\]$/.exec(type) ?? [];
  if (Number(size) !== length) return undefined;
  return name === 'bytes'
    ? { kind: 'bytes', size: length }
    : { kind: 'text', encoding: name as Encoding, size: length };
}

/** What a field takes, as a phrase: "0 to 255 (0xff)". */
export function describeKind(kind: FieldKind): string {
  if (kind.kind === 'integer') return `${kind.min} to ${kind.max} (${formatHex(kind.max)})`;
  if (kind.kind === 'bytes') return `${plural(kind.size, 'byte')} in hex`;
  if (kind.kind !== 'text') return '32 hex digits, grouped 8-4-4-4-12';
  if (kind.encoding === 'utf8') return `up to ${plural(kind.size, 'byte')} of UTF-8`;
  if (kind.encoding === 'latin1') return `up to ${plural(kind.size, 'character')} of Latin-1`;
  return `up to ${plural(kind.size >> 1, 'unit')} of UTF-16`;
}

/**
 * Parses pairs of hex digits. Spaces, commas and colons may separate them, and each group may start with `0x` or `\x`.
 */
export function parseHex(text: string): Parsed {
  const groups = text.split(/[\s,:]+|\\x/).map((group) => group.replace(/^0x(?=.)/i, ''));
  const digits = groups.join('');
  const stray = /[^\da-f]/iu.exec(digits);
  if (stray) return { error: `“${stray[0]}” is not a hex digit.` };
  if (groups.some(({ length }) => length % 2 === 1)) return { error: 'Each byte needs two hex digits.' };
  const bytes = new Uint8Array(digits.length / 2);
  for (let at = 0; at < bytes.length; at++) bytes[at] = parseInt(digits.slice(2 * at, 2 * at + 2), 16);
  return { bytes };
}

function parseWhole(text: string): bigint | undefined {
  const [, sign, digits] = /^([+-]?)(0x[\da-f]+|0o[0-7]+|0b[01]+|\d+|\d{1,3}(?:,\d{3})+)$/i.exec(text.trim()) ?? [];
  if (!digits) return undefined;
  return BigInt(digits.replaceAll(',', '')) * (sign === '-' ? -1n : 1n);
}

function parseInteger(field: FieldShape, kind: IntegerKind, text: string, stored?: Uint8Array): Parsed {
  const value = parseWhole(text);
  if (value === undefined) return { error: 'Type a whole number: decimal, or hex after 0x.' };
  if (value < kind.min || value > kind.max) return { error: `Out of range: it takes ${describeKind(kind)}.` };
  const shift = BigInt(field.bits?.shift ?? 0);
  const mask = (kind.max - kind.min) << shift;
  const bytes = Uint8Array.from({ length: field.length }, (_, at) => {
    const place = BigInt(8 * (kind.bigEndian ? kind.size - 1 - (at % kind.size) : at % kind.size));
    const own = Number((mask >> place) & 0xffn);
    return (Number(((value << shift) >> place) & 0xffn) & own) | ((stored?.[at] ?? 0) & ~own);
  });
  return { bytes };
}

function encodeText(text: string, encoding: Encoding): Parsed {
  if (text.includes('\0')) return { error: 'Text cannot hold a NUL.' };
  // U+FFFD is shown in place of undecodable bytes, and writing it back would destroy them.
  if (/[\ufffd\p{Cs}]/u.test(text)) return { error: '“\ufffd” stands for bytes that are not text. Edit those in Hex.' };
  if (encoding === 'utf8') return { bytes: new TextEncoder().encode(text) };
  const units = Array.from({ length: text.length }, (_, at) => text.charCodeAt(at));
  if (encoding === 'utf16le') return { bytes: Uint8Array.from(units.flatMap((unit) => [unit & 0xff, unit >> 8])) };
  const stray = [...text].find((character) => character.codePointAt(0)! > 0xff);
  return stray ? { error: `Latin-1 has no “${stray}”.` } : { bytes: Uint8Array.from(units) };
}

function parseText({ length, pad }: FieldShape, encoding: Encoding, text: string): Parsed {
  const { bytes: encoded, error } = encodeText(text, encoding);
  if (!encoded) return { error };
  if (encoded.length > length) return { error: `Too long: ${plural(encoded.length, 'byte')}, and it holds ${length}.` };
  const bytes = new Uint8Array(length);
  const step = encoding === 'utf16le' ? 2 : 1;
  if (pad === 'space') for (let at = encoded.length; at < length; at += step) bytes[at] = 0x20;
  bytes.set(encoded);
  return { bytes };
}

function parseUuid(order: 'uuid' | 'guid', text: string): Parsed {
  const bare = text.trim().replace(/^\{(.*)\}$/, '$1');
  const wellFormed = /^[\da-f]{8}(-?)(?:[\da-f]{4}\1){3}[\da-f]{12}$/i.test(bare);
  if (!wellFormed) return { error: `A ${order.toUpperCase()} is 32 hex digits, grouped 8-4-4-4-12.` };
  const bytes = parseHex(bare.replaceAll('-', '')).bytes!;
  if (order === 'guid') [bytes.subarray(0, 4), bytes.subarray(4, 6), bytes.subarray(6, 8)].forEach((g) => g.reverse());
  return { bytes };
}

/** Every byte must be given, so that the abbreviated display of a long value is never accepted as input. */
function parseBytes(size: number, text: string): Parsed {
  const parsed = parseHex(text);
  if (!parsed.bytes || parsed.bytes.length === size) return parsed;
  return { error: `It takes exactly ${plural(size, 'byte')}, not ${parsed.bytes.length}.` };
}

/** Returns all `length` bytes of the field. A bit field keeps the other bits of `stored`, the field's current bytes. */
export function parseField(field: FieldShape, text: string, stored?: Uint8Array): Parsed {
  const kind = kindOf(field);
  if (!kind) return { error: 'This field can be edited only as bytes, in Hex.' };
  if (kind.kind === 'integer') return parseInteger(field, kind, text, stored);
  if (kind.kind === 'text') return parseText(field, kind.encoding, text);
  return kind.kind === 'bytes' ? parseBytes(kind.size, text) : parseUuid(kind.kind, text);
}
