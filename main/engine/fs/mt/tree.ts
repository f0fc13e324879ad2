import type { Problem } from '../../../../shared/model';
import { formatHex } from '../../../../shared/text';
import { damage, DamageError, StrataError } from '../../core/errors';
import { quietly } from '../../core/quietly';
import type { Source } from '../../core/source';
import { labelIn } from '../common/label';
import { MtBlocks } from './blocks';
import { blockCount, requireHeader, type MtHeader } from './header';
import { isIndirect, isPlausible, mapOf, nameOf, parseInode, type BlockMap, type Inode, type Marker } from './inode';
import { BLOCK, blocksFor, DirectoryBlock, entryOffset, MAGIC, NONE } from './records';

/** A directory: the root has no inode. */
export interface MtFolder {
  path: string;
  inode?: Inode;
}

/** A slot of a directory that is in use. A `problem` without an inode means that it leads to no file. */
export type DirectorySlotEntry = { at: number; slot: number; folder: MtFolder; problem?: Problem } & (
  { inode: Inode; path: string } | { inode?: undefined }
);

export type NamedInode = DirectorySlotEntry & { inode: Inode };

export const ROOT: MtFolder = { path: '/' };

export const tableOf = ({ inode }: MtFolder): number => (inode ? inode.slots[0]! : 0);

function laterExtensions({ version, features, block }: Marker): StrataError {
  const what = `version ${version}, features ${formatHex(features)}, in the marker in block ${block}`;
  return new StrataError(`this MT volume has extensions of a later Strata (${what}); upgrade to open it`, 'ENOTSUP');
}

/** The files of a volume, as far as they can be reached from its zero block. */
export class MtTree {
  readonly header: MtHeader;
  readonly blocks: MtBlocks;
  private top?: DirectorySlotEntry[];
  private taken?: Uint8Array;

  constructor(source: Source) {
    this.header = requireHeader(source);
    this.blocks = new MtBlocks(source, blockCount(this.header, source));
    const { marker } = this;
    if (marker && !marker.understood) throw laterExtensions(marker);
  }

  get marker(): Marker | undefined {
    return this.list(ROOT).find(({ inode }) => inode?.marker)?.inode?.marker;
  }

  /** Throws DamageError if the directory's block is unusable. */
  list(folder: MtFolder): DirectorySlotEntry[] {
    const read = (slots: number[]): DirectorySlotEntry[] =>
      slots.flatMap((block, slot) => (block === NONE ? [] : [this.follow(folder, slot, block)]));
    if (!folder.inode) return (this.top ??= read(this.header.file));
    const table = tableOf(folder);
    if (!this.blocks.has(table)) throw new DamageError(`its directory block is ${this.blocks.fault(table)}`);
    const { magic1, magic2, file } = DirectoryBlock.read(this.blocks.read(table));
    if (magic1 === MAGIC.first || magic2 === MAGIC.directory) return read(file);
    throw new DamageError(`block ${table} lacks the magics of a directory block`, undefined, table * BLOCK);
  }

  /**
   * Yields every slot in use, each directory before its content. Each directory block is listed once, so cycles end.
   */
  *walk(unlisted?: (folder: MtFolder, error: DamageError) => void): Generator<DirectorySlotEntry> {
    const entered = new Set<number>();
    const folders = [ROOT];
    for (const folder of folders) {
      try {
        const listings = this.list(folder);
        if (entered.has(tableOf(folder))) throw new DamageError('its directory block belongs to another directory');
        entered.add(tableOf(folder));
        for (const listing of listings) {
          yield listing;
          if (!listing.inode?.directory || entered.has(-listing.inode.block)) continue;
          entered.add(-listing.inode.block);
          folders.push(listing);
        }
      } catch (error) {
        if (!(error instanceof DamageError)) throw error;
        unlisted?.(folder, error);
      }
    }
  }

  map(inode: Inode): BlockMap {
    const evidence = { declared: this.marker?.indirect, isTaken: (block: number): boolean => this.isTaken(block) };
    return mapOf(this.blocks, inode, isIndirect(this.blocks, inode, evidence));
  }

  private isTaken(block: number): boolean {
    if (!this.taken) {
      const taken = new Uint8Array(this.blocks.present);
      for (let at = this.header.free_list_head; this.blocks.has(at) && !taken[at]; at = this.blocks.firstWord(at)) {
        taken[at] = 1;
      }
      for (const { inode } of this.walk()) {
        if (inode) for (const at of [inode.block, ...inode.slots.slice(0, blocksFor(inode.size))]) taken[at] = 1;
      }
      this.taken = taken;
    }
    return this.taken[block] === 1;
  }

  private follow(folder: MtFolder, slot: number, block: number): DirectorySlotEntry {
    const { blocks } = this;
    const place = { at: tableOf(folder) * BLOCK + entryOffset(slot), slot, folder };
    const broken = (what: string): DirectorySlotEntry => {
      return {
        ...place,
        problem: damage(`file[${slot}] ${what}`, folder.inode ? folder.path : 'zero block', place.at),
      };
    };
    if (!blocks.has(block)) return broken(`is ${blocks.fault(block)}; an empty slot must hold -1`);
    const bytes = quietly(() => blocks.read(block));
    if (!bytes) return broken(`names block ${block}, which the drive cannot read`);
    const inode = parseInode(bytes, block);
    const path = labelIn(folder.path, folder.inode?.block ?? 0, nameOf(inode));
    if (inode.magic === MAGIC.inode) return { ...place, inode, path };
    const magic = `starts with ${formatHex(inode.magic, 8)}, not 0xdeadbeef`;
    if (!isPlausible(inode, (each) => blocks.allows(each))) {
      return broken(`names block ${block}, which ${magic}; likely the inode was never written, or was written over`);
    }
    if ((inode.magic | 0) === NONE || blocks.allows(inode.magic)) {
      return broken(`names block ${block}, the freed inode of ${path}; likely unlink did not set the slot to -1`);
    }
    const what = `its inode, block ${block}, ${magic}; likely open did not set the magic`;
    return { ...place, inode, path, problem: damage(what, path, block * BLOCK) };
  }
}
