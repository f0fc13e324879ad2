/* Repairs names first and then each file's blocks, and finally rebuilds the free list from the blocks that are left. */

import { plural } from '../../../../../shared/text';
import { StrataError } from '../../../core/errors';
import type { Progress } from '../../../core/progress';
import { storeSource, writeBytes } from '../../../io/blockstore/bytes';
import { StrictStore } from '../../../io/blockstore/layers/strict';
import type { BlockStore } from '../../../io/blockstore/store';
import type { MountOptions } from '../../api/options';
import {
  encodeIndex,
  encodeInode,
  hasValidSize,
  isPlausible,
  nameOf,
  parseInode,
  uniqueName,
  type FileLayout,
  type Inode,
  type Pointer,
} from '../inode';
import {
  BLOCK,
  DIRECT,
  DirectoryBlock,
  ENTRIES,
  entryOffset,
  indexesFor,
  MAGIC,
  MIN_BLOCKS,
  NAME_BYTES,
  NONE,
  padded,
  WORD,
  ZeroBlock,
} from '../records';
import { MtTree } from '../tree';
import { MtBlockAccounting, type BlockClaim, type MappedFile } from './block-accounting';
import { describeBlocks, directoryHead, headerProblems, inodeProblems, problemsOf } from './index';

/** Yields blocks to allocate. Free blocks come first, since lost ones may hold something worth carving. */
function* spareBlocks(accounting: MtBlockAccounting): Generator<number, undefined> {
  yield* accounting.blocksOf('free');
  yield* accounting.blocksOf('lost');
  return undefined;
}

/**
 * Returns the pointer that keeps each block. A contested block stays an inode or directory if it is one, and otherwise
 * goes to its first claim.
 */
function keepersIn({ claims }: MtBlockAccounting): Set<Pointer> {
  const keeper = (all: BlockClaim[]): BlockClaim =>
    all.find(({ kind }) => kind === 'inode' || kind === 'directory') ?? all[0]!;
  return new Set(Array.from(claims.values(), (all) => keeper(all).pointer));
}

function* lostInodes(accounting: MtBlockAccounting): Generator<Inode> {
  const { blocks } = accounting.tree;
  for (const block of accounting.blocksOf('lost'))
    if (blocks.firstWord(block) === (MAGIC.inode | 0)) yield parseInode(blocks.read(block), block);
}

class Repair {
  readonly done: string[] = [];

  constructor(
    private readonly store: BlockStore,
    private readonly progress?: Progress,
  ) {}

  accounting(): MtBlockAccounting {
    return new MtBlockAccounting(new MtTree(storeSource(this.store)), this.progress);
  }

  repairHeader({ tree }: MtBlockAccounting): void {
    const problems = [...headerProblems(tree)];
    if (problems.length === 0) return;
    const { present } = tree.blocks;
    if (present < MIN_BLOCKS) throw new StrataError('the image is too short to hold an MT volume', 'EINVAL');
    const head = { magic1: MAGIC.first, magic2: MAGIC.second, block_size: BLOCK, block_cnt: present };
    this.put(0, ZeroBlock.encode({ ...tree.header, ...head }));
    this.done.push(`Rewrote the zero block’s magics and sizes, for ${plural(present, 'block')}`);
  }

  clearSlots({ badListings, unlisted, files }: MtBlockAccounting): void {
    const hollow = files.filter((file) => unlisted.has(file.inode.block));
    for (const { at, slot, folder } of [...badListings, ...hollow]) {
      this.putWord(at, NONE);
      this.done.push(`Cleared file[${slot}] of ${folder.path}, which led to no file of its own`);
    }
    // Clear their magics, or they would come back as orphans.
    for (const { inode } of hollow) this.putWord(inode.block * BLOCK, NONE);
  }

  /** Links the inodes that no directory names into the root, unless their blocks have been freed or reused. */
  adoptOrphans(accounting: MtBlockAccounting): void {
    const { tree } = accounting;
    const isLost = (block: number): boolean => tree.blocks.has(block) && accounting.classOf(block) === 'lost';
    const heldBy = (inode: Inode): number[] => {
      const { data, indexes } = tree.map(inode);
      return [...indexes, ...data].map((pointer) => pointer?.block ?? NONE);
    };
    const tableIn = (inode: Inode): ReturnType<typeof DirectoryBlock.read> =>
      DirectoryBlock.read(tree.blocks.read(inode.slots[0]!));
    const orphans = [...lostInodes(accounting)]
      .filter((inode) => isPlausible(inode, (block) => tree.blocks.has(block)) && heldBy(inode).every(isLost))
      .filter((inode) => !inode.directory || tableIn(inode).magic2 === MAGIC.directory);
    const inner = new Set(orphans.flatMap((inode) => (inode.directory ? tableIn(inode).file : heldBy(inode))));
    const slots = [...tree.header.file];
    for (const inode of orphans.filter(({ block }) => !inner.has(block))) {
      const slot = slots.indexOf(NONE);
      if (slot < 0) {
        throw new StrataError(`the lost file "${nameOf(inode)}" needs a slot, but all ${ENTRIES} are in use`, 'ENOSPC');
      }
      slots[slot] = inode.block;
      this.putWord(entryOffset(slot), inode.block);
      this.done.push(`Put the lost file "${nameOf(inode)}" (inode ${inode.block}) into /`);
    }
  }

  repairFiles(accounting: MtBlockAccounting): void {
    const { blocks } = accounting.tree;
    const spare = spareBlocks(accounting);
    const keepers = keepersIn(accounting);
    const names = new Set<string>();
    const repairs = accounting.files.flatMap((file) => {
      const fresh = new Map<number, Buffer>();
      const own = (pointer: Pointer | undefined): number => {
        if (pointer && keepers.has(pointer)) return pointer.block;
        const block = spare.next().value;
        if (block === undefined) throw new StrataError(`there is no free block left to repair ${file.path}`, 'ENOSPC');
        fresh.set(block, pointer && blocks.has(pointer.block) ? blocks.read(pointer.block) : Buffer.alloc(BLOCK));
        return block;
      };
      const layout = this.layoutOf(accounting, file, own, this.uniqueName(file, names));
      const sound = [...inodeProblems(accounting, file)].length === 0 && layout.name.equals(file.inode.name);
      const leaks = file.map.stale.some(({ block }) => accounting.classOf(block) === 'lost');
      return sound && !leaks && fresh.size === 0 ? [] : [{ file, layout, fresh }];
    });
    for (const { file, layout, fresh } of repairs) {
      for (const [block, bytes] of fresh) this.put(block, bytes);
      this.rewrite(accounting, file, layout);
    }
  }

  relinkFreeList(accounting: MtBlockAccounting): void {
    const { tree, freeEnd } = accounting;
    const hasLost = !accounting.blocksOf('lost').next().done;
    if (!hasLost && freeEnd.next === NONE && accounting.blocksOf('contested').next().done) return;
    let next = NONE;
    for (let block = tree.blocks.present - 1; block > 0; block--) {
      if (accounting.claims.has(block)) continue;
      if (tree.blocks.firstWord(block) !== next) this.putWord(block * BLOCK, next);
      next = block;
    }
    this.putWord(ZeroBlock.fields.free_list_head.offset, next);
    this.done.push(`Rebuilt the free list${hasLost ? `, adding ${describeBlocks(accounting.blocksOf('lost'))}` : ''}`);
  }

  private uniqueName({ inode, folder }: MappedFile, taken: Set<string>): Buffer {
    const keyOf = (name: Buffer): string => `${folder.inode?.block}/${name.toString('latin1')}`;
    const name = uniqueName(inode, (each) => taken.has(keyOf(each)));
    taken.add(keyOf(name));
    return name;
  }

  /** The file ends with its last block that exists. Gaps before that get blocks of zeros. */
  private layoutOf(
    { tree }: MtBlockAccounting,
    { inode, map }: MappedFile,
    own: (pointer?: Pointer) => number,
    name: Buffer,
  ): FileLayout {
    const count = map.data.map((pointer) => !!pointer && tree.blocks.has(pointer.block)).lastIndexOf(true) + 1;
    const size = hasValidSize(inode) && !inode.directory ? Math.min(inode.size, count * BLOCK) : count * BLOCK;
    const indirect = map.indirect && count > DIRECT;
    const data = map.data.slice(0, count).map((pointer) => own(pointer));
    const indexes = map.indexes.slice(0, indexesFor(count, indirect)).map((pointer) => own(pointer));
    return { block: inode.block, name, size, directory: inode.directory, indirect, data, indexes };
  }

  private rewrite({ tree: { blocks } }: MtBlockAccounting, file: MappedFile, layout: FileLayout): void {
    const { inode, map } = file;
    const bytes = encodeInode(layout);
    if (inode.marker) blocks.read(inode.block).copy(bytes, WORD, WORD, WORD + NAME_BYTES + 1);
    this.put(inode.block, bytes);
    layout.indexes.forEach((block, index) => this.put(block, encodeIndex(layout, index)));
    if (inode.directory) {
      const { file: slots } = DirectoryBlock.read(blocks.read(layout.data[0]!));
      this.put(layout.data[0]!, DirectoryBlock.encode({ ...directoryHead(file), file: padded(slots, ENTRIES) }));
    }
    const moved = layout.data.flatMap((block, index) => (block === map.data[index]?.block ? [] : [index]));
    const zeroed = moved.filter((index) => !blocks.has(map.data[index]?.block ?? NONE));
    const changes = [
      !layout.name.equals(inode.name) && `renamed it "${nameOf(layout)}"`,
      layout.size !== inode.size && `changed its size from ${inode.size} to ${layout.size}`,
      moved.length > zeroed.length &&
        `copied ${plural(moved.length - zeroed.length, 'shared block')}, whose content may be another file’s`,
      zeroed.length > 0 && `filled its missing ${describeBlocks(zeroed)} with zeros`,
    ].filter(Boolean);
    this.done.push([`Rewrote the inode of ${file.path}`, ...changes].join('; '));
  }

  private put(block: number, bytes: Buffer): void {
    writeBytes(this.store, block * BLOCK, bytes);
  }

  private putWord(offset: number, value: number): void {
    const bytes = Buffer.alloc(WORD);
    bytes.writeInt32LE(value);
    writeBytes(this.store, offset, bytes);
  }
}

export function repair(store: BlockStore, { report, progress }: MountOptions & { progress?: Progress }): string[] {
  const work = new Repair(new StrictStore(store), progress);
  const first = work.accounting();
  if (problemsOf(first).next().done) return [];
  work.repairHeader(first);
  work.clearSlots(work.accounting());
  work.adoptOrphans(work.accounting());
  // An adopted directory may bring bad slots of its own.
  work.clearSlots(work.accounting());
  work.repairFiles(work.accounting());
  work.relinkFreeList(work.accounting());
  store.flush();
  for (const problem of problemsOf(work.accounting())) report(problem);
  return work.done;
}
