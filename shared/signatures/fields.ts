import { formatCount } from '../text';
import { SignatureError, quoted, type Json, type Span } from './json';
import type { Pattern } from './pattern';

const MAX_PATTERN = 256;
const UNITS = ['', 'k', 'm', 'g', 't'];
/** The names that other tools use for our fields. */
const SYNONYMS = new Map([
  ['header', 'magic'],
  ['trailer', 'footer'],
  ['addend', 'add'],
  ['maximum', 'maxSize'],
  ['type', 'name'],
]);

export type ReportWarning = (span: Span, message: string) => void;

function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++)
      next.push(Math.min(next[j]! + 1, row[j + 1]! + 1, row[j]! + Number(a[i] !== b[j])));
    row = next;
  }
  return row[b.length]!;
}

function unknownField(key: string, known: readonly string[]): string {
  const word = key.toLowerCase().slice(0, 40);
  const isNear = (name: string): boolean =>
    SYNONYMS.get(word) === name ||
    distance(word, name.toLowerCase()) <= (name.length > 4 ? 2 : 1) ||
    (word.length > 2 && (name.startsWith(word) || word.startsWith(name)));
  const near = known.find(isNear);
  return `There is no field ${quoted(key)} here. ${near ? `Write "${near}"` : `The fields are ${known.join(', ')}`}`;
}

function numberOf(value: Json): number {
  if (value.kind === 'number') return value.value;
  const text = value.kind === 'string' ? value.value.trim().toLowerCase() : '';
  if (/^0x[\da-f]+$/.test(text)) return Number(text);
  const [, digits, unit = ''] = /^(-?\d+)\s*(?:([kmgt])(?:i?b)?|b)?$/.exec(text) ?? [];
  return Number(digits) * 1024 ** UNITS.indexOf(unit);
}

function hexPattern(value: Json, text: string): Pattern {
  const groups = text.replace(/\b0x/gi, '').split(/[\s,:-]+/);
  const bad = groups.find((group) => !/^([\da-f?]{2})*$/i.test(group));
  if (bad !== undefined) {
    const advice = /^[\da-f?]+$/i.test(bad) ? 'Write two digits for each byte' : 'Write 0-9 and A-F, or use "text"';
    throw new SignatureError(value, `${quoted(bad)} is not hex bytes. ${advice}, as in "89 50 ?? 47"`);
  }
  const pairs = groups.join('').match(/../g) ?? [];
  return {
    bytes: pairs.map((pair) => parseInt(pair.replace(/\?/g, '0'), 16)),
    mask: pairs.map((pair) => (pair[0] === '?' ? 0 : 0xf0) | (pair[1] === '?' ? 0 : 0x0f)),
  };
}

/** The fields of one object. A getter throws a `SignatureError` for an invalid value. */
export class Fields {
  private readonly values = new Map<string, Json>();
  /** The position of the opening bracket, where errors about the whole object are shown. */
  readonly span: Span;

  constructor(json: Json, known: readonly string[], example: string) {
    if (json.kind !== 'object') throw new SignatureError(json, `Write this in braces, as in ${example}`);
    this.span = { at: json.at, end: json.at + 1 };
    for (const { key, value } of json.members) {
      if (!known.includes(key.value)) throw new SignatureError(key, unknownField(key.value, known));
      if (this.has(key.value)) throw new SignatureError(key, `"${key.value}" is given twice. Remove one`);
      this.values.set(key.value, value);
    }
  }

  has(key: string): boolean {
    return this.values.has(key);
  }

  get(key: string, example = '…'): Json {
    const value = this.values.get(key);
    if (!value) throw new SignatureError(this.span, `Add the field "${key}": ${example}`);
    return value;
  }

  fail(key: string, message: string): never {
    throw new SignatureError(this.values.get(key) ?? this.span, message);
  }

  text(key: string, example: string): string {
    const value = this.get(key, example);
    return value.kind === 'string' ? value.value : this.fail(key, `Write "${key}" in double quotes, as in ${example}`);
  }

  list(key: string, most: number): Json[] {
    const value = this.get(key, '[ … ]');
    if (value.kind !== 'list') this.fail(key, `Write "${key}" as a list, in square brackets`);
    const extra = value.items[most];
    if (extra)
      throw new SignatureError(extra, `There can be ${most} ${key} at most. Remove this one and those after it`);
    return value.items;
  }

  /** Without a `fallback` the field is required. */
  whole(key: string, least: number, most: number, fallback?: number): number {
    if (fallback !== undefined && !this.has(key)) return fallback;
    const number = numberOf(this.get(key, 'a number'));
    if (!Number.isInteger(number)) this.fail(key, `Write "${key}" as a whole number, such as 16, "0x10" or "4 MiB"`);
    if (number < least) this.fail(key, `Make "${key}" at least ${formatCount(least)}`);
    if (number > most) this.fail(key, `Make "${key}" at most ${formatCount(most)}`);
    return number;
  }

  pattern(warn: ReportWarning): Pattern {
    if (this.has('hex') === this.has('text')) {
      this.fail('text', 'Give either "hex", as in "89 50 ?? 47", or "text", as in "GIF89a"');
    }
    const key = this.has('hex') ? 'hex' : 'text';
    const text = this.text(key, key === 'hex' ? '"89 50 ?? 47"' : '"GIF89a"');
    const bytes = [...new TextEncoder().encode(text)];
    const pattern = key === 'hex' ? hexPattern(this.get(key), text) : { bytes, mask: bytes.map(() => 0xff) };
    if (pattern.bytes.length === 0 || pattern.bytes.length > MAX_PATTERN)
      this.fail(key, `Give 1 to ${MAX_PATTERN} bytes`);
    if (key === 'text' && bytes.length > text.length) {
      warn(this.get(key), 'This text is looked for as UTF-8. For other bytes above 7F, use "hex"');
    }
    return pattern;
  }
}
