import type { FieldView } from '../../../../shared/model';
import { DamageError } from '../errors';
import { readBytes, type Source } from '../source';
import type { FieldPosition, FieldType, ViewContext } from './field';

export type Shape = Record<string, FieldType<unknown>>;

type ValueOf<F> = F extends { read(bytes: Buffer, at: number): infer T } ? T : never;

export type Values<S extends Shape> = { [K in keyof S]: ValueOf<S[K]> };

/** The parsed form of a record: `type Inode = Parsed<typeof Inode>`. */
export type Parsed<R> = ValueOf<R>;

/** One field of a record, for hot loops. `at` is where the record starts in `bytes`. */
export interface Accessor<T> {
  readonly offset: number;
  readonly size: number;
  get(bytes: Buffer, at?: number): T;
  set(bytes: Buffer, at: number, value: T): void;
}

interface Member {
  name: string;
  offset: number;
  type: FieldType<unknown>;
}

function shifted(place: FieldPosition, by: number): FieldPosition {
  return { bytes: place.bytes, at: place.at + by, offset: place.offset + by };
}

/** An on-disk record, declared once: its parser, its encoder and its decoded view. Records nest as fields. */
export class RecordType<S extends Shape> implements FieldType<Values<S>> {
  readonly size: number = 0;
  readonly fields: { readonly [K in keyof S]: Accessor<ValueOf<S[K]>> };
  private readonly members: Member[] = [];

  constructor(
    readonly name: string,
    shape: S,
  ) {
    const fields: Record<string, Accessor<unknown>> = {};
    for (const [fieldName, type] of Object.entries(shape)) {
      const offset = this.size;
      this.members.push({ name: fieldName, offset, type });
      fields[fieldName] = {
        offset,
        size: type.size,
        get: (bytes, at = 0) => type.read(bytes, at + offset),
        set: (bytes, at, value) => type.write(bytes, at + offset, value),
      };
      this.size += type.size;
    }
    this.fields = fields as typeof this.fields;
  }

  read(bytes: Buffer, at = 0): Values<S> {
    if (at < 0 || at + this.size > bytes.length) throw new DamageError(`the ${this.name} record is cut short`);
    const values: Record<string, unknown> = {};
    for (const { name, offset, type } of this.members) values[name] = type.read(bytes, at + offset);
    return values as Values<S>;
  }

  readFrom(source: Source, offset: number): Values<S> {
    return this.read(readBytes(source, offset, this.size));
  }

  /** Writes the given fields, and leaves the bytes of the others as they are. */
  write(bytes: Buffer, at: number, values: Partial<Values<S>>): void {
    for (const { name, offset, type } of this.members) {
      if (values[name] !== undefined) type.write(bytes, at + offset, values[name]);
    }
  }

  /** Encodes a new record. The fields that are not given are zero. */
  encode(values: Partial<Values<S>>): Buffer {
    const bytes = Buffer.alloc(this.size);
    this.write(bytes, 0, values);
    return bytes;
  }

  /**
   * The decoded view of the record that starts `bytes` and lies at `offset` in its volume.
   * Fields past the end of `bytes` are left out, which suits records whose short form is a prefix.
   */
  describe(bytes: Buffer, offset: number, context: ViewContext = {}): FieldView[] {
    return this.view('', { bytes, at: 0, offset }, context);
  }

  view(prefix: string, place: FieldPosition, context: ViewContext): FieldView[] {
    return this.members
      .filter(({ offset, type }) => place.at + offset + type.size <= place.bytes.length)
      .flatMap(({ name, offset, type }) =>
        type.view(prefix ? `${prefix}.${name}` : name, shifted(place, offset), context),
      );
  }
}

/** Declares a record whose fields follow each other with no padding. `size` catches a mistake in the list of fields. */
export function record<S extends Shape>(name: string, size: number, shape: S): RecordType<S> {
  const type = new RecordType(name, shape);
  if (type.size !== size) throw new Error(`${name} declares ${type.size} bytes, not ${size}`);
  return type;
}

export function array<T>(item: FieldType<T>, count: number): FieldType<T[]> {
  return {
    size: item.size * count,
    read: (bytes, at) => {
      const values: T[] = [];
      for (let index = 0; index < count; index++) values.push(item.read(bytes, at + index * item.size));
      return values;
    },
    write: (bytes, at, values) => {
      if (values.length > count) throw new RangeError(`${values.length} items do not fit an array of ${count}`);
      values.forEach((value, index) => item.write(bytes, at + index * item.size, value));
    },
    view: (name, place, context) =>
      Array.from({ length: count }, (_, index) =>
        item.view(`${name}[${index}]`, shifted(place, index * item.size), context),
      ).flat(),
  };
}
