import { formatCount } from '../../../../../shared/text';
import { DamageError } from '../../../core/errors';
import { noProgress, type Progress } from '../../../core/progress';
import type { BlockMap, Pointer } from '../inode';
import { DIRECT, NONE, PER_INDEX, type MtFeatures } from '../records';
import type { Folder, Listing, Named, Tree } from '../tree';

/** Without such pointers a census grows with the volume. With them, a small one could fill the memory. */
const MAX_EXCESS = 131_072;

export type File = Named & { map: BlockMap };

/** One file's hold on a block. Indirect and directory blocks count as data among the format's four classes. */
export interface Claim {
  kind: 'inode' | 'data' | 'indirect' | 'directory';
  file: File;
  pointer: Pointer;
  /** Which of the file's blocks of this kind it is. */
  index: number;
}

export type BlockClass = Claim['kind'] | 'zero' | 'free' | 'lost' | 'contested';

export function describeClaim({ kind, file, index }: Claim): string {
  const part = kind === 'data' || kind === 'indirect' ? `${kind} block ${index}` : `the ${kind}`;
  return `${part}${kind === 'directory' ? ' block' : ''} of ${file.path}`;
}

/** Who claims each block: the files, and the free list. It judges nothing. */
export class Census {
  readonly files: File[] = [];
  /** Slots that lead to no inode, or to one that an earlier slot names. */
  readonly badListings: Listing[] = [];
  /** The directories whose blocks are unusable, by their inodes. */
  readonly unlisted = new Map<number, { folder: Folder; error: DamageError }>();
  readonly claims = new Map<number, Claim[]>();
  freeCount = 0;
  /** The last block of the free list that was reached (0 if none was), and what it points to: -1 if all is well. */
  readonly freeEnd: { last: number; next: number };
  private readonly free: Uint8Array;
  private readonly byInode = new Map<number, File>();
  private excess = 0;

  constructor(
    readonly tree: Tree,
    progress: Progress = noProgress,
  ) {
    const unlist = (folder: Folder, error: DamageError): void =>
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

  /** What was asked for, or else what the files show. */
  get features(): MtFeatures {
    const { marker } = this.tree;
    return {
      indirect: !!marker?.indirect || this.files.some(({ map }) => map.indirect && map.data.length > DIRECT),
      directories: !!marker?.directories || this.files.some(({ inode }) => inode.directory),
    };
  }

  /** The file whose inode a block is. */
  fileAt(block: number): File | undefined {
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

  private enter(file: File): void {
    const claim = (kind: Claim['kind'], pointer: Pointer | undefined, index: number): void => {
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

  private walkFreeList(progress: Progress): Census['freeEnd'] {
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
