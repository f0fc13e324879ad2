import type { FieldView, Link, StructurePath } from '../../../../shared/model';
import { formatCount, plural } from '../../../../shared/text';
import { readBytes } from '../../core/source';
import { array, record, type ViewContext } from '../../core/struct';
import { listOf, numbered, type StructureNode } from '../../core/struct/structure';
import { inodePath } from './node';
import { INODE_RECORDS, Ref, refAt, Superblock, type Branch, type TreediskLayout } from './records';

type Part = Omit<StructureNode, 'key'>;

function linkTo(layout: TreediskLayout, block: number, what: string, structure?: StructurePath): Link | undefined {
  if (layout.invalidReason(block)) return undefined;
  return { ...layout.rangeOf(block), label: `${what} ${formatCount(block)}`, ...(structure && { structure }) };
}

function branchLink(layout: TreediskLayout, { block, level }: Branch, path: StructurePath): Link | undefined {
  return level > 0 ? linkTo(layout, block, 'Indirect block', path) : linkTo(layout, block, 'Data block');
}

function refFields(layout: TreediskLayout, name: string, block: number, context: ViewContext): FieldView[] {
  const type = record(name, layout.blockSize, { refs: array(Ref, layout.refs) });
  return type.describe(layout.read(block), layout.rangeOf(block).offset, context);
}

function indirectNodes(layout: TreediskLayout, key: string, branch: Branch, parent: StructurePath): StructureNode[] {
  const { block, level, first } = branch;
  if (level === 0 || layout.invalidReason(block)) return [];
  const path = [...parent, key];
  const fields = (): FieldView[] => {
    const context: Required<Pick<ViewContext, 'links' | 'meanings'>> = { links: {}, meanings: {} };
    for (const [slot, child] of layout.branches(branch)) {
      context.links[`refs[${slot}]`] = branchLink(layout, child, [...path, String(slot)]);
      context.meanings[`refs[${slot}]`] = `${level > 1 ? 'from ' : ''}block ${formatCount(child.first)} of the store`;
    }
    return refFields(layout, 'treedisk_indirblock', block, context);
  };
  const below = (): StructureNode[] =>
    layout.branches(branch).flatMap(([slot, child]) => indirectNodes(layout, String(slot), child, path));
  return [
    {
      key,
      label: `Indirect block ${formatCount(block)}`,
      summary: `level ${level}, from block ${formatCount(first)}`,
      range: layout.rangeOf(block),
      fields,
      ...(level > 1 && { children: () => listOf(below()) }),
    },
  ];
}

function inodeNode(layout: TreediskLayout, number: number): Part {
  const inode = layout.inode(number);
  const range = layout.inodeRange(number);
  const root = layout.rootOf(inode);
  const tree = indirectNodes(layout, 'root', root, inodePath(number));
  return {
    label: `Inode ${number}`,
    summary: inode.nblocks === 0 ? 'unused' : plural(inode.nblocks, 'block'),
    range,
    fields: () =>
      INODE_RECORDS[layout.order].describe(readBytes(layout.source, range.offset, range.length), range.offset, {
        links: { root: branchLink(layout, root, [...inodePath(number), 'root']) },
      }),
    ...(tree.length > 0 && { children: () => listOf(tree) }),
  };
}

export function listPath(index: number): StructurePath {
  return ['free', String(index)];
}

function listNode(layout: TreediskLayout, chain: readonly number[], index: number): Part {
  const block = chain[index]!;
  const bytes = layout.read(block);
  const next = chain[index + 1];
  let entries = 0;
  for (let slot = 1; slot < layout.refs; slot++) if (refAt(bytes, slot) !== 0) entries++;
  return {
    label: `List block ${formatCount(block)}`,
    summary: plural(entries, 'free block'),
    range: layout.rangeOf(block),
    fields: () =>
      refFields(layout, 'treedisk_freelistblock', block, {
        pointers: { block: (value) => linkTo(layout, value, 'Free block') },
        links: { 'refs[0]': linkTo(layout, next ?? 0, 'List block', listPath(index + 1)) },
        meanings: { 'refs[0]': refAt(bytes, 0) === 0 ? 'end of the list' : 'next list block' },
      }),
  };
}

/** `chain` gives the free list's blocks, which are read only if they are looked at. */
export function volumeNode(layout: TreediskLayout, chain: () => readonly number[]): StructureNode {
  const inodes = layout.rangeOf(1, layout.inodeBlocks);
  const superblock: StructureNode = {
    key: 'sb',
    label: 'Superblock',
    range: layout.rangeOf(0),
    fields: () =>
      Superblock.describe(layout.read(0), 0, {
        meanings: {
          n_inodeblocks: plural(layout.inodes, 'inode'),
          free_list: layout.freeList === 0 ? 'no block is free' : undefined,
        },
        links: {
          n_inodeblocks: { ...inodes, label: 'Inodes', structure: ['inodes'] },
          free_list: linkTo(layout, layout.freeList, 'List block', listPath(0)),
        },
      }),
  };
  const parts: StructureNode[] = [
    superblock,
    {
      key: 'inodes',
      label: 'Inodes',
      summary: plural(layout.inodes, 'inode'),
      range: inodes,
      children: () => numbered(0, layout.inodes, (number) => inodeNode(layout, number)),
    },
    {
      key: 'free',
      label: 'Free list',
      children: () => numbered(0, chain().length, (index) => listNode(layout, chain(), index)),
    },
  ];
  return { key: 'treedisk', label: 'Treedisk', children: () => listOf(parts) };
}
