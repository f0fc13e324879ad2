/* Reads, writes and resizes the content of one file. */

import { encodeIndex, encodeInode, type FileLayout, type Inode } from '../inode';
import { BLOCK, blocksFor, DIRECT, IndexBlock, indexesFor, maxFileSize, PER_INDEX, SLOTS } from '../records';
import { get, put, type Io } from './io';
import type { BlockAllocator } from './space';

/** The data and indirect blocks that a file of `size` bytes takes. */
export function costOf(size: number, indirect: boolean): number {
  return blocksFor(size) + indexesFor(blocksFor(size), indirect);
}

export function* loadFile({ block, name, size, directory, slots }: Inode, indirect: boolean): Io<FileLayout> {
  const count = blocksFor(size);
  const data = slots.slice(0, Math.min(count, indirect ? DIRECT : SLOTS));
  const indexes = slots.slice(DIRECT, DIRECT + indexesFor(count, indirect));
  for (const index of indexes) data.push(...IndexBlock.read(yield* get(index)).block.slice(0, count - data.length));
  return { block, name, size, directory, indirect, data, indexes };
}

/** Writes the inode, and the indirect blocks that cover data block `from` and those after it. */
function* saveFile(file: FileLayout, from: number): Io {
  const first = Math.floor(Math.max(0, from - DIRECT) / PER_INDEX);
  for (let index = first; index < file.indexes.length; index++) {
    yield* put(file.indexes[index]!, encodeIndex(file, index));
  }
  yield* put(file.block, encodeInode(file));
}

/** Fills `target` from `position` on, as far as the file reaches, and returns the number of bytes read. */
export function* readAt(file: FileLayout, position: number, target: Uint8Array): Io<number> {
  const end = Math.min(file.size, position + target.length);
  for (let at = position; at < end;) {
    const bytes = yield* get(file.data[Math.floor(at / BLOCK)]!);
    at += bytes.copy(target, at - position, at % BLOCK, Math.min(BLOCK, (at % BLOCK) + end - at));
  }
  return end - position;
}

/**
 * Appends a block, or returns false if slots or blocks have run out. An indirect block is allocated only together with
 * a data block for it to list.
 */
function* addBlock(space: BlockAllocator, file: FileLayout): Io<boolean> {
  const size = (file.data.length + 1) * BLOCK;
  const cost = costOf(size, file.indirect) - file.data.length - file.indexes.length;
  if (size > maxFileSize(file.indirect) || cost > space.free) return false;
  if (cost > 1) file.indexes.push(yield* space.allocate());
  file.data.push(yield* space.allocate());
  return true;
}

/**
 * Writes `content`, or that many zeros, from a position within the file or at its end. Returns how many bytes fitted.
 */
export function* writeAt(
  space: BlockAllocator,
  file: FileLayout,
  position: number,
  content: Uint8Array | number,
): Io<number> {
  const end = position + (typeof content === 'number' ? content : content.length);
  const had = file.data.length;
  let at = position;
  while (at < end) {
    const [index, within] = [Math.floor(at / BLOCK), at % BLOCK];
    if (index === file.data.length && !(yield* addBlock(space, file))) break;
    const length = Math.min(BLOCK - within, end - at);
    const bytes = index < had && length < BLOCK ? yield* get(file.data[index]!) : Buffer.alloc(BLOCK);
    if (typeof content === 'number') bytes.fill(0, within, within + length);
    else bytes.set(content.subarray(at - position, at - position + length), within);
    yield* put(file.data[index]!, bytes);
    at += length;
  }
  if (file.data.length > had) yield* space.save();
  if (at > file.size) {
    file.size = at;
    yield* saveFile(file, file.data.length > had ? had : Infinity);
  }
  return at - position;
}

/** Returns false if space ran out, in which case the file ends with the last block that could be allocated. */
export function* resize(space: BlockAllocator, file: FileLayout, size: number): Io<boolean> {
  if (size >= file.size) {
    yield* writeAt(space, file, file.size, size - file.size);
    return file.size === size;
  }
  const count = blocksFor(size);
  const spare = [...file.data.splice(count), ...file.indexes.splice(indexesFor(count, file.indirect))];
  file.size = size;
  yield* saveFile(file, count);
  yield* space.release(spare);
  return true;
}
