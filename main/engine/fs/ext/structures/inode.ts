import type { FieldView } from '../../../../../shared/model';
import { formatSize, formatTime, plural } from '../../../../../shared/text';
import { quietly } from '../../../core/quietly';
import { bytes, text } from '../../../core/struct';
import { listOf, type StructureNode } from '../../../core/struct/structure';
import { isZero } from '../../../io/blockstore/bytes';
import { describeXattr } from '../details';
import type { FileSystem, Inode } from '../filesystem';
import { inodePath } from '../mapping';
import { InodeRecord, XattrEntry, XattrHeader, XattrInodeHeader } from '../records';
import { blockArea, blockChecksum, inodeArea, xattrsIn, type XattrArea } from '../xattr';
import { folderStructure } from './folder';
import { blockLink, checksums, pointersOf, splitChecksum, viewAt } from './links';
import { blockAreaFields, mappingStructures } from './mapping';

const F = InodeRecord.fields;
const TIMES = ['i_atime', 'i_ctime', 'i_mtime', 'i_crtime'] as const;

const RESERVED: Record<number, string> = {
  1: 'bad blocks',
  2: 'root',
  3: 'user quotas',
  4: 'group quotas',
  5: 'boot loader',
  6: 'undelete',
  7: 'resize',
  8: 'journal',
};

function xattrFields(inode: Inode, area: XattrArea): FieldView[] {
  const header = area.inInode
    ? XattrInodeHeader.describe(area.bytes, area.offset)
    : XattrHeader.describe(area.bytes, area.offset, {
        checksums: checksums({ h_checksum: blockChecksum(inode, area.bytes) }),
      });
  const entries = xattrsIn(inode, area).flatMap((xattr, index) => {
    const { entry, value } = xattr;
    const name = `entries[${index}]`;
    const meanings = { [`${name}.e_name`]: xattr.name, [`${name}.value`]: describeXattr(inode, xattr) };
    const nameLength = entry.bytes.length - XattrEntry.size;
    return [
      ...viewAt(XattrEntry, name, entry, 0, { pointers: pointersOf(inode.fs) }),
      ...(nameLength > 0 ? viewAt(text(nameLength), `${name}.e_name`, entry, XattrEntry.size, { meanings }) : []),
      ...(value.bytes.length > 0 ? viewAt(bytes(value.bytes.length), `${name}.value`, value, 0, { meanings }) : []),
    ];
  });
  return [...header, ...entries];
}

function xattrStructures(inode: Inode): StructureNode[] {
  const nodes: StructureNode[] = [];
  const area = inodeArea(inode);
  if (area) {
    const range = { offset: area.offset, length: area.bytes.length };
    nodes.push({
      key: 'xattrs',
      label: 'Extended attributes',
      summary: 'in the inode',
      range,
      fields: () => xattrFields(inode, area),
    });
  }
  if (inode.fs.geometry.holds(inode.xattrBlock)) {
    const range = inode.fs.geometry.rangeOf(inode.xattrBlock);
    const summary = `block ${inode.xattrBlock}`;
    nodes.push({
      key: 'xattr-block',
      label: 'Extended attributes',
      summary,
      range,
      fields: () => xattrFields(inode, blockArea(inode)!),
    });
  }
  return nodes;
}

/** The structures below an inode. It reads nothing. */
export function inodeParts(inode: Inode): StructureNode[] {
  return [
    ...mappingStructures(inode),
    ...(inode.type === 'dir' ? [folderStructure(inode)] : []),
    ...xattrStructures(inode),
  ];
}

function isUnused(inode: Inode): boolean {
  const { fs, number } = inode;
  const perGroup = fs.geometry.sb.s_inodes_per_group;
  if (isZero(inode.bytes)) return true;
  return inode.links === 0 && fs.group(Math.floor((number - 1) / perGroup)).neverUsed((number - 1) % perGroup);
}

function inodeFields(inode: Inode): FieldView[] {
  const { fs } = inode;
  const meanings: Record<string, string> = {
    i_size_lo: formatSize(inode.size),
    i_blocks_lo: formatSize(inode.allocatedBytes),
  };
  for (const name of TIMES) {
    const time = inode.time(F[name], F[`${name}_extra`]);
    if (time.seconds !== 0) meanings[name] = formatTime(time);
  }
  // `i_extra_isize` is there even when it counts no bytes.
  const shown = inode.bytes.subarray(0, Math.max(inode.fieldsEnd, F.i_checksum_hi.offset));
  const fields = InodeRecord.describe(shown, inode.offset, {
    meanings,
    checksums: splitChecksum('l_i_checksum_lo', 'i_checksum_hi', isUnused(inode) ? undefined : inode.checksum),
    links: { i_file_acl_lo: blockLink(fs, inode.xattrBlock, 1, inodePath(inode.number, 'xattr-block')) },
  });
  return fields.flatMap((field) => (field.name === 'i_block' ? blockAreaFields(inode, field) : [field]));
}

function summaryOf(inode: Inode): string {
  if (isUnused(inode)) return 'unused';
  if (inode.mode === 0) return 'reserved';
  const state = inode.links === 0 ? 'deleted ' : '';
  const links = inode.type === 'file' && inode.links > 1 ? `, ${plural(inode.links, 'link')}` : '';
  return `${state}${inode.typeName ?? 'unknown type'}, ${formatSize(inode.size)}${links}`;
}

export function inodeStructure(fs: FileSystem, number: number): Omit<StructureNode, 'key'> {
  const label = `Inode ${number}${RESERVED[number] ? ` (${RESERVED[number]})` : ''}`;
  const fields = (): FieldView[] => inodeFields(fs.inode(number));
  const inode = quietly(() => fs.inode(number));
  if (!inode) return { label, summary: 'unreadable', fields };
  const parts = inodeParts(inode);
  const range = { offset: inode.offset, length: fs.geometry.inodeSize };
  return {
    label,
    summary: summaryOf(inode),
    range,
    fields,
    ...(parts.length > 0 && { children: () => listOf(parts) }),
  };
}
