/* Inodes and the blocks that they map. Nothing here reads the zero block. */

import { decodeUtf8, safeName } from '../api/names';
import type { MtBlocks } from './blocks';
import {
  BLOCK,
  blocksFor,
  DIRECT,
  DIRECTORY_TAG,
  IndexBlock,
  indexesFor,
  InodeBlock,
  MAGIC,
  MARKER,
  MarkerInode,
  maxFileSize,
  NAME_BYTES,
  NONE,
  padded,
  PER_INDEX,
  slotOffset,
  SLOTS,
  WORD,
  type MtFeatures,
} from './records';

export interface Marker extends MtFeatures {
  block: number;
  version: number;
  features: number;
  /** False if a later release wrote it. */
  understood: boolean;
}

export interface Inode {
  block: number;
  magic: number;
  /** The name up to its NUL, or all 64 bytes if there is no NUL. */
  name: Buffer;
  size: number;
  slots: number[];
  directory: boolean;
  marker?: Marker;
}

/** A block number, and where in the volume it is stored. */
export interface Pointer {
  block: number;
  at: number;
  /** "block[3]", "block[3] of indirect block 40". */
  field: string;
}

export interface BlockMap {
  indirect: boolean;
  /** In file order. Undefined where the indirect block that would hold the pointer cannot be read. */
  data: (Pointer | undefined)[];
  indexes: Pointer[];
  /** Slots past the size that still look like pointers. */
  stale: Pointer[];
}

function markerOf(bytes: Buffer, block: number): Marker | undefined {
  const { filename, tag, version, features } = MarkerInode.fields;
  if (filename.get(bytes) !== MARKER.name || tag.get(bytes).toString('latin1') !== MARKER.tag) return undefined;
  const bits = features.get(bytes);
  return {
    block,
    version: version.get(bytes),
    features: bits,
    understood: version.get(bytes) === MARKER.version && (bits & ~(MARKER.indirect | MARKER.directories)) === 0,
    indirect: (bits & MARKER.indirect) !== 0,
    directories: (bits & MARKER.directories) !== 0,
  };
}

/** Parses any block as an inode. Use `magic` and `isPlausible` to tell whether it really is one. */
export function parseInode(bytes: Buffer, block: number): Inode {
  const { magic, size, block: slots } = InodeBlock.read(bytes);
  const field = bytes.subarray(WORD, WORD + NAME_BYTES + 1);
  const name = field.includes(0) ? field.subarray(0, field.indexOf(0)) : field;
  return { block, magic, name, size, slots, directory: slots[1] === DIRECTORY_TAG, marker: markerOf(bytes, block) };
}

export function nameOf({ name }: Pick<Inode, 'name'>): string {
  return safeName(decodeUtf8(name));
}

export function hasValidSize({ size }: Inode): boolean {
  return size >= 0 && size <= maxFileSize(true);
}

/** Whether everything except the magic looks like an inode. `allows` tells which numbers are valid blocks. */
export function isPlausible(inode: Inode, allows: (block: number) => boolean): boolean {
  if (inode.name.length === 0 || inode.name.length > NAME_BYTES || !hasValidSize(inode)) return false;
  const used = inode.slots.slice(0, Math.min(blocksFor(inode.size), DIRECT + 1));
  if (used.length === 0) return inode.slots[0] === NONE || inode.slots[0] === 0 || allows(inode.slots[0]!);
  return used.every(allows) && new Set(used).size === used.length;
}

/** The data blocks that the inode has. If its size is impossible, they are the slots up to the first empty one. */
function countOf(blocks: MtBlocks, inode: Inode, indirect: boolean): number {
  if (inode.directory) return 1;
  if (hasValidSize(inode)) return blocksFor(Math.min(inode.size, maxFileSize(indirect)));
  const slots = inode.slots.slice(0, indirect ? DIRECT : SLOTS);
  return [...slots, NONE].findIndex((block) => !blocks.has(block));
}

export function mapOf(blocks: MtBlocks, inode: Inode, indirect: boolean): BlockMap {
  const count = countOf(blocks, inode, indirect);
  const slots = inode.slots.map((block, slot) => {
    return { block, at: inode.block * BLOCK + slotOffset(slot), field: `block[${slot}]` };
  });
  const data: BlockMap['data'] = slots.splice(0, Math.min(count, indirect ? DIRECT : SLOTS));
  const indexes = slots.splice(0, indexesFor(count, indirect));
  for (const index of indexes) {
    const listed = blocks.has(index.block) ? IndexBlock.read(blocks.read(index.block)).block : undefined;
    for (let slot = 0; slot < PER_INDEX && data.length < count; slot++) {
      const field = `block[${slot}] of indirect block ${index.block}`;
      data.push(listed && { block: listed[slot]!, at: index.block * BLOCK + slot * WORD, field });
    }
  }
  return { indirect, data, indexes, stale: slots.filter(({ block }) => blocks.has(block)) };
}

/** The pointers that can be read: those to data, then those to indirect blocks. */
export function pointersOf({ data, indexes }: BlockMap): Pointer[] {
  return [...data.flatMap((pointer) => pointer ?? []), ...indexes];
}

/** Returns the name, with a numeric suffix if `isTaken` says that its directory already has it. */
export function uniqueName({ name, block }: Pick<Inode, 'name' | 'block'>, isTaken: (name: Buffer) => boolean): Buffer {
  let unique = name.subarray(0, NAME_BYTES);
  for (let number = block; unique.length === 0 || isTaken(unique); number++) {
    const suffix = Buffer.from(`~${number}`);
    unique = Buffer.concat([name.subarray(0, NAME_BYTES - suffix.length), suffix]);
  }
  return unique;
}

/** Whether the slots past the direct ones are valid when read as indirect, or as plain. */
function fits(blocks: MtBlocks, inode: Inode, indirect: boolean): boolean {
  const { data, indexes } = mapOf(blocks, inode, indirect);
  const tail = [...data.slice(DIRECT), ...indexes].map((pointer) => pointer?.block ?? NONE);
  const head = new Set([inode.block, ...inode.slots.slice(0, DIRECT)]);
  return tail.every((block) => blocks.allows(block) && !head.has(block)) && new Set(tail).size === tail.length;
}

export interface IndirectHints {
  /** What the volume's marker says, if it has one. */
  declared?: boolean;
  /** Whether a block is free, an inode, or named by an inode's own slot. */
  isTaken?: (block: number) => boolean;
}

/** Whether the file's last ten slots are indirect. Up to 100 blocks it makes no difference. */
export function isIndirect(blocks: MtBlocks, inode: Inode, { declared, isTaken }: IndirectHints = {}): boolean {
  const count = blocksFor(inode.size);
  if (count <= DIRECT || inode.directory || !hasValidSize(inode)) return declared ?? false;
  const [plain, indirect] = [fits(blocks, inode, false), fits(blocks, inode, true)];
  if (count > SLOTS) return indirect || (declared ?? !plain);
  // With only one block past the hundredth, even a damaged indirect block looks like valid data, so the marker decides.
  if (declared !== undefined && (plain === indirect || count === DIRECT + 1)) return declared;
  if (!plain || !indirect) return indirect;
  // Every block has one owner, so data that merely looks like a list of blocks will name blocks that are taken.
  const listed = IndexBlock.read(blocks.read(inode.slots[DIRECT]!)).block;
  if (isTaken) return !listed.slice(0, count - DIRECT).some(isTaken);
  return listed.slice(count - DIRECT).every((block) => block === NONE);
}

/** A file as a writer holds it. */
export interface FileLayout {
  block: number;
  name: Buffer;
  size: number;
  directory: boolean;
  indirect: boolean;
  data: number[];
  indexes: number[];
}

export function encodeInode({ name, size, directory, indirect, data, indexes }: FileLayout): Buffer {
  const slots = directory ? [...data, DIRECTORY_TAG] : indirect ? [...data.slice(0, DIRECT), ...indexes] : data;
  const bytes = InodeBlock.encode({ magic: MAGIC.inode, size, block: padded(slots, SLOTS) });
  bytes.set(name, WORD);
  return bytes;
}

export function encodeIndex({ data }: FileLayout, index: number): Buffer {
  return IndexBlock.encode({ block: padded(data.slice(DIRECT + index * PER_INDEX), PER_INDEX) });
}
