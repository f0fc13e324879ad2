import { printable } from '../text';
import { Fields, type ReportWarning } from './fields';
import type { Json } from './json';
import { doubtOf, type BytesAt, type Condition, type NumberAt, type UserSignature } from './model';
import { anchorOf } from './pattern';

const MIB = 1024 * 1024;
const MAX_SIZE = MIB * MIB;
/** Every magic must lie within this many bytes of the start of its file. */
const HEAD = 4096;
const MAX_CONDITIONS = 32;
const DEFAULT_SEARCH = 64 * MIB;
const DEFAULT_LENGTH = 4096 * MIB;
const BYTES = ['hex', 'text'];
const NUMBER = ['offset', 'width', 'endian'];
const ENTRY = 'name extension description magic conditions footer length size minSize maxSize'.split(' ');

/** Names and extensions become parts of paths and of `--type` lists. */
function wordOf(fields: Fields, key: string): string {
  const word = fields.text(key, '"blend"').trim().toLowerCase().replace(/^\./, '');
  if (/^[a-z\d][\w-]{0,31}$/.test(word)) return word;
  return fields.fail(key, `Write "${key}" with 1 to 32 letters (a-z), digits, - or _, as in "blend"`);
}

function magicOf(json: Json, warn: ReportWarning): BytesAt {
  const fields = new Fields(json, [...BYTES, 'offset'], '{ "hex": "89 50 4E 47" } or { "text": "GIF89a" }');
  const pattern = fields.pattern(warn);
  if (!anchorOf(pattern, 2)) {
    const advice = 'Give a magic at least two bytes in a row with no wildcard, and not only 00 and FF';
    fields.fail(fields.has('hex') ? 'hex' : 'text', advice);
  }
  const offset = fields.whole('offset', 0, MAX_SIZE, 0);
  if (offset + pattern.bytes.length > HEAD) {
    fields.fail('offset', 'Choose a magic in the first 4,096 bytes, and put later bytes under "conditions"');
  }
  return { ...pattern, offset };
}

function numberAt(fields: Fields): NumberAt {
  const offset = fields.whole('offset', 0, MAX_SIZE);
  const width = fields.whole('width', 1, 8);
  if (width === 1 && !fields.has('endian')) return { offset, width, endian: 'little' };
  const endian = fields.text('endian', '"little" or "big"').trim().toLowerCase();
  if (endian !== 'little' && endian !== 'big') return fields.fail('endian', 'Write "little" or "big"');
  return { offset, width, endian };
}

function conditionOf(json: Json, warn: ReportWarning): Condition {
  const example = '{ "offset": 8, "text": "WAVE" }';
  const any = new Fields(json, [...BYTES, ...NUMBER, 'min', 'max'], example);
  if (any.has('hex') || any.has('text') || !any.has('width')) {
    const pattern = any.pattern(warn);
    return { ...pattern, offset: new Fields(json, [...BYTES, 'offset'], example).whole('offset', 0, MAX_SIZE) };
  }
  if (!any.has('min') && !any.has('max')) any.fail('min', 'Add "min", "max" or both, to say which numbers will do');
  const min = any.whole('min', 0, Number.MAX_SAFE_INTEGER, 0);
  return { ...numberAt(any), min, max: any.whole('max', min, Number.MAX_SAFE_INTEGER, Infinity) };
}

function footerOf(json: Json, warn: ReportWarning): UserSignature['footer'] {
  const fields = new Fields(json, [...BYTES, 'trailing'], '{ "text": "END", "trailing": 4 }');
  const pattern = fields.pattern(warn);
  if (!anchorOf(pattern, 1)) {
    fields.fail(fields.has('hex') ? 'hex' : 'text', 'Give a footer at least one whole byte other than 00 and FF');
  }
  return { ...pattern, trailing: fields.whole('trailing', 0, MAX_SIZE, 0) };
}

function lengthOf(json: Json): UserSignature['length'] {
  const fields = new Fields(json, [...NUMBER, 'scale', 'add'], '{ "offset": 4, "width": 4, "endian": "little" }');
  const scale = fields.whole('scale', 1, MAX_SIZE, 1);
  return { ...numberAt(fields), scale, add: fields.whole('add', -MAX_SIZE, MAX_SIZE, 0) };
}

/** The smallest and largest sizes of a file. A file is at least long enough for every byte that the signature reads. */
function sizesOf(
  fields: Fields,
  { magic, conditions, length, footer }: Pick<UserSignature, 'magic' | 'conditions' | 'length' | 'footer'>,
): Pick<UserSignature, 'size' | 'minSize' | 'maxSize'> {
  if (!['footer', 'length', 'size', 'maxSize'].some((key) => fields.has(key))) {
    fields.fail('size', 'Say how the file ends: add "footer", "length", "size" or "maxSize"');
  }
  if (length && fields.has('size')) fields.fail('size', 'Give either "length" or "size", and remove the other');
  const tail = footer ? footer.bytes.length + footer.trailing : 0;
  const endOf = (part: BytesAt | NumberAt): number => part.offset + ('bytes' in part ? part.bytes.length : part.width);
  const least = Math.max(endOf(magic) + tail, ...conditions.map(endOf), length ? endOf(length) : 0);
  const minSize = Math.max(least, fields.whole('minSize', 0, MAX_SIZE, 0));
  const size = fields.has('size') ? fields.whole('size', minSize, MAX_SIZE) : undefined;
  const usual = size ?? minSize + (length ? DEFAULT_LENGTH : DEFAULT_SEARCH);
  return { size, minSize, maxSize: fields.whole('maxSize', size ?? minSize, MAX_SIZE, usual) };
}

/** Parses one element of "signatures". It throws a `SignatureError` at the first mistake. */
export function entryOf(json: Json, warn: ReportWarning): UserSignature {
  const fields = new Fields(json, ENTRY, '{ "name": "blend", "magic": { "text": "BLENDER" }, "maxSize": "8 MiB" }');
  const name = wordOf(fields, 'name');
  const extension = fields.has('extension') ? wordOf(fields, 'extension') : name;
  const description = fields.has('description') ? fields.text('description', '"Blender scene"').trim() : '';
  if (description.length > 200) fields.fail('description', 'Shorten "description" to 200 characters');
  const conditions = fields.has('conditions') ? fields.list('conditions', MAX_CONDITIONS) : [];
  const parts = {
    magic: magicOf(fields.get('magic', '{ "hex": "89 50 4E 47" }'), warn),
    conditions: conditions.map((each) => conditionOf(each, warn)),
    footer: fields.has('footer') ? footerOf(fields.get('footer'), warn) : undefined,
    length: fields.has('length') ? lengthOf(fields.get('length')) : undefined,
  };
  const title = printable(description) || `${name} file`;
  const signature = { name, extension, description: title, ...parts, ...sizesOf(fields, parts) };
  const doubt = doubtOf(signature, 1);
  if (doubt) warn(fields.get('name'), `A carved "${name}" file will be a guess, never intact: ${doubt}`);
  return signature;
}
