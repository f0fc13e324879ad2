import { array, bytes, i32, record, text, u32 } from '../../core/struct';

export const BLOCK = 512;
export const WORD = 4;
/** An empty slot, and the end of the free list. */
export const NONE = -1;
export const MIN_BLOCKS = 3;
export const MAX_BLOCKS = 2 ** 31 - 1;
export const MAGIC = { first: 0xabbaabba, second: 0xf00bf00b, inode: 0xdeadbeef, directory: 0xd12ec702 };
export const ENTRIES = 123;
export const NAME_BYTES = 63;
export const SLOTS = 110;
/** With indirect blocks, the slots that still point to data. */
export const DIRECT = 100;
export const PER_INDEX = BLOCK / WORD;

/** The two extensions of the format. With neither, a volume is plain. */
export interface MtFeatures {
  indirect: boolean;
  directories: boolean;
}

const pointer = i32({ points: 'block', describe: (value) => (value === NONE ? 'none' : undefined) });
const magic = u32({ hex: true });

export const ZeroBlock = record('zero block', BLOCK, {
  magic1: magic,
  magic2: magic,
  block_size: i32(),
  block_cnt: i32(),
  free_list_head: pointer,
  file: array(pointer, ENTRIES),
});

export const InodeBlock = record('inode', BLOCK, {
  magic,
  filename: text(NAME_BYTES + 1),
  size: i32(),
  block: array(pointer, SLOTS),
});

export const IndexBlock = record('indirect block', BLOCK, { block: array(pointer, PER_INDEX) });

export const FreeBlock = record('free block', WORD, { next: pointer });

/** Strata's own. Its entries lie where the zero block's do, so one routine serves both. */
export const DirectoryBlock = record('directory block', BLOCK, {
  magic1: magic,
  magic2: magic,
  block_size: i32(),
  dot: pointer,
  dotdot: pointer,
  file: array(pointer, ENTRIES),
});

/** Strata's own. In an inode's second slot it marks a directory; being negative, it is never a block. */
export const DIRECTORY_TAG = MAGIC.directory | 0;

export const MARKER = { name: '.strata-mt', tag: 'StrataMT', version: 1, indirect: 1, directories: 2 };

/** Strata's own: an empty file whose name field, past the NUL, says which extensions were asked for. */
export const MarkerInode = record('extension marker', BLOCK, {
  magic,
  filename: text(48),
  tag: bytes(8, (value) => value.toString('latin1')),
  version: u32(),
  features: u32({ flags: { [MARKER.indirect]: 'indirect', [MARKER.directories]: 'directories' } }),
  size: i32(),
  block: array(pointer, SLOTS),
});

export const blocksFor = (size: number): number => Math.ceil(size / BLOCK);

export const maxFileSize = (indirect: boolean): number =>
  BLOCK * (indirect ? DIRECT + (SLOTS - DIRECT) * PER_INDEX : SLOTS);

/** How many indirect blocks a file of `count` data blocks has. */
export const indexesFor = (count: number, indirect: boolean): number =>
  indirect ? Math.ceil(Math.max(0, count - DIRECT) / PER_INDEX) : 0;

/** Where entry `slot` lies within the zero block or a directory block. */
export const entryOffset = (slot: number): number => ZeroBlock.fields.file.offset + slot * WORD;

export const slotOffset = (slot: number): number => InodeBlock.fields.block.offset + slot * WORD;

export const padded = (blocks: readonly number[], length: number): number[] =>
  Array.from({ length }, (_, index) => blocks[index] ?? NONE);

export function describeFeatures({ indirect, directories }: MtFeatures): string {
  return [indirect && 'indirect blocks', directories && 'directories'].filter(Boolean).join(' and ');
}
