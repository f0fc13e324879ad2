import type { Slot } from '../common/dos/folder';
import { isDotName, shortNameChecksum } from './names';
import { ATTR, DELETED, DirEntry, LAST_LONG_ENTRY, LongEntry, longText, MAX_LONG_ENTRIES } from './records';

/* Groups a folder's slots into entries. It knows nothing of the volume, so it reads any run of slots. */

export interface ShortItem {
  kind: 'entry' | 'label' | 'dot' | 'deleted';
  slot: Slot;
  entry: DirEntry;
  /** Its long-name entries in disk order. Those of a deleted entry are the ones before it, unverified. */
  longSlots: Slot[];
  longName?: string;
}

/** Live long-name entries that belong to no short entry, as systems that know no long names leave them. */
export interface OrphanItem {
  kind: 'orphan';
  longSlots: Slot[];
}

export type Item = ShortItem | OrphanItem;

const { LDIR_Ord, LDIR_Chksum, LDIR_Name1, LDIR_Name2, LDIR_Name3 } = LongEntry.fields;

export function isLongEntry(bytes: Buffer): boolean {
  return (DirEntry.fields.DIR_Attr.get(bytes) & ATTR.longNameMask) === ATTR.longName;
}

/** The text of long-name entries, which lie last part first. */
export function longNameOf(slots: readonly Slot[]): string {
  const parts = slots.map(({ bytes }) => [LDIR_Name1.get(bytes), LDIR_Name2.get(bytes), LDIR_Name3.get(bytes)]);
  return longText(Buffer.concat(parts.reverse().flat()));
}

function belongTo(slots: readonly Slot[], entry: DirEntry): boolean {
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

const isLive = (slot: Slot): boolean => slot.bytes[0] !== DELETED;

function* orphans(slots: readonly Slot[]): Generator<OrphanItem> {
  const longSlots = slots.filter(isLive);
  if (longSlots.length > 0) yield { kind: 'orphan', longSlots };
}

/** Whether a long-name entry cannot be the next part after `pending`. */
function startsAnew(pending: readonly Slot[], slot: Slot): boolean {
  const last = pending.at(-1);
  if (!last) return false;
  if (pending.length === MAX_LONG_ENTRIES || isLive(last) !== isLive(slot)) return true;
  return isLive(slot) && (LDIR_Ord.get(slot.bytes) & LAST_LONG_ENTRY) !== 0;
}

function* closing(pending: Slot[], slot: Slot): Generator<Item> {
  const entry = DirEntry.read(slot.bytes);
  const kind = kindOf(entry);
  if (kind === 'entry' && pending.length > 0 && belongTo(pending, entry)) {
    yield { kind, slot, entry, longSlots: pending, longName: longNameOf(pending) || undefined };
  } else {
    yield* orphans(pending);
    yield { kind, slot, entry, longSlots: kind === 'deleted' ? pending : [] };
  }
}

export function* parseDirectory(slots: Iterable<Slot>): Generator<Item> {
  let pending: Slot[] = [];
  for (const slot of slots) {
    if (!isLongEntry(slot.bytes)) {
      yield* closing(pending, slot);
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
