/* The bytes of one file. */

import { encodeIndex, encodeInode, type Inode, type Layout } from '../inode';
import { BLOCK, blocksFor, DIRECT, IndexBlock, indexesFor, maxFileSize, PER_INDEX, SLOTS } from '../records';
import { get, put, type Io } from './io';
import type { Space } from './space';

/** The data and indirect blocks that a file of `size` bytes takes. */
export function costOf(size: number, indirect: boolean): number {
  return blocksFor(size) + indexesFor(blocksFor(size), indirect);
}

export function* loadFile({ block, name, size, directory, slots }: Inode, indirect: boolean): Io<Layout> {
  const count = blocksFor(size);
  const data = slots.slice(0, Math.min(count, indirect ? DIRECT : SLOTS));
  const indexes = slots.slice(DIRECT, DIRECT + indexesFor(count, indirect));
  for (const index of indexes) data.push(...IndexBlock.read(yield* get(index)).block.slice(0, count - data.length));
  return { block, name, size, directory, indirect, data, indexes };
}

/** Writes the inode, and the indirect blocks that cover data block `from` and those after it. */
function* saveFile(file: Layout, from: number): Io {
  const first = Math.floor(Math.max(0, from - DIRECT) / PER_INDEX);
  for (let index = first; index < file.indexes.length; index++) {
    yield* put(file.indexes[index]!, encodeIndex(file, index));
  }
  yield* put(file.block, encodeInode(file));
}

/** Fills as much of `target` as the file has from `position` on, and gives how much that is. */
export function* readAt(file: Layout, position: number, target: Uint8Array): Io<number> {
  const end = Math.min(file.size, position + target.length);
  for (let at = position; at < end;) {
    const bytes = yield* get(file.data[Math.floor(at / BLOCK)]!);
    at += bytes.copy(target, at - position, at % BLOCK, Math.min(BLOCK, (at % BLOCK) + end - at));
  }
  return end - position;
}

/** False if slots or blocks have run out. An indirect block is taken only together with a block for it to list. */
function* addBlock(space: Space, file: Layout): Io<boolean> {
  const size = (file.data.length + 1) * BLOCK;
  const cost = costOf(size, file.indirect) - file.data.length - file.indexes.length;
  if (size > maxFileSize(file.indirect) || cost > space.free) return false;
  if (cost > 1) file.indexes.push(yield* space.allocate());
  file.data.push(yield* space.allocate());
  return true;
}

/** Writes `content`, or that many zeros, from a position within the file or at its end. Gives how many bytes fitted. */
export function* writeAt(space: Space, file: Layout, position: number, content: Uint8Array | number): Io<number> {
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

/** False if room ran out, which leaves the file ending with the last block that it got. */
export function* resize(space: Space, file: Layout, size: number): Io<boolean> {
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
