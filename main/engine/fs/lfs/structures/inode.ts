import type { FieldView, Link } from '../../../../../shared/model';
import { formatSize, plural } from '../../../../../shared/text';
import { quietly } from '../../../core/quietly';
import { readBytes } from '../../../core/source';
import { text } from '../../../core/struct';
import { listOf, type StructureNode } from '../../../core/struct/structure';
import { childOf, TOP_BRANCHES, type Branch } from '../block-map';
import { blockRange } from '../content';
import { StoredFile, type MappedBlock } from '../file';
import { BLOCK, INODE_SIZE, POINTERS_PER_BLOCK } from '../layout';
import type { LfsMount } from '../mounted';
import { Inode, KIND, KIND_NAMES, MappedInode, Pointer } from '../records';
import { folderStructure } from './folder';
import { addressOfInode, blockLink, fieldAt } from './links';
import { inodePath } from './paths';

function describeInode({ i_mode, i_size }: Inode): string {
  return `${KIND_NAMES[i_mode >> 12] ?? 'unknown'}, ${formatSize(i_size)}`;
}

/** Only the current copy of an inode has child nodes in the structure tree to link to. */
function branchLink(fs: LfsMount, file: StoredFile, branch: Branch, address: number): Link | undefined {
  const below = branch.height > 0 ? 'indirect' : file.kind === KIND.dir ? 'dir' : undefined;
  const current = below && address !== 0 && addressOfInode(fs, file.number) === file.address;
  return blockLink(fs, address, current ? inodePath(file.number, below, branch.index) : undefined);
}

function inodeFields(fs: LfsMount, address: number): FieldView[] {
  const bytes = readBytes(fs.tree.blocks.source, address, INODE_SIZE);
  const file = new StoredFile(fs.tree.blocks, Inode.read(bytes), address);
  if (file.hasPointers) {
    const links = TOP_BRANCHES.map((branch): [string, Link | undefined] => [
      `i_block[${branch.slot}]`,
      branchLink(fs, file, branch, Pointer.read(file.inode.i_block, branch.slot * 8)),
    ]);
    return MappedInode.describe(bytes, address, { links: Object.fromEntries(links) });
  }
  const fields = Inode.describe(bytes, address);
  if (file.kind !== KIND.symlink) return fields;
  const { offset, size } = Inode.fields.i_block;
  return [...fields.slice(0, -1), ...fieldAt(text(size), 'i_block', { bytes, offset: address }, offset)];
}

/** One copy of an inode in the log. */
export function inodeCopyStructure(fs: LfsMount, address: number): Omit<StructureNode, 'key'> {
  const inode = quietly(() => Inode.readFrom(fs.tree.blocks.source, address));
  const state = inode && addressOfInode(fs, inode.i_ino) === address ? 'live' : 'not current';
  return {
    label: inode ? `Inode ${inode.i_ino}` : 'Inode',
    summary: inode ? `${describeInode(inode)}, version ${inode.i_version}, ${state}` : 'unreadable',
    range: { offset: address, length: INODE_SIZE },
    fields: () => inodeFields(fs, address),
  };
}

function indirectStructure(fs: LfsMount, file: StoredFile, branch: MappedBlock): StructureNode {
  const range = blockRange(branch.address);
  const fields = (): FieldView[] => {
    const bytes = fs.tree.blocks.get(branch.address);
    return Array.from({ length: POINTERS_PER_BLOCK }, (_, slot) => {
      const link = branchLink(fs, file, childOf(branch, slot), Pointer.read(bytes, slot * 8));
      return fieldAt(Pointer, `block[${slot}]`, { bytes, offset: branch.address * BLOCK }, slot * 8, {
        pointers: { block: () => link },
      });
    }).flat();
  };
  const summary = `${plural(branch.height, 'level')} above the data, from block ${branch.first}`;
  return { key: String(branch.index), label: `Indirect block ${branch.index}`, summary, range, fields };
}

function inodeParts(fs: LfsMount, file: StoredFile): StructureNode[] {
  const hasIndirect =
    file.hasPointers &&
    TOP_BRANCHES.some(({ height, slot }) => height > 0 && Pointer.read(file.inode.i_block, slot * 8));
  const indirect: StructureNode = {
    key: 'indirect',
    label: 'Indirect blocks',
    children() {
      const nodes: StructureNode[] = [];
      for (const branch of file.mapped()) if (branch.height > 0) nodes.push(indirectStructure(fs, file, branch));
      return listOf(nodes);
    },
  };
  return [...(hasIndirect ? [indirect] : []), ...(file.kind === KIND.dir ? [folderStructure(fs, file)] : [])];
}

/** Builds the node of the tree's current inode with this number. */
export function inodeStructure(fs: LfsMount, number: number): Omit<StructureNode, 'key'> {
  const label = `Inode ${number}`;
  const address = addressOfInode(fs, number);
  if (!address) return { label, summary: address === 0 ? 'free' : 'unreadable' };
  const file = quietly(() => fs.tree.file(number));
  return {
    label,
    summary: file ? describeInode(file.inode) : 'unreadable',
    range: { offset: address, length: INODE_SIZE },
    fields: () => inodeFields(fs, address),
    children: () => listOf(inodeParts(fs, fs.tree.file(number))),
  };
}
