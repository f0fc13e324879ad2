import type { FieldView } from '../../../../../shared/model';
import { formatSize } from '../../../../../shared/text';
import { attempt } from '../../../core/errors';
import type { ViewContext } from '../../../core/struct';
import { isEnd, type DirectorySlot } from '../../common/dos/folder';
import { contentOf, type UnkeyedNode } from '../../common/dos/structures';
import { checksum32, setChecksum } from '../checksum';
import { isSecondary, parseDirectory, parseFile, typeOf, type EntrySet, type FileSet } from '../directory';
import { ExfatNode } from '../node';
import * as records from '../records';
import { labelOf } from '../system-files';

/* One node of the structure tree for each directory entry. */

const { TYPE } = records;
const MAX_SECONDARIES = 255;

const RECORDS: Record<number, Pick<typeof records.FileEntry, 'describe'>> = {
  [TYPE.bitmap]: records.BitmapEntry,
  [TYPE.upCase]: records.UpCaseEntry,
  [TYPE.label]: records.LabelEntry,
  [TYPE.file]: records.FileEntry,
  [TYPE.guid]: records.GuidEntry,
  [TYPE.stream]: records.StreamEntry,
  [TYPE.name]: records.NameEntry,
};

function setAround({ folder }: ExfatNode, slot: DirectorySlot): EntrySet | undefined {
  const earliest = Math.max(0, slot.index - MAX_SECONDARIES);
  let from = slot.index;
  while (from > earliest && isSecondary(folder.slot(from))) from--;
  for (const set of parseDirectory(folder.used(from))) if (set.slots.at(-1)!.index >= slot.index) return set;
  return undefined;
}

function checksumsOf(
  { context }: ExfatNode,
  slot: DirectorySlot,
  set: EntrySet,
  file?: FileSet,
): Record<string, number> {
  const { system, store } = context;
  if (typeOf(slot) === TYPE.stream) return file ? { NameHash: system.upCase.hash(file.name) } : {};
  if (typeOf(slot) !== TYPE.upCase) return { SetChecksum: setChecksum(set.slots) };
  const table = attempt(store.report, 'up-case table', () => system.upCaseTable(slot));
  return table ? { TableChecksum: checksum32(table) } : {};
}

function fieldsOf(slot: DirectorySlot, context?: ViewContext): FieldView[] {
  const type = RECORDS[typeOf(slot)] ?? (isSecondary(slot) ? records.GenericSecondary : records.GenericPrimary);
  return type.describe(slot.bytes, slot.offset, context);
}

function summaryOf(slot: DirectorySlot, file?: FileSet): string | undefined {
  const type = typeOf(slot);
  if (type === TYPE.name) return records.nameText(records.NameEntry.fields.FileName.get(slot.bytes));
  if (type === TYPE.label) return labelOf(slot);
  if (type !== TYPE.bitmap && type !== TYPE.upCase && type !== TYPE.stream) return file?.name;
  return formatSize(records.GenericPrimary.fields.DataLength.get(slot.bytes));
}

export function slotNode(folder: ExfatNode, slot: DirectorySlot): UnkeyedNode {
  const label = records.describeType(slot.bytes[0]!);
  const set = isEnd(slot) ? undefined : setAround(folder, slot);
  if (!set) return { label, fields: () => fieldsOf(slot) };
  const parsed = set.type === TYPE.file ? parseFile(set) : undefined;
  const file = typeof parsed === 'string' ? undefined : parsed;
  const node = file && set.inUse ? new ExfatNode(folder.context, folder, file) : undefined;
  const fields = (): FieldView[] =>
    fieldsOf(slot, {
      checksums: checksumsOf(folder, slot, set, file),
      pointers: { cluster: (cluster) => folder.store.heap.link(cluster) },
      links: {
        FirstCluster: typeOf(slot) === TYPE.stream ? node?.contentLink() : undefined,
        SecondaryCount: set.slots[1] && folder.slotLink(set.slots[1], 'Secondary entries'),
      },
    });
  if (!node || isSecondary(slot)) return { label, summary: summaryOf(slot, file), fields };
  const summary = node.type === 'dir' ? 'folder' : `file, ${formatSize(node.size)}`;
  return { label: node.name, summary, fields, children: contentOf(node, slotNode) };
}
