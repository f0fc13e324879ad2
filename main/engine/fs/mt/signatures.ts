import { formatSize, plural } from '../../../../shared/text';
import type { Signature } from '../../core/signature';
import { readBytes } from '../../core/source';
import { isPlausible, nameOf, parseInode } from './inode';
import { BLOCK, blocksFor, DirectoryBlock, MAGIC, MIN_BLOCKS, NONE, ZeroBlock } from './records';

function magicOf(...words: number[]): Pick<Signature, 'kind' | 'magic' | 'magicOffset'> {
  const magic = Buffer.alloc(words.length * 4);
  words.forEach((word, index) => magic.writeUInt32LE(word, index * 4));
  return { kind: 'structure', magic, magicOffset: 0 };
}

/** Counts the slots in use. Returns undefined unless they all lead to different blocks below `count`. */
function countUsed(slots: readonly number[], count: number): number | undefined {
  const used = slots.filter((block) => block !== NONE);
  return used.every((block) => block > 0 && block < count) && new Set(used).size === used.length
    ? used.length
    : undefined;
}

const zeroBlock: Signature = {
  type: 'mt-zero-block',
  ...magicOf(MAGIC.first, MAGIC.second),
  examine(source, start) {
    const { block_size: size, block_cnt: count, free_list_head: head, file } = ZeroBlock.readFrom(source, start);
    const files = countUsed(file, count);
    if (size !== BLOCK || count < MIN_BLOCKS || files === undefined || countUsed([head], count) === undefined)
      return undefined;
    const description = `MT zero block, volume of ${formatSize(count * BLOCK)} with ${plural(files, 'entry', 'entries')}`;
    return { length: BLOCK, description, state: 'intact' };
  },
};

const directoryBlock: Signature = {
  type: 'mt-directory',
  ...magicOf(MAGIC.first, MAGIC.directory),
  examine(source, start) {
    const { block_size: size, dot, dotdot, file } = DirectoryBlock.readFrom(source, start);
    const files = countUsed(file, Infinity);
    if (size !== BLOCK || dot <= 0 || dotdot < 0 || files === undefined) return undefined;
    const description = `MT directory block of inode ${dot}, ${plural(files, 'entry', 'entries')}`;
    return { length: BLOCK, description, state: 'intact' };
  },
};

/** 0xdeadbeef is everywhere in programs and memory dumps, so the name must be text, and an empty file's slots empty. */
const inodeBlock: Signature = {
  type: 'mt-inode',
  ...magicOf(MAGIC.inode),
  examine(source, start) {
    const inode = parseInode(readBytes(source, start, BLOCK), 0);
    const name = nameOf(inode);
    if (!isPlausible(inode, (block) => block > 0) || /[\p{Cc}\udc80-\udcff]/u.test(name)) return undefined;
    if (blocksFor(inode.size) === 0 && !inode.slots.every((slot) => slot === NONE)) return undefined;
    const what = inode.marker ? 'extension marker' : inode.directory ? 'directory' : formatSize(inode.size);
    return { length: BLOCK, description: `MT inode of "${name}", ${what}`, state: 'intact' };
  },
};

export const signatures: readonly Signature[] = [zeroBlock, inodeBlock, directoryBlock];
