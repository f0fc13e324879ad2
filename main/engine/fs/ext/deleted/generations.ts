import { quietly } from '../../../core/quietly';
import { isDeletedButOpen } from '../allocation';
import type { Inode } from '../filesystem';
import { InodeOf } from '../inode';
import { mappingOf } from '../mapping';
import { InodeRecord, ROOT_INODE } from '../records';
import { NOW, type JournalCopies } from './journal-copies';

/** One use of an inode number, from its file's creation to its deletion. */
export interface InodeGeneration {
  identity: string;
  /** The time of its oldest record. */
  since: number;
  alive: boolean;
  /** Its newest inode record that still maps content. If none does, its newest record. */
  inode: Inode;
  /** The time of that record. */
  time: number;
}

/** The generations of each inode number, oldest first. Live files with no older record are left out. */
export type InodeGenerations = Map<number, InodeGeneration[]>;

function identityOf(inode: Inode): string {
  const { i_generation, i_crtime, i_crtime_extra } = InodeRecord.fields;
  return [inode.type, ...[i_generation, i_crtime, i_crtime_extra].map((field) => inode.field(field))].join();
}

export function hasContent(inode: Inode): boolean {
  if (inode.size === 0) return false;
  if (inode.storage === 'inline' || inode.storage === 'fast-symlink') return true;
  return !mappingOf(inode)[Symbol.iterator]().next().done;
}

function record(generations: InodeGenerations, inode: Inode, time: number, isWanted = false): void {
  const { number } = inode;
  const alive = time === NOW && inode.links > 0;
  if (!inode.typeName || (alive && !isWanted && inode.type !== 'dir' && !generations.has(number))) return;
  if (number !== ROOT_INODE && number < inode.fs.geometry.sb.s_first_ino) return;
  if (!alive && inode.checksumIsBad) return;
  const identity = identityOf(inode);
  const all = generations.get(number) ?? [];
  const last = all.at(-1);
  generations.set(number, all);
  if (last?.identity !== identity) all.push({ identity, since: time, alive, inode, time });
  else if (alive || supersedes(inode, last.inode) || (time === NOW && hasContent(inode) && isDeletedButOpen(inode)))
    Object.assign(last, { alive, inode, time });
}

/**
 * A record with no links may have been written while its blocks were being freed, so it does not replace one with
 * content.
 */
function supersedes(newer: Inode, older: Inode): boolean {
  return hasContent(older) ? newer.links > 0 && hasContent(newer) : newer.links > 0 || hasContent(newer);
}

/** The record gets bytes of its own, so that it does not keep a page of the table in memory. */
function detached(inode: Inode): Inode {
  return new InodeOf(inode.fs, inode.number, inode.offset, Buffer.from(inode.bytes), 0);
}

/** Collects the inodes of one group. Returns how many bytes of its inode table the image holds. */
function readGroup(
  journal: JournalCopies,
  generations: InodeGenerations,
  number: number,
  wanted?: ReadonlySet<number>,
): number {
  const { fs } = journal;
  const { sb, blockSize, inodeSize, inodeTableBlocks } = fs.geometry;
  const group = fs.group(number);
  if (!fs.geometry.holds(group.inodeTable, inodeTableBlocks)) return 0;
  const room = Math.max(0, fs.source.size - group.inodeTable * blockSize);
  const present = Math.min(sb.s_inodes_per_group, Math.floor(room / inodeSize));
  const first = number * sb.s_inodes_per_group + 1;
  const perBlock = blockSize / inodeSize;
  for (let step = 0; step < inodeTableBlocks; step++) {
    for (const copy of journal.copies.get(group.inodeTable + step) ?? []) {
      const { bytes, offset } = journal.read(copy);
      for (let slot = 0; slot < perBlock; slot++) {
        const at = slot * inodeSize;
        const inode = new InodeOf(journal.at(copy.time), first + step * perBlock + slot, offset + at, bytes, at);
        if (inode.mode !== 0) record(generations, detached(inode), copy.time);
      }
    }
  }
  for (let index = 0; index < present && !group.neverUsed(index); index++) {
    const inode = quietly(() => fs.inode(first + index));
    if (inode && inode.mode !== 0) record(generations, detached(inode), NOW, wanted?.has(inode.number));
  }
  return present * inodeSize;
}

/**
 * Collects the generations from the inode tables and from their copies in the journal. The live files in `wanted` are
 * never left out.
 */
export function generationsOf(
  journal: JournalCopies,
  afterGroup: (group: number) => void,
  wanted?: ReadonlySet<number>,
): InodeGenerations {
  const generations: InodeGenerations = new Map();
  const { geometry, source } = journal.fs;
  // Tables that add up to more than the image overlap, and could be read without end.
  for (let group = 0, room = source.size; group < geometry.groupsWithin(source.size) && room > 0; group++) {
    room -= quietly(() => readGroup(journal, generations, group, wanted)) ?? 0;
    afterGroup(group);
  }
  return generations;
}
