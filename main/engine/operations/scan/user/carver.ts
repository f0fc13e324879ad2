import { doubtOf, type BytesAt, type NumberAt, type UserSignature } from '../../../../../shared/signatures/model';
import { anchorOf, matches, type Pattern } from '../../../../../shared/signatures/pattern';
import { formatSize } from '../../../../../shared/text';
import type { Finding, Signature } from '../../../core/signature';
import { SECTOR } from '../dispatch';
import { Reader } from '../reader';

interface End extends Pick<Finding, 'length' | 'state' | 'guessed'> {
  /** Why it is not intact. */
  why?: string;
}

/** NaN where the data ends, which no comparison accepts. */
function numberAt(reader: Reader, { offset, width, endian }: NumberAt): number {
  const bytes = [...reader.bytes(offset, width)];
  if (bytes.length < width) return NaN;
  return (endian === 'little' ? bytes.reverse() : bytes).reduce((sum, byte) => sum * 256 + byte, 0);
}

const has = (reader: Reader, at: number, pattern: Pattern): boolean =>
  matches(pattern, reader.bytes(at, pattern.bytes.length));

function startsRight(reader: Reader, { magic, conditions }: UserSignature): boolean {
  return [magic, ...conditions].every((each) => {
    if ('bytes' in each) return has(reader, each.offset, each);
    const value = numberAt(reader, each);
    return value >= each.min && value <= each.max;
  });
}

/** Where `pattern` first starts in `from` to `to` (exclusive), or -1. */
function find(reader: Reader, pattern: Pattern, from: number, to: number): number {
  const anchor = anchorOf(pattern, 1)!;
  const needle = Uint8Array.from(anchor.bytes);
  const size = pattern.bytes.length;
  for (let at = from; at < to;) {
    const bytes = reader.window(at, size);
    const count = Math.min(to - at, bytes.length - size + 1);
    if (count <= 0) break;
    let index = bytes.indexOf(needle, anchor.at) - anchor.at;
    for (; index >= 0 && index < count; index = bytes.indexOf(needle, anchor.at + index + 1) - anchor.at) {
      if (matches(pattern, bytes.subarray(index, index + size))) return at + index;
    }
    at += count;
  }
  return -1;
}

/** A file that was cut short would otherwise borrow the footer of the next. */
function holdsAnother(reader: Reader, magic: BytesAt, length: number): boolean {
  for (let at = SECTOR + magic.offset; at < length;) {
    const bytes = reader.window(at, magic.bytes.length).subarray(0, length - at);
    if (bytes.length < magic.bytes.length) break;
    let within = 0;
    for (; within + magic.bytes.length <= bytes.length; within += SECTOR) {
      if (matches(magic, bytes.subarray(within))) return true;
    }
    at += within;
  }
  return false;
}

function judged(length: number, why: string | undefined): End {
  return why ? { length, state: 'partial', guessed: true, why } : { length, state: 'intact' };
}

const cutOff = (reader: Reader): End => ({ length: reader.size, state: 'partial', why: 'cut off' });

function statedEnd(reader: Reader, signature: UserSignature, length: number): End | undefined {
  const { footer, minSize, maxSize } = signature;
  if (!(length >= minSize && length <= maxSize)) return undefined;
  if (length > reader.size) return cutOff(reader);
  if (footer && !has(reader, length - footer.trailing - footer.bytes.length, footer)) {
    return { length, state: 'partial', why: 'its footer is not where it should end' };
  }
  return judged(length, doubtOf(signature, 1));
}

function searchedEnd(reader: Reader, signature: UserSignature): End {
  const { footer, magic, minSize, maxSize } = signature;
  const most = Math.min(maxSize, reader.size);
  if (!footer) return judged(most, 'its end is unknown');
  const tail = footer.bytes.length + footer.trailing;
  const from = minSize - tail;
  const at = find(reader, footer, from, maxSize - tail + 1);
  if (at < 0) return { length: most, state: 'partial', why: `no footer within ${formatSize(most)}` };
  if (at + tail > reader.size) return cutOff(reader);
  const doubt = doubtOf(signature, at - from + 1);
  return judged(at + tail, doubt ?? (holdsAnother(reader, magic, at) ? 'another one starts inside it' : undefined));
}

function examine(reader: Reader, signature: UserSignature): Finding | undefined {
  if (reader.size < signature.minSize || !startsRight(reader, signature)) return undefined;
  const { length: field, size, extension, description } = signature;
  const stated = field ? numberAt(reader, field) * field.scale + field.add : size;
  const end = stated === undefined ? searchedEnd(reader, signature) : statedEnd(reader, signature, stated);
  if (!end) return undefined;
  const { why, ...found } = end;
  // A stated length was not searched, so other files may have been written within it.
  const covers = end.state === 'intact' && stated === undefined ? end.length : 0;
  return { ...found, extension, description: why ? `${description}; ${why}` : description, covers };
}

export function userCarver(signature: UserSignature): Signature {
  const anchor = anchorOf(signature.magic, 2)!;
  return {
    type: signature.name,
    kind: 'file',
    extensions: [signature.extension],
    custom: true,
    magic: Buffer.from(anchor.bytes),
    magicOffset: signature.magic.offset + anchor.at,
    examine: (source, start) => examine(new Reader(source, start), signature),
  };
}
