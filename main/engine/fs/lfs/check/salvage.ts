import { DamageError, StrataError } from '../../../core/errors';
import { quiet, quietly } from '../../../core/quietly';
import type { Source } from '../../../core/source';
import { Blocks } from '../blocks';
import type { Table } from '../ifile';
import { BLOCK, RESERVED_SEGMENTS, ROOT_INODE, SEGMENT_BLOCKS, segmentOf } from '../layout';
import { inodeAddresses, partialEndingAt } from '../partial';
import { Inode, KIND_NAMES } from '../records';
import { commitsAfter, headAfter } from '../roll-forward';
import { headOf, openState, type LfsState } from '../state';
import { findSuperblock } from '../superblock';
import { blankTree, LfsTree } from '../tree';
import type { SummaryCatalog } from './summary-catalog';

/* Recovers files that the ifile no longer leads to. Nothing here writes to the disk. */

export interface SalvagedInode {
  address: number;
  version: number;
  serial: number;
}

/**
 * Returns the state that a mount finds. If the ifile is unusable, returns a state with an empty ifile at the log's
 * head.
 */
export function openForRepair(source: Source): LfsState {
  try {
    return openState(source, quiet);
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
  }
  const found = findSuperblock(source);
  if (typeof found === 'string') throw new StrataError(found, 'EINVAL');
  const { superblock } = found;
  const tree = blankTree(new Blocks(source, superblock.s_segment_count), superblock.s_hash_bits);
  let head = headOf(superblock);
  for (const commit of commitsAfter(source, superblock.s_volume_id, head)) head = headAfter(commit.at(-1)!);
  return { ...found, tree, head, commits: 0, firstFree: 0, usedInodes: ROOT_INODE + 1 };
}

function copyEntries<T extends object>(from: Table<T>, to: Table<T>, first: number): void {
  for (let index = first; index < from.count; index++) {
    const entry = quietly(() => from.get(index));
    if (entry && Object.values(entry).some((value) => value !== 0)) to.changed.set(index, { ...entry });
  }
}

/** Returns a tree with a new, unwritten ifile that holds the entries which can be read from the old one. */
export function withNewIfile({ blocks, hashBits, ifile }: LfsTree): LfsTree {
  const tree = blankTree(blocks, hashBits);
  tree.ifile.extendTo(ifile.inodes.count - 1);
  copyEntries(ifile.usage, tree.ifile.usage, 0);
  copyEntries(ifile.inodes, tree.ifile.inodes, ROOT_INODE);
  return tree;
}

/** The last copy of each inode that the log still holds, live or dead. */
export function newestInodes(
  { tree: { blocks }, head }: LfsState,
  catalog: SummaryCatalog,
): Map<number, SalvagedInode> {
  const newest = new Map<number, SalvagedInode>();
  for (let segment = RESERVED_SEGMENTS; segment < blocks.segmentCount; segment++) {
    const known = segment === segmentOf(head.block) || catalog.outlines.has(segment);
    if (!known && !quietly(() => partialEndingAt(blocks.source, (segment + 1) * SEGMENT_BLOCKS))) continue;
    for (const partial of catalog.partialsIn(segment).partials) {
      const serial = partial.extension.x_serial;
      for (const address of serial <= head.serial ? inodeAddresses(partial) : []) {
        // Skip the ifile's inode, which could be mistaken for another file's if its number is damaged.
        if (address === partial.extension.x_ifile_addr) continue;
        const inode = quietly(() => Inode.read(blocks.get(Math.floor(address / BLOCK)), address % BLOCK));
        if (inode && KIND_NAMES[inode.i_mode >> 12] && serial > (newest.get(inode.i_ino)?.serial ?? 0))
          newest.set(inode.i_ino, { address, version: inode.i_version, serial });
      }
    }
  }
  return newest;
}
