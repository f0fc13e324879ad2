import { printable } from '../../../../../shared/text';
import { attempt, DamageError } from '../../../core/errors';
import { quietly } from '../../../core/quietly';
import { decodeUtf8 } from '../../api/names';
import {
  COLLISION,
  Directory,
  direntSize,
  hashName,
  INDEX_CAPACITY,
  MAX_INDEX_DEPTH,
  type Dirent,
  type IndexItem,
} from '../directory';
import type { StoredFile } from '../file';
import { BLOCK } from '../layout';
import { DirEntry, IndexHeader, INODE_FLAG } from '../records';

/* Checks the structure of one directory: its index and its leaves. */

type Fault = (what: string) => void;

export function quoted(name: Buffer): string {
  return `"${printable(decodeUtf8(name))}"`;
}

/** Returns the leaves in order. Throws if the index could send a lookup to the wrong leaf. */
function indexedLeaves(file: StoredFile, hashBits: number): IndexItem[] {
  const { i_size, i_depth, i_flags } = file.inode;
  const directory = new Directory(file, hashBits);
  const leaves: IndexItem[] = [];
  const seen = new Set<number>();
  const descend = (item: IndexItem, height: number): void => {
    const { block_no, hash_value } = item;
    if (block_no * BLOCK >= i_size) throw new DamageError(`its index leads to block ${block_no}, past its end`);
    if (seen.has(block_no)) throw new DamageError(`its index leads to block ${block_no} twice`);
    seen.add(block_no);
    if (height === 0) return void leaves.push(item);
    const items = directory.indexItems(block_no);
    if ((items[0]!.hash_value ^ hash_value) & ~COLLISION || (items.at(-1)!.hash_value ^ hash_value) & COLLISION)
      throw new DamageError(`index block ${block_no} does not cover the hashes that lead to it`);
    for (const each of items) descend(each, height - 1);
  };
  descend({ hash_value: 0n, block_no: 0 }, i_depth);
  if (i_depth > 0 !== Boolean(i_flags & INODE_FLAG.indexed)) throw new DamageError('its depth and its flags disagree');
  if (seen.size * BLOCK !== i_size) throw new DamageError(`its index does not cover its ${i_size} bytes`);
  leaves.forEach(({ hash_value }, index) => {
    const next = leaves[index + 1];
    if (next && !isBelow(hash_value & ~COLLISION, hash_value, next)) throw new DamageError('its index is out of order');
  });
  return leaves;
}

/** Whether `hash` may lie in the leaf before `next`, whose own index entry has the value `own`. */
function isBelow(hash: bigint, own: bigint, next: IndexItem): boolean {
  return hash < (next.hash_value & ~COLLISION) + (own & COLLISION);
}

/** Yields a leaf's used records. After a bad length, it resumes at the next record whose name matches its hash. */
function* leafEntries(leaf: Buffer, block: number, hashBits: number, fault: Fault): Generator<Dirent> {
  let lost = false;
  for (let at = 0; at < BLOCK;) {
    if (at + DirEntry.size > BLOCK) return lost ? undefined : fault(`the entries of block ${block} do not fill it`);
    const { hash, inode, iver, entry_len, name_len, file_type } = DirEntry.read(leaf, at);
    const end = at + direntSize(name_len);
    const name = leaf.subarray(at + DirEntry.size, at + DirEntry.size + name_len);
    const sound = entry_len % 4 === 0 && at + entry_len >= end && at + entry_len <= BLOCK;
    if (!sound && !lost) fault(`the entry at byte ${at} of block ${block} has a bad length`);
    lost ||= !sound;
    const used = inode !== 0 && end <= BLOCK;
    const actual = used ? hashName(name, hashBits) : hash;
    const found = used && (!lost || (actual === hash && name_len > 0));
    if (found) {
      if (actual !== hash) fault(`the name ${quoted(name)} does not have its stored hash`);
      if (leaf[at + DirEntry.size + name_len] !== 0) fault(`the name ${quoted(name)} does not end in a NUL`);
      yield { hash: actual, name, inode, iver, file_type };
    }
    at = !lost ? at + entry_len : found ? end : at + 4;
  }
}

function isIndexBlock(bytes: Buffer): boolean {
  const { entry_count, entries_used } = IndexHeader.read(bytes);
  return entry_count === INDEX_CAPACITY && entries_used <= INDEX_CAPACITY;
}

/**
 * Finds the leaves of a directory whose index is unusable, by treating every block that is not an index block as a
 * leaf.
 */
function looseLeaves(file: StoredFile, read: (block: number) => Buffer | undefined): IndexItem[] {
  const leaves: IndexItem[] = [];
  quietly(() => {
    for (const { height, index } of file.mapped()) {
      const bytes = height === 0 ? read(index) : undefined;
      if (bytes && !isIndexBlock(bytes)) leaves.push({ hash_value: 0n, block_no: index });
    }
  });
  return leaves;
}

/**
 * Yields every readable entry, each name once. Unless `exhaustive` is set, duplicates are looked for only within a
 * collision chain, since a duplicate elsewhere is reported as being in the wrong leaf.
 */
export function* readFolder(file: StoredFile, hashBits: number, fault: Fault, exhaustive: boolean): Generator<Dirent> {
  const guarded = <T>(read: () => T): T | undefined => attempt(({ what }) => fault(what), `inode ${file.number}`, read);
  const read = (block: number): Buffer | undefined => guarded(() => file.block(block));
  if (file.inode.i_depth > MAX_INDEX_DEPTH) fault(`its index is ${file.inode.i_depth} levels deep`);
  const indexed = file.inode.i_depth > MAX_INDEX_DEPTH ? undefined : guarded(() => indexedLeaves(file, hashBits));
  const leaves = indexed ?? looseLeaves(file, read);
  const names = new Set<string>();
  for (const [index, { block_no, hash_value }] of leaves.entries()) {
    const [leaf, next] = [read(block_no), leaves[index + 1]];
    for (const entry of leaf ? leafEntries(leaf, block_no, hashBits, fault) : []) {
      const { hash, name } = entry;
      const key = name.toString('latin1');
      if (name.length === 0 || name.includes(0) || name.includes(0x2f)) fault(`${quoted(name)} is not a valid name`);
      else if (names.has(key)) fault(`it has ${quoted(name)} twice`);
      else {
        if (indexed && (hash < (hash_value & ~COLLISION) || (next && !isBelow(hash, hash_value, next))))
          fault(`${quoted(name)} lies in a leaf where no lookup finds it`);
        names.add(key);
        yield entry;
      }
    }
    if (indexed && !exhaustive && !(hash_value & COLLISION)) names.clear();
  }
}
