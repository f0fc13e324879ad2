import { leafView, type FieldType } from './field';

const SHOWN_BYTES = 32;

function hexOf(value: Buffer): string {
  if (value.length > 8 && value.every((byte) => byte === 0)) return `${value.length} zero bytes`;
  const shown = value.toString('hex', 0, SHOWN_BYTES).replace(/..(?!$)/g, '$& ');
  return value.length > SHOWN_BYTES ? `${shown} …` : shown;
}

function fill(target: Buffer, at: number, size: number, value: Uint8Array, pad: number): void {
  if (value.length > size) throw new RangeError(`${value.length} bytes do not fit a field of ${size}`);
  target.set(value, at);
  target.fill(pad, at + value.length, at + size);
}

/** Raw bytes. Reading gives a view of the record's buffer, not a copy. */
export function bytes(size: number, describe?: (value: Buffer) => string | undefined): FieldType<Buffer> {
  const read = (buffer: Buffer, at: number): Buffer => buffer.subarray(at, at + size);
  return {
    size,
    read,
    write: (buffer, at, value) => fill(buffer, at, size, value, 0),
    view: (name, place, context) => {
      const value = read(place.bytes, place.at);
      return leafView(name, place, context, {
        length: size,
        type: `bytes[${size}]`,
        value: hexOf(value),
        meaning: describe?.(value),
      });
    },
  };
}

function stringField(
  type: string,
  size: number,
  codec: Pick<FieldType<string>, 'read' | 'write'>,
  pad?: TextOptions['pad'],
): FieldType<string> {
  return {
    size,
    ...codec,
    view: (name, place, context) =>
      leafView(name, place, context, {
        length: size,
        type,
        value: codec.read(place.bytes, place.at),
        ...(pad === 'space' && { pad }),
      }),
  };
}

export interface TextOptions {
  encoding?: 'utf8' | 'latin1' | 'utf16le';
  /** Text ends at the first NUL. With `space`, trailing spaces are padding too. */
  pad?: 'nul' | 'space';
}

export function text(size: number, { encoding = 'utf8', pad = 'nul' }: TextOptions = {}): FieldType<string> {
  return stringField(
    `${encoding}[${size}]`,
    size,
    {
      read: (buffer, at) => {
        const value = buffer.toString(encoding, at, at + size).split('\0', 1)[0] ?? '';
        return pad === 'space' ? value.replace(/ +$/, '') : value;
      },
      write: (buffer, at, value) => fill(buffer, at, size, Buffer.from(value, encoding), pad === 'space' ? 0x20 : 0),
    },
    pad,
  );
}

/** A UUID in its usual text form. `guid` is Microsoft's order, with the first three groups little-endian. */
export function uuid(order: 'uuid' | 'guid' = 'uuid'): FieldType<string> {
  const reorder = (value: Buffer): Buffer => {
    if (order === 'guid') {
      value.subarray(0, 4).swap32();
      value.subarray(4, 8).swap16();
    }
    return value;
  };
  return stringField(order, 16, {
    read: (buffer, at) =>
      reorder(Buffer.from(buffer.subarray(at, at + 16)))
        .toString('hex')
        .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
    write: (buffer, at, value) => {
      const raw = Buffer.from(value.replaceAll('-', ''), 'hex');
      if (raw.length !== 16) throw new RangeError(`"${value}" is not a UUID`);
      buffer.set(reorder(raw), at);
    },
  });
}
