import { quietly } from '../../../core/quietly';
import type { Inode } from '../filesystem';
import { InodeOf } from '../inode';
import { piecesOf } from '../mapping';
import { InodeRecord, ROOT_INODE } from '../records';
import { NOW, type Past } from './journal-copies';

/** One use of an inode number, from its file's creation to its deletion. */
export interface Life {
  identity: string;
  /** When it is first seen. */
  since: number;
  alive: boolean;
  /** Its newest record that has content, or else its newest. */
  inode: Inode;
  /** The time of that record. */
  time: number;
}

/** By inode number, oldest first. Live files with no past are left out. */
export type Lives = Map<number, Life[]>;

function identityOf(inode: Inode): string {
  const { i_generation, i_crtime, i_crtime_extra } = InodeRecord.fields;
  return [inode.type, ...[i_generation, i_crtime, i_crtime_extra].map((field) => inode.field(field))].join();
}

export function hasContent(inode: Inode): boolean {
  if (inode.size === 0) return false;
  if (inode.storage === 'inline' || inode.storage === 'fast-symlink') return true;
  return !piecesOf(inode)[Symbol.iterator]().next().done;
}

function record(lives: Lives, inode: Inode, time: number): void {
  const { number } = inode;
  const alive = time === NOW && inode.links > 0;
  if (!inode.typeName || (alive && inode.type !== 'dir' && !lives.has(number))) return;
  if (number !== ROOT_INODE && number < inode.fs.geometry.sb.s_first_ino) return;
  if (!alive && inode.checksumIsBad) return;
  const identity = identityOf(inode);
  const all = lives.get(number) ?? [];
  const last = all.at(-1);
  lives.set(number, all);
  if (last?.identity !== identity) all.push({ identity, since: time, alive, inode, time });
  else if (alive || supersedes(inode, last.inode)) Object.assign(last, { alive, inode, time });
}

/** A record with no links may have been caught halfway through losing its blocks. */
function supersedes(newer: Inode, older: Inode): boolean {
  return hasContent(older) ? newer.links > 0 && hasContent(newer) : newer.links > 0 || hasContent(newer);
}

/** The record gets bytes of its own, so that it does not keep a page of the table in memory. */
function detached(inode: Inode): Inode {
  return new InodeOf(inode.fs, inode.number, inode.offset, Buffer.from(inode.bytes), 0);
}

/** Gives how many bytes of its table the image holds. */
function readGroup(past: Past, lives: Lives, number: number): number {
  const { fs } = past;
  const { sb, blockSize, inodeSize, inodeTableBlocks } = fs.geometry;
  const group = fs.group(number);
  if (!fs.geometry.holds(group.inodeTable, inodeTableBlocks)) return 0;
  const room = Math.max(0, fs.source.size - group.inodeTable * blockSize);
  const present = Math.min(sb.s_inodes_per_group, Math.floor(room / inodeSize));
  const first = number * sb.s_inodes_per_group + 1;
  const perBlock = blockSize / inodeSize;
  for (let step = 0; step < inodeTableBlocks; step++) {
    for (const copy of past.copies.get(group.inodeTable + step) ?? []) {
      const { bytes, offset } = past.read(copy);
      for (let slot = 0; slot < perBlock; slot++) {
        const at = slot * inodeSize;
        const inode = new InodeOf(past.at(copy.time), first + step * perBlock + slot, offset + at, bytes, at);
        if (inode.mode !== 0) record(lives, detached(inode), copy.time);
      }
    }
  }
  for (let index = 0; index < present && !group.neverUsed(index); index++) {
    const inode = quietly(() => fs.inode(first + index));
    if (inode && inode.mode !== 0) record(lives, detached(inode), NOW);
  }
  return present * inodeSize;
}

/** What the inode tables and their copies in the journal tell. */
export function livesOf(past: Past, afterGroup: (group: number) => void): Lives {
  const lives: Lives = new Map();
  const { geometry, source } = past.fs;
  // Tables that add up to more than the image overlap, and could be read without end.
  for (let group = 0, room = source.size; group < geometry.groupsWithin(source.size) && room > 0; group++) {
    room -= quietly(() => readGroup(past, lives, group)) ?? 0;
    afterGroup(group);
  }
  return lives;
}
