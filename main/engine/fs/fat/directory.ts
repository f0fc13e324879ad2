import type { DirectorySlot } from '../common/dos/folder';
import { isDotName, shortNameChecksum } from './names';
import { ATTR, DELETED, DirEntry, LAST_LONG_ENTRY, LongEntry, longText, MAX_LONG_ENTRIES } from './records';

/* Groups a folder's slots into entries. This code does not depend on the volume, so it can parse any slots. */

export interface ShortItem {
  kind: 'entry' | 'label' | 'dot' | 'deleted';
  slot: DirectorySlot;
  entry: DirEntry;
  /** The long-name entries, in disk order. For a deleted entry, these are the ones that precede it, unverified. */
  longSlots: DirectorySlot[];
  longName?: string;
}

/** Live long-name entries that belong to no short entry. Systems without long-name support leave these behind. */
export interface OrphanItem {
  kind: 'orphan';
  longSlots: DirectorySlot[];
}

export type DirectoryItem = ShortItem | OrphanItem;

const { LDIR_Ord, LDIR_Chksum, LDIR_Name1, LDIR_Name2, LDIR_Name3 } = LongEntry.fields;

export function isLongEntry(bytes: Buffer): boolean {
  return (DirEntry.fields.DIR_Attr.get(bytes) & ATTR.longNameMask) === ATTR.longName;
}

/** Joins the text of long-name entries, which are stored with the last part first. */
export function longNameOf(slots: readonly DirectorySlot[]): string {
  const parts = slots.map(({ bytes }) => [LDIR_Name1.get(bytes), LDIR_Name2.get(bytes), LDIR_Name3.get(bytes)]);
  return longText(Buffer.concat(parts.reverse().flat()));
}

function belongTo(slots: readonly DirectorySlot[], entry: DirEntry): boolean {
  const checksum = shortNameChecksum(entry.DIR_Name);
  return slots.every(
    ({ bytes }, at) =>
      LDIR_Ord.get(bytes) === ((slots.length - at) | (at === 0 ? LAST_LONG_ENTRY : 0)) &&
      LDIR_Chksum.get(bytes) === checksum,
  );
}

function kindOf(entry: DirEntry): ShortItem['kind'] {
  if (entry.DIR_Name[0] === DELETED) return 'deleted';
  if ((entry.DIR_Attr & (ATTR.volumeId | ATTR.directory)) === ATTR.volumeId) return 'label';
  return isDotName(entry.DIR_Name) ? 'dot' : 'entry';
}

const isLive = (slot: DirectorySlot): boolean => slot.bytes[0] !== DELETED;

function* orphans(slots: readonly DirectorySlot[]): Generator<OrphanItem> {
  const longSlots = slots.filter(isLive);
  if (longSlots.length > 0) yield { kind: 'orphan', longSlots };
}

/** Whether a long-name entry cannot be the next part after `pending`. */
function startsAnew(pending: readonly DirectorySlot[], slot: DirectorySlot): boolean {
  const last = pending.at(-1);
  if (!last) return false;
  if (pending.length === MAX_LONG_ENTRIES || isLive(last) !== isLive(slot)) return true;
  return isLive(slot) && (LDIR_Ord.get(slot.bytes) & LAST_LONG_ENTRY) !== 0;
}

function* finishEntry(pending: DirectorySlot[], slot: DirectorySlot): Generator<DirectoryItem> {
  const entry = DirEntry.read(slot.bytes);
  const kind = kindOf(entry);
  if (kind === 'entry' && pending.length > 0 && belongTo(pending, entry)) {
    yield { kind, slot, entry, longSlots: pending, longName: longNameOf(pending) || undefined };
  } else {
    yield* orphans(pending);
    yield { kind, slot, entry, longSlots: kind === 'deleted' ? pending : [] };
  }
}

export function* parseDirectory(slots: Iterable<DirectorySlot>): Generator<DirectoryItem> {
  let pending: DirectorySlot[] = [];
  for (const slot of slots) {
    if (!isLongEntry(slot.bytes)) {
      yield* finishEntry(pending, slot);
      pending = [];
    } else if (startsAnew(pending, slot)) {
      yield* orphans(pending);
      pending = [slot];
    } else {
      pending.push(slot);
    }
  }
  yield* orphans(pending);
}
