import type { FieldView } from '../../../../../shared/model';
import { formatSize } from '../../../../../shared/text';
import { quietly } from '../../../core/quietly';
import { array, bytes, text } from '../../../core/struct';
import { listOf, type StructureNode } from '../../../core/struct/structure';
import { nameOf, storedEntries, type DirectoryEntry } from '../directory';
import type { Filesystem } from '../filesystem';
import { Inode, isInode, readNodeBlock, XATTR_NODE, type NodeBlock } from '../inode';
import { ADDRS_PER_NODE, BLOCK, blockRange, COMPRESS_ADDR, NEW_ADDR } from '../layout';
import { block, Dentry, Footer, FOOTER_AT, InodeExtra, InodeHead, nid, NIDS_AT } from '../records';
import { isIndirect } from '../tree';
import { fieldsAt } from './fields';

const MARKERS: Record<string, string> = { [NEW_ADDR]: 'reserved, unwritten', [COMPRESS_ADDR]: 'compressed cluster' };

/** Empty slots are left out, since most of the thousand usually are. */
function slots(fs: Filesystem, name: string, type: typeof block, offset: number, count: number): FieldView[] {
  return fieldsAt(fs, array(type, count), offset, { name })
    .filter(({ value }) => value !== '0')
    .map((field) => (MARKERS[field.value] ? { ...field, meaning: MARKERS[field.value] } : field));
}

function inodeFields(fs: Filesystem, node: NodeBlock): FieldView[] {
  const base = node.address * BLOCK;
  const head = fieldsAt(fs, InodeHead, base);
  const inode = quietly(() => new Inode(fs.sb, node));
  if (!inode) return head;
  const { checksum, addressesAt, xattrsAt } = inode;
  const size = Math.min(InodeExtra.size, addressesAt - InodeHead.size);
  const checksums = checksum === undefined ? undefined : { i_inode_checksum: checksum };
  return [
    ...head,
    ...fieldsAt(fs, InodeExtra, base + InodeHead.size, { size, checksums }),
    ...(inode.isInline
      ? fieldsAt(fs, bytes(inode.inlineBytes.length), base + inode.inlineAt, { name: 'inline_data' })
      : slots(fs, 'i_addr', block, base + addressesAt, inode.ownAddresses)),
    ...(xattrsAt < NIDS_AT ? fieldsAt(fs, bytes(NIDS_AT - xattrsAt), base + xattrsAt, { name: 'inline_xattr' }) : []),
    ...fieldsAt(fs, array(nid, 5), base + NIDS_AT, { name: 'i_nid' }),
  ];
}

function bodyOf(fs: Filesystem, node: NodeBlock): FieldView[] {
  const base = node.address * BLOCK;
  if (isInode(node)) return inodeFields(fs, node);
  if (node.offset === XATTR_NODE) return fieldsAt(fs, bytes(FOOTER_AT), base, { name: 'xattrs' });
  return isIndirect(node.offset)
    ? slots(fs, 'nid', nid, base, ADDRS_PER_NODE)
    : slots(fs, 'addr', block, base, ADDRS_PER_NODE);
}

function entryNode(fs: Filesystem, folder: Inode, entry: DirectoryEntry): StructureNode {
  const { offset, nameOffset } = entry.place!;
  const name = folder.encrypted ? bytes(entry.name.length) : text(entry.name.length);
  return {
    key: String(offset),
    label: nameOf(folder, entry),
    summary: `inode ${entry.ino}`,
    range: { offset, length: Dentry.size },
    fields: () => [...fieldsAt(fs, Dentry, offset), ...fieldsAt(fs, name, nameOffset, { name: 'filename' })],
  };
}

export function nodeStructure(fs: Filesystem, id: number): Omit<StructureNode, 'key'> {
  const address = quietly(() => fs.addressOf(id));
  if (address === undefined || !fs.tables.inMain(address)) {
    return { label: `Node ${id}`, summary: address === undefined ? 'unreadable' : address === 0 ? 'free' : 'no block' };
  }
  const ino = quietly(() => readNodeBlock(fs.source, address).footer.ino);
  const inode = ino === id ? quietly(() => fs.inode(id)) : undefined;
  const summary = inode
    ? `${inode.type}, ${formatSize(inode.size)}`
    : ino === id
      ? 'damaged'
      : `of inode ${ino ?? '?'}`;
  return {
    label: `${ino === id ? 'Inode' : 'Node'} ${id}`,
    summary,
    range: blockRange(address),
    fields: () => [
      ...bodyOf(fs, readNodeBlock(fs.source, address)),
      ...fieldsAt(fs, Footer, address * BLOCK + FOOTER_AT, { name: 'footer' }),
    ],
    ...(inode?.type === 'dir' && {
      children: () => listOf([...storedEntries(fs, inode)].map((entry) => entryNode(fs, inode, entry))),
    }),
  };
}
