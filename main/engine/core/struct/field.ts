import type { Checksum, FieldView, Link, Timestamp } from '../../../../shared/model';
import { formatHex, formatTime } from '../../../../shared/text';

/** What only the driver knows when a record is shown: where its pointers lead, and what its checksums should be. */
export interface ViewContext {
  /** Resolves the fields declared with `points`, by that name. Giving undefined means a null pointer. */
  pointers?: Record<string, (value: number) => Link | undefined>;
  /** By field name, the value that a checksum field ought to hold. */
  checksums?: Record<string, number>;
  /** By field name, meanings and links that depend on other fields. */
  meanings?: Record<string, string | undefined>;
  links?: Record<string, Link | undefined>;
}

/** Where a field's bytes are: at `at` in `bytes`, and at `offset` in the volume. */
export interface FieldPosition {
  bytes: Buffer;
  at: number;
  offset: number;
}

/** How one kind of value is stored and shown. */
export interface FieldType<T> {
  readonly size: number;
  read(bytes: Buffer, at: number): T;
  /**
   * `NoInfer` is there because a record also accepts partial values, which must not widen the type that `read` returns.
   */
  write(bytes: Buffer, at: number, value: NoInfer<T>): void;
  view(name: string, place: FieldPosition, context: ViewContext): FieldView[];
}

export interface IntegerMeaning {
  hex?: true;
  /** The name of each bit mask. */
  flags?: Record<number, string>;
  enum?: Record<number, string>;
  time?: (value: number) => Timestamp | undefined;
  /** The kind of pointer, resolved by `ViewContext.pointers`: "block", "inode". */
  points?: string;
  describe?: (value: number) => string | undefined;
  bigEndian?: true;
}

/** For `time`: seconds since 1970, where 0 means never. */
export function unixSeconds(seconds: number): Timestamp | undefined {
  return seconds === 0 ? undefined : { seconds, nanoseconds: 0 };
}

export function flagNames(value: number, flags: Record<number, string>): string[] {
  let rest = BigInt(value);
  const names: string[] = [];
  for (const [key, name] of Object.entries(flags)) {
    const mask = BigInt(key);
    if ((rest & mask) !== mask) continue;
    names.push(name);
    rest &= ~mask;
  }
  return rest === 0n ? names : [...names, formatHex(rest)];
}

function meaningOf(value: number, meaning: IntegerMeaning): string | undefined {
  if (meaning.describe) return meaning.describe(value);
  if (meaning.flags) return flagNames(value, meaning.flags).join(' | ') || undefined;
  if (meaning.enum) return meaning.enum[value] ?? 'unknown';
  const time = meaning.time?.(value);
  return time && formatTime(time);
}

export function leafView(
  name: string,
  place: FieldPosition,
  context: ViewContext,
  field: Omit<FieldView, 'name' | 'offset'>,
): FieldView[] {
  const { meaning: ownMeaning, link: ownLink, checksum, ...rest } = field;
  const meaning = context.meanings?.[name] ?? ownMeaning;
  const link = context.links?.[name] ?? ownLink;
  return [
    {
      name,
      offset: place.offset,
      ...rest,
      ...(meaning !== undefined && { meaning }),
      ...(checksum && { checksum }),
      ...(link && { link }),
    },
  ];
}

interface IntegerCodec<T> {
  type: string;
  size: number;
  read: (bytes: Buffer, at: number) => T;
  write: (bytes: Buffer, at: number, value: T) => void;
  /** The value without rounding, where `read` may round. */
  exact?: (bytes: Buffer, at: number) => bigint;
}

function integer<T extends number | bigint>(codec: IntegerCodec<T>, meaning: IntegerMeaning): FieldType<T> {
  const { size, read, write, exact = read } = codec;
  const type = size === 1 ? codec.type : codec.type + (meaning.bigEndian ? 'be' : 'le');
  const view = (name: string, place: FieldPosition, context: ViewContext): FieldView[] => {
    const raw = exact(place.bytes, place.at);
    const value = Number(raw);
    const expected = context.checksums?.[name];
    const checksum: Checksum | undefined =
      expected === undefined ? undefined : { good: expected === value, expected: formatHex(expected, size * 2) };
    return leafView(name, place, context, {
      length: size,
      type,
      value:
        (meaning.hex ?? meaning.flags ?? checksum) && raw >= 0 ? formatHex(raw, checksum ? size * 2 : 1) : String(raw),
      meaning: meaningOf(value, meaning),
      checksum,
      link: meaning.points === undefined ? undefined : context.pointers?.[meaning.points]?.(value),
    });
  };
  return { size, read, write, view };
}

export function u8(meaning: IntegerMeaning = {}): FieldType<number> {
  return integer(
    { type: 'u8', size: 1, read: (b, at) => b.readUInt8(at), write: (b, at, v) => b.writeUInt8(v, at) },
    meaning,
  );
}

export function u16(meaning: IntegerMeaning = {}): FieldType<number> {
  const codec: Pick<IntegerCodec<number>, 'read' | 'write'> = meaning.bigEndian
    ? { read: (b, at) => b.readUInt16BE(at), write: (b, at, v) => b.writeUInt16BE(v, at) }
    : { read: (b, at) => b.readUInt16LE(at), write: (b, at, v) => b.writeUInt16LE(v, at) };
  return integer({ type: 'u16', size: 2, ...codec }, meaning);
}

export function u32(meaning: IntegerMeaning = {}): FieldType<number> {
  const codec: Pick<IntegerCodec<number>, 'read' | 'write'> = meaning.bigEndian
    ? { read: (b, at) => b.readUInt32BE(at), write: (b, at, v) => b.writeUInt32BE(v, at) }
    : { read: (b, at) => b.readUInt32LE(at), write: (b, at, v) => b.writeUInt32LE(v, at) };
  return integer({ type: 'u32', size: 4, ...codec }, meaning);
}

export function i32(meaning: IntegerMeaning = {}): FieldType<number> {
  const codec: Pick<IntegerCodec<number>, 'read' | 'write'> = meaning.bigEndian
    ? { read: (b, at) => b.readInt32BE(at), write: (b, at, v) => b.writeInt32BE(v, at) }
    : { read: (b, at) => b.readInt32LE(at), write: (b, at, v) => b.writeInt32LE(v, at) };
  return integer({ type: 'i32', size: 4, ...codec }, meaning);
}

/** All 64 bits, for hashes and masks. */
export function big64(meaning: IntegerMeaning = {}): FieldType<bigint> {
  const codec: Pick<IntegerCodec<bigint>, 'read' | 'write'> = meaning.bigEndian
    ? { read: (b, at) => b.readBigUInt64BE(at), write: (b, at, v) => b.writeBigUInt64BE(v, at) }
    : { read: (b, at) => b.readBigUInt64LE(at), write: (b, at, v) => b.writeBigUInt64LE(v, at) };
  return integer({ type: 'u64', size: 8, ...codec }, meaning);
}

const WORD = 2 ** 32;

/** A fast path for unsigned little-endian fields, which are the most common. It avoids the indirect calls of `wide`. */
const PLAIN_U64: Pick<IntegerCodec<number>, 'read' | 'write'> = {
  read: (b, at) => b.readUInt32LE(at + 4) * WORD + b.readUInt32LE(at),
  write: (b, at, value) => {
    b.writeUInt32LE(Math.floor(value / WORD), at + 4);
    b.writeUInt32LE(value >>> 0, at);
  },
};

function wide(signed: boolean, meaning: IntegerMeaning): FieldType<number> {
  const low = u32({ bigEndian: meaning.bigEndian });
  const high = signed ? i32({ bigEndian: meaning.bigEndian }) : low;
  const [lowAt, highAt] = meaning.bigEndian ? [4, 0] : [0, 4];
  return integer(
    {
      type: signed ? 'i64' : 'u64',
      size: 8,
      read: (b, at) => high.read(b, at + highAt) * WORD + low.read(b, at + lowAt),
      write: (b, at, value) => {
        const upper = Math.floor(value / WORD);
        high.write(b, at + highAt, upper);
        low.write(b, at + lowAt, value - upper * WORD);
      },
      exact: (b, at) => (BigInt(high.read(b, at + highAt)) << 32n) + BigInt(low.read(b, at + lowAt)),
      ...(!signed && !meaning.bigEndian && PLAIN_U64),
    },
    meaning,
  );
}

/**
 * A 64-bit size or address as a number. It is exact up to 2^53, and a larger value lies past the end of any real source
 * anyway.
 */
export function u64(meaning: IntegerMeaning = {}): FieldType<number> {
  return wide(false, meaning);
}

export function i64(meaning: IntegerMeaning = {}): FieldType<number> {
  return wide(true, meaning);
}
