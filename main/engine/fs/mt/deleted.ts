/* Inodes that no directory names. Freeing a block writes a link over its first word, and leaves the rest. */

import type { Link, Property, Stat } from '../../../../shared/model';
import { joinPath } from '../../../../shared/paths';
import type { Progress } from '../../core/progress';
import { ORPHANS, type DeletedEntry } from '../api/deleted';
import type { Extent } from '../api/extent';
import type { FileNode } from '../api/node';
import type { MtBlockAccounting } from './check/block-accounting';
import { isPlausible, nameOf, parseInode, pointersOf, type BlockMap, type Inode } from './inode';
import { linkTo } from './mounted';
import { BLOCK, blocksFor, DIRECT, DirectoryBlock, MAGIC, NAME_BYTES, NONE, PER_INDEX, WORD } from './records';

interface Orphan {
  inode: Inode;
  map: BlockMap;
  freed: boolean;
}

/**
 * Whether the padding looks like an inode's. Once the magic is gone, only that tells an inode from a freed block of
 * numbers.
 */
function hasInodePadding({ name, size, slots }: Inode, bytes: Buffer, { data, indexes }: BlockMap): boolean {
  const used = indexes.length > 0 ? DIRECT + indexes.length : data.length;
  return (
    data.length === blocksFor(size) &&
    name.every((byte) => byte >= 0x20) &&
    bytes.subarray(WORD + name.length, WORD + NAME_BYTES + 1).every((byte) => byte === 0) &&
    slots.slice(used).every((slot) => slot === NONE || (slot === 0 && size > 0))
  );
}

function* findOrphans({ tree, claims }: MtBlockAccounting, progress: Progress): Generator<Orphan> {
  const { blocks } = tree;
  for (let block = 1; block < blocks.present; block++) {
    if (block % 8192 === 0) progress(block, blocks.present, 'Looking for inodes');
    if (claims.has(block)) continue;
    const word = blocks.firstWord(block);
    const freed = word !== (MAGIC.inode | 0);
    if ((freed && word !== NONE && !blocks.allows(word)) || blocks.wordAt(block, 1) === 0) continue;
    const bytes = blocks.read(block);
    const inode = parseInode(bytes, block);
    if (inode.marker || !isPlausible(inode, (each) => blocks.allows(each))) continue;
    const map = tree.map(inode);
    if (!freed || hasInodePadding(inode, bytes, map)) yield { inode, map, freed };
  }
}

class OrphanNode implements FileNode {
  readonly type = 'file';
  readonly name: string;
  readonly id: number;
  /** In file order. Undefined where the pointer is gone. */
  private readonly data: (number | undefined)[] = [];
  private readonly own: Set<number>;
  /**
   * The free-list links in the file's blocks. A file's blocks are freed one after another, so they link to each other.
   */
  private readonly linked: Set<number>;

  constructor(
    private readonly accounting: MtBlockAccounting,
    private readonly orphan: Orphan,
  ) {
    const { inode, map } = orphan;
    this.name = nameOf(inode);
    this.id = inode.block;
    for (let index = 0; index < map.data.length; index++) this.data.push(this.blockAt(index));
    const all = [inode.block, ...this.data, ...map.indexes.map(({ block }) => block)];
    this.own = new Set(all.filter((block) => block !== undefined && this.isUnclaimed(block)) as number[]);
    this.linked = new Set([...this.own].map((block) => accounting.tree.blocks.firstWord(block)));
  }

  stat(): Stat {
    return { type: 'file', size: this.orphan.inode.size };
  }

  children(): FileNode[] {
    return [];
  }

  *extents(): Generator<Extent> {
    for (const [index, block] of this.data.entries()) {
      const start = index * BLOCK;
      const length = Math.min(BLOCK, this.orphan.inode.size - start);
      if (block === undefined || !this.isOwn(block)) {
        yield { kind: 'unreadable', start, length, reason: 'its block has been used again, or cannot be found' };
        continue;
      }
      const lost = this.isFreed(block) ? Math.min(WORD, length) : 0;
      if (lost > 0) yield { kind: 'unreadable', start, length: lost, reason: 'the free list’s link lies over it' };
      if (length > lost)
        yield { kind: 'data', start: start + lost, length: length - lost, offset: block * BLOCK + lost };
    }
  }

  details(): Property[] {
    return [{ label: 'Inode', value: `block ${this.id}, ${this.orphan.freed ? 'freed' : 'in no directory'}` }];
  }

  definitions(): Link[] {
    return [linkTo(this.id, `Inode ${this.id}`)];
  }

  private isUnclaimed(block: number): boolean {
    return this.accounting.tree.blocks.has(block) && !this.accounting.claims.has(block);
  }

  /**
   * Whether a block was freed. Its first word is checked too, since a broken free list does not reach every freed
   * block.
   */
  private isFreed(block: number): boolean {
    const { accounting, orphan } = this;
    if (accounting.isListedFree(block)) return true;
    const word = accounting.tree.blocks.firstWord(block);
    return orphan.freed && (word === NONE || accounting.tree.blocks.allows(word));
  }

  private isOwn(block: number): boolean {
    if (!this.own.has(block)) return false;
    if (!this.isFreed(block)) return !this.orphan.freed;
    return this.linked.has(block) || this.own.has(this.accounting.tree.blocks.firstWord(block));
  }

  /**
   * Returns a data block's number. A freed indirect block has lost its first pointer, but the free-list link in the
   * previous data block still gives it.
   */
  private blockAt(index: number): number | undefined {
    const { data, indexes, indirect } = this.orphan.map;
    if (!indirect || index < DIRECT) return data[index]?.block;
    const holder = indexes[Math.floor((index - DIRECT) / PER_INDEX)]!.block;
    if (!this.isUnclaimed(holder)) return undefined;
    if ((index - DIRECT) % PER_INDEX > 0 || !this.isFreed(holder)) return data[index]?.block;
    const { blocks } = this.accounting.tree;
    const before = this.data[index - 1];
    const block = before !== undefined && this.isUnclaimed(before) ? blocks.firstWord(before) : NONE;
    const after = index + 1 < data.length ? data[index + 1]?.block : indexes[0]!.block;
    return this.isUnclaimed(block) && blocks.firstWord(block) === after ? block : undefined;
  }
}

/** A leaked directory still lists its files. On a volume without directories, all were in the root. */
function pathFinder(accounting: MtBlockAccounting, orphans: readonly Orphan[]): (inode: Inode) => string {
  const parents = new Map<number, Inode>();
  const folders = orphans.filter(({ inode }) => inode.directory);
  const { blocks } = accounting.tree;
  for (const { inode } of folders) {
    const table = blocks.has(inode.slots[0]!) ? DirectoryBlock.read(blocks.read(inode.slots[0]!)) : undefined;
    if (table?.magic2 === MAGIC.directory && table.dot === inode.block) {
      for (const block of table.file) parents.set(block, inode);
    }
  }
  const top = accounting.features.directories || folders.length > 0 ? ORPHANS : '/';
  return (inode) => {
    const ancestors = new Set<Inode>();
    for (let at: Inode | undefined = inode; at && !ancestors.has(at); at = parents.get(at.block)) ancestors.add(at);
    return [...ancestors].reduceRight((path, each) => joinPath(path, nameOf(each)), top);
  };
}

export function* orphansOf(accounting: MtBlockAccounting, progress: Progress): Generator<DeletedEntry> {
  const orphans = [...findOrphans(accounting, progress)];
  const pathOf = pathFinder(accounting, orphans);
  const heldBy = ({ inode, map }: Orphan): number[] => [inode, ...pointersOf(map)].map(({ block }) => block);
  const holders = new Map<number, number>();
  for (const block of orphans.filter(({ freed }) => !freed).flatMap(heldBy)) {
    holders.set(block, (holders.get(block) ?? 0) + 1);
  }
  const isAlone = (block: number): boolean => accounting.classOf(block) === 'lost' && holders.get(block) === 1;
  for (const orphan of orphans) {
    if (orphan.inode.directory) continue;
    yield {
      path: pathOf(orphan.inode),
      named: true,
      node: new OrphanNode(accounting, orphan),
      method: orphan.freed ? 'freed inode' : 'orphan inode',
      layout: !orphan.freed && heldBy(orphan).every(isAlone) ? 'verified' : 'recorded',
    };
  }
}
