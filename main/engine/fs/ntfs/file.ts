import { damage, DamageError } from '../../core/errors';
import { partOf, type LocatedBytes } from './located-bytes';
import { namesIn, type Attribute, type MftRecord, type Name } from './record';
import { ListEntry, StandardInformation, TYPE } from './records';
import { Stream, type StreamContext } from './stream';

/** Windows stops at 256 KiB; other drivers go further. */
const MAX_LIST = 16 * 1024 * 1024;
/** An attribute list that names this many records of other files is taken to be garbage. */
const MAX_LOSSES = 256;

export interface RecordReader {
  readonly device: StreamContext;
  record(number: number): MftRecord;
}

export function* listEntries(list: Stream): Generator<{ entry: ListEntry; placed: LocatedBytes }> {
  const whole = list.whole(MAX_LIST);
  for (let at = 0; at < whole.bytes.length;) {
    const entry = ListEntry.read(whole.bytes, at);
    if (entry.length < ListEntry.size) throw new DamageError('its attribute list is malformed');
    yield { entry, placed: partOf(whole, at, entry.length) };
    at += entry.length;
  }
}

const keyOf = (type: number, name: string): number | string => (name ? `${type}:${name}` : type);

/** A base record with the attributes of its extension records. It need not be in use. */
export class MftFile {
  readonly attributes: Attribute[] = [];
  /** Why some attributes may be missing. */
  incomplete: string | undefined;
  private readonly groups = new Map<number | string, { pieces: Attribute[]; stream?: Stream }>();
  private numbers: Map<string, number> | undefined;
  private losses = 0;

  /** `grown` is called after each record is added, so that $MFT can find its later records through its earlier ones. */
  constructor(
    private readonly reader: RecordReader,
    readonly record: MftRecord,
    private readonly grown?: (file: MftFile) => void,
  ) {
    this.add(record);
    this.tolerate(() => this.followList());
  }

  get standard(): StandardInformation | undefined {
    const bytes = this.attributes.find(({ type }) => type === TYPE.standard)?.value?.bytes;
    return bytes && bytes.length >= StandardInformation.size ? StandardInformation.read(bytes) : undefined;
  }

  names(): Name[] {
    return namesIn(this.attributes);
  }

  /** The names of its $DATA attributes, other than the unnamed one. */
  streamNames(): string[] {
    return this.numbers ? [...this.numbers.keys()] : [];
  }

  /** A named stream's place among them, from 1. */
  streamNumber(name: string): number {
    return this.numbers?.get(name) ?? 0;
  }

  stream(type: number, name = ''): Stream | undefined {
    const found = this.groups.get(keyOf(type, name));
    return found && (found.stream ??= new Stream(this.reader.device, found.pieces));
  }

  require(type: number, name = ''): Stream {
    const stream = this.stream(type, name);
    if (stream) return stream;
    const { label, placed } = this.record;
    throw new DamageError(this.incomplete ?? 'it lacks an attribute that it needs', label, placed.offsetOf(0));
  }

  private add(record: MftRecord): void {
    for (const attribute of record.attributes) {
      const { type, name } = attribute;
      const group = this.groups.get(keyOf(type, name));
      this.attributes.push(attribute);
      if (group) {
        group.pieces.push(attribute);
        group.stream = undefined;
      } else {
        this.groups.set(keyOf(type, name), { pieces: [attribute] });
        if (type === TYPE.data && name) (this.numbers ??= new Map()).set(name, this.numbers.size + 1);
      }
    }
    if (record.broken) this.lose(record.broken);
    this.grown?.(this);
  }

  private followList(): void {
    const list = this.stream(TYPE.list);
    const seen = new Set([this.record.number]);
    for (const { entry } of list ? listEntries(list) : []) {
      const number = entry.mft_reference.record;
      if (seen.has(number)) continue;
      if (this.losses >= MAX_LOSSES) throw new DamageError('the rest of its attribute list is not followed');
      seen.add(number);
      this.tolerate(() => this.add(this.extension(number)));
    }
  }

  private extension(number: number): MftRecord {
    const record = this.reader.record(number);
    if (record.base === this.record.number && record.inUse === this.record.inUse) return record;
    throw new DamageError(`its attribute list names record ${number}, which is not its own`);
  }

  private tolerate(read: () => void): void {
    try {
      read();
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      this.lose(error.message);
    }
  }

  /** Records that attributes are missing. For a deleted file this is expected, and is not reported as damage. */
  private lose(reason: string): void {
    const { inUse, label, placed } = this.record;
    this.incomplete ??= reason;
    this.losses++;
    if (inUse) this.reader.device.report(damage(reason, label, placed.offsetOf(0)));
  }
}
