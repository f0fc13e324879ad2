import { formatCount } from '../../../../../shared/text';
import { DamageError } from '../../../core/errors';
import { noProgress, type Progress } from '../../../core/progress';
import type { BlockMap, Pointer } from '../inode';
import { DIRECT, NONE, PER_INDEX, type MtFeatures } from '../records';
import type { DirectorySlotEntry, MtFolder, MtTree, NamedInode } from '../tree';

/**
 * The most bad or duplicate pointers to record. Without them memory grows only with the volume; with them, a small
 * volume could fill it.
 */
const MAX_EXCESS = 131_072;

export type MappedFile = NamedInode & { map: BlockMap };

/** One file's claim on a block. Indirect and directory blocks count as data among the format's four classes. */
export interface BlockClaim {
  kind: 'inode' | 'data' | 'indirect' | 'directory';
  file: MappedFile;
  pointer: Pointer;
  /** Which of the file's blocks of this kind it is. */
  index: number;
}

export type BlockClass = BlockClaim['kind'] | 'zero' | 'free' | 'lost' | 'contested';

export function describeClaim({ kind, file, index }: BlockClaim): string {
  const part = kind === 'data' || kind === 'indirect' ? `${kind} block ${index}` : `the ${kind}`;
  return `${part}${kind === 'directory' ? ' block' : ''} of ${file.path}`;
}

/** Records what claims each block: files, and the free list. It only collects facts, which `problemsOf` then checks. */
export class MtBlockAccounting {
  readonly files: MappedFile[] = [];
  /** Slots that lead to no inode, or to one that an earlier slot names. */
  readonly badListings: DirectorySlotEntry[] = [];
  /** The directories whose blocks are unusable, by inode block. */
  readonly unlisted = new Map<number, { folder: MtFolder; error: DamageError }>();
  readonly claims = new Map<number, BlockClaim[]>();
  freeCount = 0;
  /**
   * The last block of the free list that was reached (0 if none was), and its link, which is -1 if the list ends
   * properly.
   */
  readonly freeEnd: { last: number; next: number };
  private readonly free: Uint8Array;
  private readonly byInode = new Map<number, MappedFile>();
  private excess = 0;

  constructor(
    readonly tree: MtTree,
    progress: Progress = noProgress,
  ) {
    const unlist = (folder: MtFolder, error: DamageError): void =>
      void this.unlisted.set(folder.inode!.block, { folder, error });
    for (const listing of tree.walk(unlist)) {
      if (!listing.inode || this.byInode.has(listing.inode.block)) {
        this.badListings.push(listing);
        this.countExcess(1);
        continue;
      }
      progress(this.files.length, undefined, listing.path);
      this.enter({ ...listing, map: tree.map(listing.inode) });
    }
    this.free = new Uint8Array(tree.blocks.present);
    this.freeEnd = this.walkFreeList(progress);
  }

  /** The extensions that the marker declares, or that the files show to be in use. */
  get features(): MtFeatures {
    const { marker } = this.tree;
    return {
      indirect: !!marker?.indirect || this.files.some(({ map }) => map.indirect && map.data.length > DIRECT),
      directories: !!marker?.directories || this.files.some(({ inode }) => inode.directory),
    };
  }

  /** Returns the file whose inode is in this block. */
  fileAt(block: number): MappedFile | undefined {
    return this.byInode.get(block);
  }

  isListedFree(block: number): boolean {
    return this.free[block] === 1;
  }

  classOf(block: number): BlockClass {
    if (block === 0) return 'zero';
    const claims = this.claims.get(block);
    if (!claims) return this.isListedFree(block) ? 'free' : 'lost';
    return claims.length > 1 || this.isListedFree(block) ? 'contested' : claims[0]!.kind;
  }

  /** Everything that claims a block, in words. */
  claimants(block: number): string[] {
    return [...(this.claims.get(block) ?? []).map(describeClaim), ...(this.isListedFree(block) ? ['free'] : [])];
  }

  *blocksOf(kind: BlockClass): Generator<number> {
    for (let block = 0; block < this.tree.blocks.present; block++) if (this.classOf(block) === kind) yield block;
  }

  private countExcess(pointers: number): void {
    if ((this.excess += pointers) <= MAX_EXCESS) return;
    throw new DamageError(
      `more than ${formatCount(MAX_EXCESS)} slots and pointers are bad, or lead to blocks that are already claimed`,
    );
  }

  private enter(file: MappedFile): void {
    const claim = (kind: BlockClaim['kind'], pointer: Pointer | undefined, index: number): void => {
      if (!pointer || !this.tree.blocks.has(pointer.block)) return;
      if (this.claims.has(pointer.block)) this.countExcess(kind === 'indirect' ? PER_INDEX : 1);
      else this.claims.set(pointer.block, []);
      this.claims.get(pointer.block)!.push({ kind, file, pointer, index });
    };
    this.files.push(file);
    this.byInode.set(file.inode.block, file);
    claim('inode', { block: file.inode.block, at: file.at, field: `file[${file.slot}]` }, 0);
    file.map.indexes.forEach((pointer, index) => claim('indirect', pointer, index));
    file.map.data.forEach((pointer, index) => claim(file.inode.directory ? 'directory' : 'data', pointer, index));
  }

  private walkFreeList(progress: Progress): MtBlockAccounting['freeEnd'] {
    const { blocks, header } = this.tree;
    let [last, next] = [0, header.free_list_head];
    while (next !== NONE && blocks.has(next) && !this.free[next]) {
      if (this.freeCount++ % 8192 === 0) progress(this.freeCount, blocks.present, 'free list');
      this.free[next] = 1;
      [last, next] = [next, blocks.firstWord(next)];
    }
    return { last, next };
  }
}
