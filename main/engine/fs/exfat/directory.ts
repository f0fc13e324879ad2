import type { DirectorySlot } from '../common/dos/folder';
import {
  FileEntry,
  GenericPrimary,
  IN_USE,
  NAME_UNITS_PER_ENTRY,
  NameEntry,
  SECONDARY,
  StreamEntry,
  TYPE,
} from './records';

/* Groups a folder's slots into entry sets. This code does not depend on the volume, so it can parse any slots. */

/** An entry, and the secondary entries that follow it. A secondary entry with no primary is a set of its own. */
export interface EntrySet {
  /** The first entry's type, with InUse set. */
  type: number;
  inUse: boolean;
  slots: [DirectorySlot, ...DirectorySlot[]];
}

export interface FileSet {
  slots: EntrySet['slots'];
  file: FileEntry;
  stream: StreamEntry;
  name: string;
}

export const typeOf = (slot: DirectorySlot): number => slot.bytes[0]! | IN_USE;
export const isSecondary = (slot: DirectorySlot): boolean => (slot.bytes[0]! & SECONDARY) !== 0;
const isInUse = (slot: DirectorySlot): boolean => (slot.bytes[0]! & IN_USE) !== 0;

/** Entries of these types have no secondary entries, and use the byte of SecondaryCount for something else. */
const STANDALONE_TYPES: readonly number[] = [TYPE.bitmap, TYPE.upCase, TYPE.label];

function lengthOf({ type, slots: [first] }: EntrySet): number {
  return isSecondary(first) || STANDALONE_TYPES.includes(type)
    ? 1
    : 1 + GenericPrimary.fields.SecondaryCount.get(first.bytes);
}

/** Yields entry sets. An incomplete set is yielded as it is, so a wrong count never swallows the next file. */
export function* parseDirectory(slots: Iterable<DirectorySlot>): Generator<EntrySet> {
  let open: EntrySet | undefined;
  for (const slot of slots) {
    if (open && isSecondary(slot) && isInUse(slot) === open.inUse) {
      open.slots.push(slot);
    } else {
      if (open) yield open;
      open = { type: typeOf(slot), inUse: isInUse(slot), slots: [slot] };
    }
    if (open.slots.length < lengthOf(open)) continue;
    yield open;
    open = undefined;
  }
  if (open) yield open;
}

/** Parses the set of a File entry, in use or not. If the set is invalid, returns a phrase that says why. */
export function parseFile({ slots }: EntrySet): FileSet | string {
  const [primary, second] = slots;
  if (!second || typeOf(second) !== TYPE.stream) return 'has no Stream Extension entry';
  const stream = StreamEntry.read(second.bytes);
  if (!Number.isSafeInteger(stream.DataLength)) return 'claims more than 8 PiB';
  const needed = Math.ceil(stream.NameLength / NAME_UNITS_PER_ENTRY);
  const parts = slots.slice(2, 2 + needed).filter((slot) => typeOf(slot) === TYPE.name);
  if (needed === 0 || parts.length < needed) return 'lacks File Name entries';
  const units = Buffer.concat(parts.map(({ bytes }) => NameEntry.fields.FileName.get(bytes)));
  return {
    slots,
    file: FileEntry.read(primary.bytes),
    stream,
    name: units.toString('utf16le', 0, stream.NameLength * 2),
  };
}
