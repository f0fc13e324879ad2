import { formatHex } from '../../../../shared/text';
import { DamageError } from '../../core/errors';
import type { Parsed } from '../../core/struct';
import { applyFixups } from './fixups';
import { partOf, type LocatedBytes } from './located-bytes';
import {
  AttributeHeader,
  DOS_NAME,
  FileName,
  NonResident,
  RECORD,
  RecordHeader,
  Resident,
  TYPE,
  TYPE_NAMES,
} from './records';

/** One attribute record. A long non-resident attribute has several, each with a piece of its runs. */
export interface Attribute extends LocatedBytes {
  record: MftRecord;
  /** Its place among the record's attributes. */
  index: number;
  type: number;
  name: string;
  flags: number;
  /** Exactly one of these two is set. */
  value?: LocatedBytes;
  mapping?: NonResident;
}

export function attributeLabel({ type, name }: { type: number; name: string }): string {
  return (TYPE_NAMES[type] ?? `Attribute ${formatHex(type)}`) + (name && `:${name}`);
}

function parseAttribute(record: MftRecord, index: number, placed: LocatedBytes): Attribute {
  const { bytes } = placed;
  const { type, flags, name_offset: nameAt, name_length: nameLength, non_resident } = AttributeHeader.read(bytes);
  if (nameLength > 0 && nameAt + 2 * nameLength > bytes.length)
    throw new DamageError('an attribute’s name overflows it');
  const name = bytes.toString('utf16le', nameAt, nameAt + 2 * nameLength);
  const common = { bytes, offsetOf: placed.offsetOf, record, index, type, name, flags };
  if (non_resident) return { ...common, mapping: NonResident.read(bytes, AttributeHeader.size) };
  const { value_offset: at, value_length: length } = Resident.read(bytes, AttributeHeader.size);
  if (at + length > bytes.length) throw new DamageError('an attribute’s value overflows it');
  return { ...common, value: partOf(placed, at, length) };
}

/** A record of the MFT, in use or not. It needs no mounted volume, so a scan can parse one too. */
export class MftRecord {
  readonly placed: LocatedBytes;
  readonly header: RecordHeader;
  readonly attributes: Attribute[] = [];
  /** Why the attributes end early, if they do. */
  readonly broken: string | undefined;

  /** Applies the fixups to `stored`. Throws DamageError if it is no whole record. */
  constructor(
    readonly number: number,
    stored: LocatedBytes,
  ) {
    const placed = applyFixups(stored, 'FILE');
    if (typeof placed === 'string') throw new DamageError(placed, this.label, stored.offsetOf(0));
    this.placed = placed;
    this.header = RecordHeader.read(placed.bytes);
    try {
      this.parseAttributes();
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      this.broken = error.what;
    }
  }

  get label(): string {
    return `MFT record ${this.number}`;
  }

  get inUse(): boolean {
    return (this.header.flags & RECORD.inUse) !== 0;
  }

  get isDirectory(): boolean {
    return (this.header.flags & RECORD.directory) !== 0;
  }

  /** The number of the record that this one extends. */
  get base(): number | undefined {
    const { record, sequence } = this.header.base_mft_record;
    return record === 0 && sequence === 0 ? undefined : record;
  }

  private parseAttributes(): void {
    const { bytes } = this.placed;
    const end = Math.min(this.header.bytes_in_use, bytes.length);
    for (let at = this.header.attrs_offset; at + 4 <= end;) {
      if (AttributeHeader.fields.type.get(bytes, at) === TYPE.end) return;
      const { length } = AttributeHeader.read(bytes, at);
      if (length < AttributeHeader.size + Resident.size || at + length > end) {
        throw new DamageError(`an attribute claims ${length} bytes`);
      }
      this.attributes.push(parseAttribute(this, this.attributes.length, partOf(this.placed, at, length)));
      at += length;
    }
    throw new DamageError('its attributes have no end marker');
  }
}

export type Name = Parsed<typeof FileName> & { name: string };

/** A $FILE_NAME value, which is also the key of a folder's index. */
export function parseName(bytes: Buffer): Name {
  const fields = FileName.read(bytes);
  const end = FileName.size + 2 * fields.file_name_length;
  if (end > bytes.length) throw new DamageError('a file name is cut short');
  return Object.assign(fields, { name: bytes.toString('utf16le', FileName.size, end) });
}

export function namesIn(attributes: readonly Attribute[]): Name[] {
  return attributes.flatMap(({ type, value }) => (type === TYPE.name && value ? [parseName(value.bytes)] : []));
}

/** A long name if there is one. */
export function bestName(names: readonly Name[]): Name | undefined {
  return names.find((name) => name.file_name_type !== DOS_NAME) ?? names[0];
}
