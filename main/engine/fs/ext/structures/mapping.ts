import type { FieldView, Link, StructurePath } from '../../../../../shared/model';
import { formatCount } from '../../../../../shared/text';
import { text } from '../../../core/struct';
import { listOf, numbered, type StructureNode } from '../../../core/struct/structure';
import { childAt, entryAt, extentChecksum, leafAt, MAX_TREE_DEPTH } from '../extent-tree';
import type { Inode } from '../filesystem';
import { DIRECT_BLOCKS, INDIRECT_LEVELS, pointerAt } from '../indirect';
import { inodePath } from '../mapping';
import { BlockPointer, ExtentHeader, ExtentIndex, ExtentLeaf, ExtentTail } from '../records';
import type { StoredBytes } from '../xattr';
import { blockLink, viewAt } from './links';

function storedBlock({ fs }: Inode, block: number): StoredBytes {
  return { bytes: fs.block(block), offset: fs.geometry.rangeOf(block).offset };
}

function blockAreaOf(inode: Inode): StoredBytes {
  return { bytes: inode.blockArea, offset: inode.blockAreaOffset };
}

function entryCount(node: Buffer): number {
  return Math.min(
    ExtentHeader.fields.eh_entries.get(node),
    Math.floor((node.length - ExtentHeader.size) / ExtentLeaf.size),
  );
}

function extentFields(inode: Inode, node: StoredBytes, path: StructurePath): FieldView[] {
  const { bytes } = node;
  const fields = viewAt(ExtentHeader, '', node, 0);
  const isLeaf = ExtentHeader.fields.eh_depth.get(bytes) === 0;
  for (let index = 0; index < entryCount(bytes); index++) {
    const name = `${isLeaf ? 'extent' : 'index'}[${index}]`;
    const { block, count } = isLeaf ? leafAt(bytes, index) : childAt(bytes, index);
    const link = blockLink(inode.fs, block, count, isLeaf ? undefined : [...path, String(index)]);
    const links = { [`${name}.${isLeaf ? 'ee_start_lo' : 'ei_leaf_lo'}`]: link };
    fields.push(...viewAt<unknown>(isLeaf ? ExtentLeaf : ExtentIndex, name, node, entryAt(index), { links }));
  }
  const sum = extentChecksum(inode, bytes);
  return sum
    ? [...fields, ...viewAt(ExtentTail, '', node, sum.at, { checksums: { et_checksum: sum.expected } })]
    : fields;
}

/** `depth` comes from above, not from the node, so that a tree with a loop still ends. */
function extentBody(
  inode: Inode,
  read: () => StoredBytes,
  path: StructurePath,
  depth: number,
): Pick<StructureNode, 'fields' | 'children'> {
  const fields = (): FieldView[] => extentFields(inode, read(), path);
  if (depth === 0) return { fields };
  const child = (node: Buffer, index: number): Omit<StructureNode, 'key'> => {
    const { block, logical } = childAt(node, index);
    return {
      label: `Extent block ${block}`,
      summary: `from block ${formatCount(logical)} of the file`,
      range: inode.fs.geometry.rangeOf(block),
      ...extentBody(inode, () => storedBlock(inode, block), [...path, String(index)], depth - 1),
    };
  };
  return {
    fields,
    children: () => {
      const { bytes } = read();
      return numbered(0, entryCount(bytes), (index) => child(bytes, index));
    },
  };
}

function extentRoot(inode: Inode): StructureNode {
  const root = blockAreaOf(inode);
  const depth = ExtentHeader.fields.eh_depth.get(root.bytes);
  return {
    key: 'extents',
    label: 'Extent tree',
    summary: `depth ${depth}`,
    range: { offset: root.offset, length: root.bytes.length },
    ...extentBody(inode, () => root, inodePath(inode.number, 'extents'), Math.min(depth, MAX_TREE_DEPTH)),
  };
}

function pointerFields(
  inode: Inode,
  stored: StoredBytes,
  name: string,
  pathOf: (index: number) => StructurePath | undefined,
): FieldView[] {
  return Array.from({ length: stored.bytes.length / BlockPointer.size }, (_, index) => {
    const block = (value: number): Link | undefined => blockLink(inode.fs, value, 1, pathOf(index));
    return viewAt(BlockPointer, `${name}[${index}]`, stored, index * BlockPointer.size, { pointers: { block } });
  }).flat();
}

function indirectStructure(inode: Inode, block: number, level: number, path: StructurePath): StructureNode {
  const below = (index: number): StructurePath => [...path, String(index)];
  const children = (): StructureNode[] => {
    const pointers = inode.fs.block(block);
    return Array.from({ length: pointers.length / BlockPointer.size }, (_, index) =>
      pointerAt(pointers, index),
    ).flatMap((child, index) => (child === 0 ? [] : [indirectStructure(inode, child, level - 1, below(index))]));
  };
  return {
    key: path.at(-1)!,
    label: `${INDIRECT_LEVELS[level - 1]!.label} ${block}`,
    range: inode.fs.geometry.rangeOf(block),
    fields: () =>
      pointerFields(inode, storedBlock(inode, block), 'block', (index) => (level > 1 ? below(index) : undefined)),
    ...(level > 1 && { children: () => listOf(children()) }),
  };
}

/** An inode's extent tree, or its indirect blocks. */
export function mappingStructures(inode: Inode): StructureNode[] {
  if (inode.storage === 'extents') return [extentRoot(inode)];
  if (inode.storage !== 'blocks') return [];
  return INDIRECT_LEVELS.flatMap(({ key }, index) => {
    const block = pointerAt(inode.blockArea, DIRECT_BLOCKS + index);
    return block === 0 ? [] : [indirectStructure(inode, block, index + 1, inodePath(inode.number, key))];
  });
}

/** `i_block`, decoded as what this inode keeps in it. `raw` is its view as bytes. */
export function blockAreaFields(inode: Inode, raw: FieldView): FieldView[] {
  const area = blockAreaOf(inode);
  switch (inode.storage) {
    case 'extents':
      return extentFields(inode, area, inodePath(inode.number, 'extents')).map((field) => ({
        ...field,
        name: `i_block.${field.name}`,
      }));
    case 'blocks':
      return pointerFields(inode, area, 'i_block', (index) => {
        const level = INDIRECT_LEVELS[index - DIRECT_BLOCKS];
        return level && inodePath(inode.number, level.key);
      });
    case 'fast-symlink':
      return viewAt(text(raw.length), 'i_block', area, 0, { meanings: { i_block: 'link target' } });
    case 'inline':
      return [{ ...raw, meaning: 'inline data' }];
    case 'none':
      return [raw];
  }
}
