import { DamageError } from '../../core/errors';
import { lastAtOrBefore } from '../../core/ranges';
import { encodeUtf8 } from '../api/names';
import { blockChunk, DX_ROOT_INFO_AT, indexTableAt, type Chunk } from './directory';
import type { Inode } from './filesystem';
import { HASH, INODE_FLAG, SUPER_FLAG } from './flags';
import { nameHash } from './hash';
import type { BlockMap } from './mapping';
import { DxCountLimit, DxEntry, DxRootInfo } from './records';

const MAX_LEVELS = 3;
const BLOCK_MASK = 0x0fffffff;

/** The folder block that an index block gives for a hash. */
function follow(folder: Inode, chunk: Chunk, hash: number): number {
  const { bytes, offset } = chunk;
  const table = indexTableAt(folder, chunk);
  const count = table === undefined ? 0 : DxCountLimit.fields.count.get(bytes, table);
  if (table === undefined || count === 0 || table + count * DxEntry.size > bytes.length) {
    throw folder.damage(`block ${chunk.index} of its index is not an index block`, offset);
  }
  const at = (index: number): number => table + index * DxEntry.size;
  const found = lastAtOrBefore(count, (index) => (index === 0 ? 0 : DxEntry.fields.hash.get(bytes, at(index))), hash);
  return DxEntry.fields.block.get(bytes, at(found)) & BLOCK_MASK;
}

function descend(folder: Inode, blocks: BlockMap, name: string): Chunk | undefined {
  const { sb } = folder.fs.geometry;
  const read = (index: number): Chunk => blockChunk(folder, index, blocks.require(index));
  let chunk = read(0);
  const { hash_version, indirect_levels } = DxRootInfo.read(chunk.bytes, DX_ROOT_INFO_AT);
  if (indirect_levels >= MAX_LEVELS) throw folder.damage('its index is too deep', chunk.offset);
  const unsigned = hash_version <= HASH.tea && (sb.s_flags & SUPER_FLAG.unsigned_directory_hash) !== 0;
  const hash = nameHash(encodeUtf8(name), hash_version + (unsigned ? HASH.legacy_unsigned : 0), sb.s_hash_seed);
  if (hash === undefined) return undefined;
  for (let level = 0; level <= indirect_levels; level++) chunk = read(follow(folder, chunk, hash));
  return chunk;
}

/** The leaf where a folder's index puts `name`, if it has an index that can be used. */
export function indexedLeaf(folder: Inode, blocks: BlockMap, name: string): Chunk | undefined {
  if (!folder.has(INODE_FLAG.INDEX) || folder.has(INODE_FLAG.ENCRYPT | INODE_FLAG.INLINE_DATA)) return undefined;
  try {
    // Close to the kernel's folding; where it differs, the caller finds the name by going through the folder.
    return descend(folder, blocks, folder.has(INODE_FLAG.CASEFOLD) ? foldCase(name) : name);
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    folder.report(error.what, error.offset);
    return undefined;
  }
}

export function foldCase(name: string): string {
  return name.toUpperCase().toLowerCase().normalize('NFD');
}
