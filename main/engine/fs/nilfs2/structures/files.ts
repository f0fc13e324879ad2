import type { FieldView, Link } from '../../../../../shared/model';
import { formatSize, plural } from '../../../../../shared/text';
import { DamageError } from '../../../core/errors';
import { text, u64, type ViewContext } from '../../../core/struct';
import { listOf, numbered, type StructureNode } from '../../../core/struct/structure';
import { decodeUtf8 } from '../../api/names';
import { typeOfMode } from '../../common/unix';
import type { BlockMap, TreeNode } from '../block-map';
import { rangeOf, type SegmentDevice, type StoredRecord } from '../device';
import { entriesOf, type DirectoryEntry } from '../directory';
import type { Tree } from '../filesystem';
import { inodePath } from '../labels';
import { DirectMap, Dirent, Inode, NodeHeader } from '../records';

export type Part = Omit<StructureNode, 'key'>;

interface Describable {
  describe(bytes: Buffer, offset: number, context?: ViewContext): FieldView[];
}

/** The place and the fields of a record. */
export function recordView(
  type: Describable,
  placed: StoredRecord,
  context?: () => ViewContext,
): Pick<Part, 'range' | 'fields'> {
  return { range: rangeOf(placed), fields: () => type.describe(placed.bytes, placed.offset, context?.()) };
}

/** Builds a structure node. Damage becomes that node's summary, and does not affect its siblings. */
export function guarded(label: string, make: () => Omit<Part, 'label'>): Part {
  try {
    return { label, ...make() };
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return { label, summary: error.message };
  }
}

export function blockLink(device: SegmentDevice, block: number): Link | undefined {
  return block > 0 && block < device.blockCount ? { ...device.range(block), label: `Block ${block}` } : undefined;
}

function pointersOf(map: BlockMap): ViewContext {
  const mapped = (pointer: number): Link | undefined => {
    const { range } = pointer ? guarded('', () => ({ range: map.device.range(map.translate(pointer)) })) : {};
    return range && blockLink(map.device, range.offset / range.length);
  };
  return { pointers: { mapped } };
}

function nodeFields(map: BlockMap, node: TreeNode): FieldView[] {
  const { bytes, offset } = node.placed;
  const context = pointersOf(map);
  const words = (name: string, from: number, points?: string): FieldView[] =>
    Array.from({ length: node.count }, (_, index) => from + 8 * index).flatMap((at, index) =>
      u64({ points }).view(`${name}[${index}]`, { bytes, at, offset: offset + at }, context),
    );
  return [
    ...NodeHeader.describe(bytes, offset),
    ...words('keys', node.keysAt),
    ...words('ptrs', node.pointersAt, 'mapped'),
  ];
}

function treeNode(map: BlockMap, node: TreeNode): Omit<Part, 'label'> {
  const child = (index: number): Part =>
    guarded(`Node from key ${node.key(index)}`, () => treeNode(map, map.child(node, index)));
  return {
    summary: `level ${node.level}, ${plural(node.count, 'child', 'children')}`,
    range: rangeOf(node.placed),
    fields: () => nodeFields(map, node),
    ...(node.level > 1 && { children: () => numbered(0, node.count, child) }),
  };
}

function mapNode(map: BlockMap): StructureNode {
  if (map.isTree) return { key: 'map', ...guarded('B-tree root', () => treeNode(map, map.tree.root)) };
  return { key: 'map', label: 'Direct map', ...recordView(DirectMap, map.placed, () => pointersOf(map)) };
}

/** The inode of one of the volume's own files. */
export function ownFile(key: string, label: string, map: BlockMap): StructureNode {
  return { key, label, ...recordView(Inode, map.inode), children: () => listOf([mapNode(map)]) };
}

function entryNode(tree: Tree, { ino, name, placed, position }: DirectoryEntry): StructureNode {
  const { bytes, offset } = placed;
  const inode = (): Link | undefined => {
    const { range } = guarded('', () => ({ range: rangeOf(tree.inode(ino)) }));
    return range && { ...range, label: `Inode ${ino}`, structure: inodePath(ino) };
  };
  return {
    key: String(position),
    label: decodeUtf8(name),
    summary: `inode ${ino}`,
    range: rangeOf(placed),
    fields: () => [
      ...Dirent.describe(bytes, offset, { pointers: { inode } }),
      ...text(name.length).view('name', { bytes, at: Dirent.size, offset: offset + Dirent.size }, {}),
    ],
  };
}

export function inodeNode(tree: Tree, ino: number): Part {
  return guarded(`Inode ${ino}`, () => {
    const placed = tree.ifile.entry(ino);
    if (!placed) return { summary: 'free' };
    const { i_mode, i_size, i_links_count } = Inode.read(placed.bytes);
    if (i_links_count === 0)
      return { summary: tree.ifile.isAllocated(ino) ? 'no names' : 'free', ...recordView(Inode, placed) };
    const type = typeOfMode(i_mode);
    if (type === 'special') return { summary: type, ...recordView(Inode, placed) };
    const map = tree.mapOf(placed);
    const entries = (): DirectoryEntry[] => [...entriesOf(map, i_size, `inode ${ino}`, tree.fs.report)];
    const folder = { key: 'dir', label: 'Entries', children: () => listOf(entries().map((e) => entryNode(tree, e))) };
    return {
      summary: `${type === 'dir' ? 'directory' : type}, ${formatSize(i_size)}`,
      ...recordView(Inode, placed),
      children: () => listOf(type === 'dir' ? [mapNode(map), folder] : [mapNode(map)]),
    };
  });
}
