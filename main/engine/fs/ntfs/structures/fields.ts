import type { FieldView, Link } from '../../../../../shared/model';
import { formatCount } from '../../../../../shared/text';
import { DamageError } from '../../../core/errors';
import { array, bytes, record, RecordType, text, u16, type Shape, type ViewContext } from '../../../core/struct';
import { guardsOf, storedRangesOf } from '../fixups';
import { recordPath } from '../links';
import type { Mft } from '../mft';
import { partOf, type LocatedBytes } from '../located-bytes';
import { FileName, Protected } from '../records';

/**
 * Returns the error's text in place of throwing. This is for display, where a free record or block may hold anything.
 */
export function orReason<T>(read: () => T): T | string {
  try {
    return read();
  } catch (error) {
    if (error instanceof DamageError) return error.what;
    throw error;
  }
}

export function clusterLink({ device }: Mft, first: number, count = 1): Link | undefined {
  const { clusters, clusterSize } = device.geometry;
  const label =
    count === 1 ? `Cluster ${formatCount(first)}` : `Clusters ${formatCount(first)}–${formatCount(first + count - 1)}`;
  return first < clusters ? { offset: first * clusterSize, length: count * clusterSize, label } : undefined;
}

export function numberLink(mft: Mft, number: number): Link | undefined {
  const length = mft.device.geometry.recordSize;
  const offset = orReason(() => mft.data.offsetOf(number * length));
  if (number >= mft.count || typeof offset === 'string') return undefined;
  return { offset, length, label: `MFT record ${number}`, structure: recordPath(number) };
}

export function pointers(mft: Mft): ViewContext {
  return { pointers: { cluster: (lcn) => clusterLink(mft, lcn), record: (number) => numberLink(mft, number) } };
}

/**
 * A field whose offset counts in `placed`, at its place in the volume. One that is stored in pieces keeps its value but
 * only its first piece, which makes it no longer fit to be typed as a whole. Each other piece follows as `name+N`.
 */
export function placeField(field: FieldView, placed: LocatedBytes): FieldView[] {
  const own = partOf(placed, field.offset, field.length);
  const [first = { offset: own.offsetOf(0), length: 0 }, ...rest] = storedRangesOf(own);
  const meaning = `the next part of ${field.name}, which a sector’s end parts from the one before`;
  return [
    { ...field, offset: first.offset, length: first.length },
    ...rest.flatMap(({ start, length, offset }) =>
      bytes(length, () => meaning).view(`${field.name}+${start}`, { bytes: own.bytes, at: start, offset }, {}),
    ),
  ];
}

/** The fields of a record at `at`. */
export function fieldsOf<S extends Shape>(
  type: RecordType<S>,
  placed: LocatedBytes,
  at = 0,
  context?: ViewContext,
): FieldView[] {
  const part = partOf(placed, at);
  return type.describe(part.bytes, 0, context).flatMap((field) => placeField(field, part));
}

export function textField(name: string, placed: LocatedBytes, at: number, units: number): FieldView[] {
  if (units === 0) return [];
  return fieldsOf(new RecordType(name, { [name]: text(2 * units, { encoding: 'utf16le' }) }), placed, at);
}

export function nameFields(mft: Mft, value: LocatedBytes): FieldView[] {
  const units = value.bytes[FileName.fields.file_name_length.offset] ?? 0;
  return [...fieldsOf(FileName, value, 0, pointers(mft)), ...textField('file_name', value, FileName.size, units)];
}

/**
 * The update sequence array, and the ends of the sectors. Those must repeat its number, so they are shown as checksums.
 * `applied` says that `placed` has had its fixups, which they passed.
 */
export function fixupFields(placed: LocatedBytes, applied: boolean): FieldView[] {
  const guards = guardsOf(placed.bytes);
  if (guards.length === 0) return [];
  const word = u16({ hex: true });
  const at = Protected.fields.usa_ofs.get(placed.bytes);
  const shape = { update_sequence_number: word, update_sequence: array(word, guards.length) };
  const number = word.read(placed.bytes, at);
  return [
    ...fieldsOf(record('update sequence array', 2 + 2 * guards.length, shape), placed, at),
    ...guards.flatMap((guard, index) => {
      const name = `sector_end[${index}]`;
      const place = { bytes: placed.bytes, at: applied ? at : guard, offset: placed.offsetOf(guard - 1) + 1 };
      return word.view(name, place, { checksums: { [name]: number } });
    }),
  ];
}
