import type { StructurePath } from '../../../../shared/model';
import { crc32cUpdate } from '../../core/checksum/crc32c';
import { DamageError } from '../../core/errors';
import type { Inode } from './filesystem';
import { lostPiece, runPiece, type BlockRun, type Piece } from './block-run';
import {
  EXTENT_MAGIC,
  ExtentHeader,
  ExtentIndex,
  ExtentLeaf,
  ExtentTail,
  InodeRecord,
  MAX_EXTENT,
  WORD,
} from './records';

export const MAX_TREE_DEPTH = 5;

const H = ExtentHeader.fields;

/** Where entry `index` of a node lies. The tail lies where entry `eh_max` would. */
export function entryAt(index: number): number {
  return ExtentHeader.size + index * ExtentLeaf.size;
}

export function leafAt(node: Buffer, index: number): BlockRun & { unwritten: boolean } {
  const { ee_block, ee_len, ee_start_hi, ee_start_lo } = ExtentLeaf.fields;
  const at = entryAt(index);
  const length = ee_len.get(node, at);
  const unwritten = length > MAX_EXTENT;
  const block = ee_start_hi.get(node, at) * WORD + ee_start_lo.get(node, at);
  return { logical: ee_block.get(node, at), count: unwritten ? length - MAX_EXTENT : length, block, unwritten };
}

export function childAt(node: Buffer, index: number): BlockRun {
  const { ei_block, ei_leaf_hi, ei_leaf_lo } = ExtentIndex.read(node, entryAt(index));
  return { logical: ei_block, count: 1, block: ei_leaf_hi * WORD + ei_leaf_lo };
}

/** Where an extent block's checksum lies and what it ought to be, if it has one. */
export function extentChecksum(inode: Inode, node: Buffer): { at: number; expected: number } | undefined {
  const at = entryAt(H.eh_max.get(node));
  if (!inode.fs.geometry.hasChecksums || at + ExtentTail.size > node.length) return undefined;
  return { at, expected: crc32cUpdate(inode.seed, node, 0, at) };
}

/** The place of a node in the tree: it may map blocks `from` to `to` of the file. The root has no `block`. */
interface Position {
  from: number;
  to: number;
  path: StructurePath;
  block?: number;
  depth?: number;
}

/** Depths fall by one and siblings' spans are disjoint, so no walk can loop or visit a subtree twice. */
function readNode(
  inode: Inode,
  { from, to, block, depth: expectedDepth }: Position,
): { depth: number; entries: (BlockRun & { unwritten?: boolean })[] } {
  const fail = (what: string): DamageError =>
    new DamageError(`${block === undefined ? 'its extent tree' : `extent block ${block}`} ${what}`);
  const node = block === undefined ? inode.blockArea : inode.fs.block(block);
  if (H.eh_magic.get(node) !== EXTENT_MAGIC) throw fail('has no magic number');
  const depth = H.eh_depth.get(node);
  const count = H.eh_entries.get(node);
  const max = H.eh_max.get(node);
  if (depth > MAX_TREE_DEPTH || depth !== (expectedDepth ?? depth)) throw fail('has the wrong depth');
  if (count > max || entryAt(max) > node.length) throw fail('claims more entries than fit');
  if (count === 0 && depth > 0) throw fail('is an index with no entries');
  const sum = block === undefined || !inode.fs.verify ? undefined : extentChecksum(inode, node);
  if (sum && sum.expected !== ExtentTail.fields.et_checksum.get(node, sum.at)) throw fail('has a bad checksum');
  const entries: BlockRun[] = [];
  let next = from;
  for (let index = 0; index < count; index++) {
    const entry = depth === 0 ? leafAt(node, index) : childAt(node, index);
    if (entry.logical < next || entry.count === 0) throw fail('has entries that are empty or out of order');
    next = entry.logical + entry.count;
    entries.push(entry);
  }
  if (next > to) throw fail('maps blocks beyond its share of the file');
  return { depth, entries };
}

function* walk(inode: Inode, position: Position): Generator<Piece> {
  const { from, to, path, block } = position;
  let node: ReturnType<typeof readNode>;
  try {
    node = readNode(inode, position);
  } catch (error) {
    yield lostPiece(error, from, to - from);
    return;
  }
  if (block !== undefined) yield { kind: 'index', block, label: 'Extent block', path };
  const { depth, entries } = node;
  for (const [index, entry] of entries.entries()) {
    if (depth === 0) {
      yield runPiece(inode.fs.geometry, entry.unwritten ? 'unwritten' : 'data', entry);
      continue;
    }
    const span = { from: index === 0 ? from : entry.logical, to: entries[index + 1]?.logical ?? to };
    yield* walk(inode, { ...span, path: [...path, String(index)], block: entry.block, depth: depth - 1 });
  }
}

const ROOT = InodeRecord.fields.i_block;
const LEAF = ROOT.offset + entryAt(0);
const L = ExtentLeaf.fields;

/** Where a file starts if its tree is sound and is one written extent from block 0, of at least `blocks`. */
export function soleExtent(inode: Inode, blocks: number): number | undefined {
  const header = (field: { offset: number }): number => inode.u16(ROOT.offset + field.offset);
  if (header(H.eh_magic) !== EXTENT_MAGIC || header(H.eh_depth) !== 0 || header(H.eh_entries) !== 1) return undefined;
  const max = header(H.eh_max);
  if (max === 0 || entryAt(max) > ROOT.size || inode.u32(LEAF + L.ee_block.offset) !== 0) return undefined;
  const count = inode.u16(LEAF + L.ee_len.offset);
  const block = inode.u16(LEAF + L.ee_start_hi.offset) * WORD + inode.u32(LEAF + L.ee_start_lo.offset);
  return count >= blocks && count <= MAX_EXTENT && inode.fs.geometry.holds(block, count) ? block : undefined;
}

export function extentTreePieces(inode: Inode): Generator<Piece> {
  return walk(inode, { from: 0, to: WORD, path: ['extents'] });
}
