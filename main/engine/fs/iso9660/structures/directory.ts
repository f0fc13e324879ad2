/* The structure nodes of a directory tree. A record's key is its offset in the volume. */

import type { ByteRange, FieldView, Link } from '../../../../../shared/model';
import { formatCount, formatSize } from '../../../../../shared/text';
import { bytes, text, type FieldType, type ViewContext } from '../../../core/struct';
import { listOf, type StructureList, type StructureNode } from '../../../core/struct/structure';
import { isDot, recordsOf, type LocatedRecord } from '../directory';
import {
  CE,
  DirectoryRecord,
  ER,
  FLAG,
  Flagged,
  FolderLink,
  PN,
  PX,
  SECTOR,
  SP,
  timeField,
  UseHead,
  ZF,
} from '../records';
import { TIME_NAMES, timestampsOf } from '../rock-ridge';
import type { SystemUseEntry } from '../system-use';
import type { DirectoryTree } from '../tree';

const USES: Record<string, [label: string, type: FieldType<unknown>]> = {
  SP: ['Sharing protocol', SP],
  CE: ['Continuation area', CE],
  ER: ['Extension reference', ER],
  RR: ['Rock Ridge entries present', Flagged],
  PX: ['POSIX attributes', PX],
  PN: ['Device number', PN],
  NM: ['Name', Flagged],
  SL: ['Symbolic link', Flagged],
  TF: ['Times', Flagged],
  CL: ['Child link', FolderLink],
  PL: ['Parent link', FolderLink],
  RE: ['Relocated folder', UseHead],
  ZF: ['zisofs compression', ZF],
  Z2: ['zisofs compression', ZF],
};

export function pointersOf(blockSize: number): ViewContext {
  const to =
    (name: string, size: number) =>
    (number: number): Link | undefined =>
      number === 0 ? undefined : { offset: number * size, length: size, label: `${name} ${formatCount(number)}` };
  return { pointers: { block: to('Block', blockSize), sector: to('Sector', SECTOR) } };
}

/** The view of a name, which is big-endian UTF-16 in Joliet. */
export function nameField(tree: DirectoryTree, identifier: Buffer, offset: number): FieldView[] {
  const plain = tree.descriptor.kind !== 'joliet' && identifier[0]! > 1;
  const type = plain
    ? text(identifier.length)
    : bytes(identifier.length, () => (identifier.length > 1 ? tree.identifierOf({ identifier }) : undefined));
  return type.view('name', { bytes: identifier, at: 0, offset }, {});
}

function useFields(tree: DirectoryTree, entry: SystemUseEntry): FieldView[] {
  const view = (type: FieldType<unknown>, name: string, at: number): FieldView[] =>
    type.view(name, { bytes: entry.bytes, at, offset: entry.offset + at }, pointersOf(tree.blockSize));
  const type = USES[entry.tag]?.[1] ?? UseHead;
  const fields = view(type, '', 0);
  const rest = entry.length - type.size;
  if (rest <= 0) return fields;
  if (entry.tag === 'TF') {
    const stamps = [...timestampsOf(entry.bytes)];
    return [...fields, ...stamps.flatMap(({ index, at, size }) => view(timeField(size), TIME_NAMES[index]!, at))];
  }
  const isText = entry.tag === 'NM' || entry.tag === 'ER';
  return [...fields, ...view(isText ? text(rest) : bytes(rest), isText ? 'text' : 'data', type.size)];
}

function useNode(tree: DirectoryTree, entry: SystemUseEntry, index: number): StructureNode {
  return {
    key: `su${index}`,
    label: USES[entry.tag]?.[0] ?? 'System use entry',
    summary: entry.tag,
    range: { offset: entry.offset, length: entry.length },
    fields: () => useFields(tree, entry),
  };
}

function recordNode(tree: DirectoryTree, located: LocatedRecord, above: readonly number[]): StructureNode {
  const { offset, length, values, identifier } = located;
  const rock = tree.rockRidgeOf(located);
  const isFolder = (values.flags & FLAG.directory) !== 0 || rock.childLink !== undefined;
  const leadsOn = isFolder && !isDot(located);
  const children = (): StructureList => {
    const nodes = rock.entries.map((entry, index) => useNode(tree, entry, index));
    const folder = leadsOn ? tree.folderOf(located, rock) : undefined;
    if (folder && !above.includes(folder.offset)) nodes.push(folderNode(tree, 'folder', 'Folder', folder, above));
    return listOf(nodes);
  };
  return {
    key: String(offset),
    label: isDot(located) ? '.'.repeat(identifier[0]! + 1) : tree.nameOf(located, rock),
    summary: isFolder ? 'folder' : formatSize(values.size),
    range: { offset, length },
    fields: () => [
      ...DirectoryRecord.describe(located.bytes, offset, pointersOf(tree.blockSize)),
      ...nameField(tree, identifier, offset + DirectoryRecord.size),
    ],
    ...((leadsOn || rock.entries.length > 0) && { children }),
  };
}

/** `above` has the offsets of the folders that lead here, so that a cycle ends. */
export function folderNode(
  tree: DirectoryTree,
  key: string,
  label: string,
  range: ByteRange,
  above: readonly number[] = [],
): StructureNode {
  const children = (): StructureList => {
    const records = [...recordsOf(tree.source, range, () => undefined)];
    return {
      count: records.length,
      at: (index) => recordNode(tree, records[index]!, [...above, range.offset]),
      indexOf: (wanted) => records.findIndex(({ offset }) => String(offset) === wanted),
    };
  };
  return { key, label, range, children };
}
