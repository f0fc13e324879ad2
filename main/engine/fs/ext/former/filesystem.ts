/* Reads the inodes and folders of a former volume from the places that its plan lists. */

import { DamageError } from '../../../core/errors';
import { quiet, quietly } from '../../../core/quietly';
import { lastAtOrBefore } from '../../../core/ranges';
import { readBytes, type Source } from '../../../core/source';
import { safeName } from '../../api/names';
import { typeOfEntry } from '../../common/unix';
import { chunkChecksum, chunksOf, entryName, recordLength, type DirectoryChunk } from '../directory';
import { FileSystem, type Inode } from '../filesystem';
import { INCOMPAT, INODE_FLAG, RO_COMPAT } from '../flags';
import { Geometry } from '../geometry';
import { InodeOf } from '../inode';
import { DirEntry, InodeRecord, ROOT_INODE, Superblock, WORD } from '../records';
import { FIRST_USER_INODE, type ExtPlan } from './plan';
import { seedOfFolderBlock } from './seeds';
import { startsFolder } from './sweep';

const E = DirEntry.fields;

export interface FolderEntry {
  name: string;
  number: number;
  /** Missing for a folder that is known only by its first block. */
  inode?: Inode;
}

/** With no superblock, this makes one with the inferred sizes, and with the features that change no other reading. */
function geometryOf({ superblock, blockSize, inodeSize, seed }: ExtPlan, size: number): Geometry {
  if (superblock) return new Geometry(Buffer.from(superblock, 'base64'));
  const bytes = Buffer.alloc(Superblock.size);
  const { fields } = Superblock;
  const { filetype, extent, inline_data, metadata_csum_seed } = INCOMPAT;
  const blocks = Math.floor(size / blockSize);
  fields.s_rev_level.set(bytes, 0, 1);
  fields.s_log_block_size.set(bytes, 0, Math.log2(blockSize / 1024));
  fields.s_blocks_count_lo.set(bytes, 0, blocks % WORD);
  fields.s_blocks_count_hi.set(bytes, 0, Math.floor(blocks / WORD));
  fields.s_inode_size.set(bytes, 0, inodeSize);
  fields.s_feature_incompat.set(bytes, 0, filetype | extent | inline_data | metadata_csum_seed | INCOMPAT['64bit']);
  fields.s_feature_ro_compat.set(bytes, 0, RO_COMPAT.huge_file | (seed === undefined ? 0 : RO_COMPAT.metadata_csum));
  fields.s_checksum_seed.set(bytes, 0, seed ?? 0);
  return new Geometry(bytes);
}

/** Where each entry starts. Undefined unless the entries fill the area exactly, as those of a sound block do. */
function entryOffsets(bytes: Buffer): number[] | undefined {
  const starts: number[] = [];
  let at = 0;
  while (at + DirEntry.size <= bytes.length) {
    const length = recordLength(bytes, at);
    if (length % 4 !== 0 || length < DirEntry.size + E.name_len.get(bytes, at)) return undefined;
    starts.push(at);
    at += length;
  }
  return at === bytes.length ? starts : undefined;
}

function groupedByKey(pairs: [number, number][]): Map<number, number[]> {
  const groups = new Map<number, number[]>();
  for (const [key, value] of pairs) {
    if (groups.has(key)) groups.get(key)!.push(value);
    else groups.set(key, [value]);
  }
  return groups;
}

export class FormerFileSystem extends FileSystem {
  /** The first blocks that claim to be those of each folder whose inode is gone. */
  readonly folderBlocks: Map<number, number[]>;
  private readonly laterFolderBlocks: Map<number, number[]>;
  private readonly inodeCopies: Map<number, number>;
  private readonly blockCopies: Map<number, number[]>;
  private readonly reusedBlocks: Set<number>;

  constructor(
    source: Source,
    private readonly plan: ExtPlan,
  ) {
    super(source, geometryOf(plan, source.size), quiet);
    this.inodeCopies = new Map(plan.inodeCopies);
    this.blockCopies = groupedByKey(plan.blockCopies);
    this.folderBlocks = groupedByKey(plan.folderBlocks);
    this.laterFolderBlocks = groupedByKey(plan.laterFolderBlocks);
    this.reusedBlocks = new Set(plan.reusedBlocks);
  }

  /** The record in the table, unless that is gone or the journal has a later one. */
  override inode(number: number): Inode {
    const { tables, inodeSize } = this.plan;
    const [first = 0, count = 0, start = 0] =
      tables[lastAtOrBefore(tables.length, (index) => tables[index]![0], number)] ?? [];
    const offsets = [
      number < first + count ? start + (number - first) * inodeSize : undefined,
      this.inodeCopies.get(number),
    ];
    const [inTable, copy] = offsets.map((offset) => (offset === undefined ? undefined : this.inodeAt(number, offset)));
    const ctime = (inode: Inode): number => inode.field(InodeRecord.fields.i_ctime);
    const newest = inTable && !(copy && ctime(copy) > ctime(inTable)) ? inTable : copy;
    if (!newest) throw new DamageError(`inode ${number} has been overwritten`);
    return newest;
  }

  /** Undefined for an inode that is gone, or whose file had been deleted. */
  surviving(number: number): Inode | undefined {
    const inode = quietly(() => this.inode(number));
    return inode && inode.links > 0 && inode.field(InodeRecord.fields.i_dtime) === 0 ? inode : undefined;
  }

  *userInodes(): Generator<Inode> {
    const runs = [...this.plan.tables, ...this.plan.inodeCopies.map(([number]) => [number, 1] as const)];
    for (const [first, count] of runs) {
      for (let number = Math.max(first, FIRST_USER_INODE); number < first + count; number++) {
        const inode = this.surviving(number);
        if (inode && !inode.has(INODE_FLAG.EA_INODE)) yield inode;
      }
    }
  }

  /** A folder's entries whose inodes survive. */
  *entriesOf(folder: number): Generator<FolderEntry> {
    const own = this.surviving(folder);
    for (const bytes of own ? this.blocksOf(own) : this.guessedBlocksOf(folder)) {
      for (const at of entryOffsets(bytes) ?? []) {
        const number = E.inode.get(bytes, at);
        const name = entryName(bytes, at, own?.has(INODE_FLAG.ENCRYPT) ?? false);
        if (number < FIRST_USER_INODE || name === '.' || name === '..') continue;
        const inode = this.surviving(number);
        const type = inode?.type ?? (this.folderBlocks.has(number) ? 'dir' : undefined);
        if (type && type === (typeOfEntry(E.file_type.get(bytes, at)) ?? type)) {
          yield { name: safeName(name), number, inode };
        }
      }
    }
  }

  private inodeAt(number: number, offset: number): Inode | undefined {
    const inode = quietly(() => new InodeOf<FileSystem>(this, number, offset, this.inodeBytes(offset), 0));
    return inode?.checksumIsBad ? undefined : inode;
  }

  /** Each block of a folder, from its own place or else from the journal. */
  private *blocksOf(folder: Inode): Generator<Buffer> {
    const { blockSize, hasChecksums } = this.geometry;
    const chunks = chunksOf(folder);
    let isReused = false;
    for (let next; (next = quietly(() => chunks.next())) && !next.done;) {
      const chunk = next.value;
      if (folder.storage === 'inline') {
        yield chunk.bytes;
        continue;
      }
      // Without checksums, the root of a new volume in the same place would pass for the old one.
      isReused ||= !hasChecksums && this.reusedBlocks.has(chunk.offset / blockSize);
      const copies = this.blockCopies.get(chunk.offset / blockSize) ?? [];
      for (const offset of isReused ? copies : [chunk.offset, ...copies]) {
        const bytes = offset === chunk.offset ? chunk.bytes : quietly(() => readBytes(this.source, offset, blockSize));
        if (!bytes || !this.belongsTo(folder, { ...chunk, bytes })) continue;
        yield bytes;
        break;
      }
    }
  }

  private belongsTo(folder: Inode, chunk: DirectoryChunk): boolean {
    const { bytes, index } = chunk;
    if (!entryOffsets(bytes)) return false;
    if (this.geometry.hasChecksums) {
      const sum = chunkChecksum(folder, chunk);
      return sum !== undefined && sum.stored === sum.expected;
    }
    if (!this.mayHaveChecksums && seedOfFolderBlock(bytes) !== undefined) return false;
    return startsFolder(bytes, 0) ? index === 0 && E.inode.get(bytes) === folder.number : index > 0;
  }

  /** A seed cannot be inferred from records of 128 bytes, so such a volume may have checksums that go unchecked. */
  private get mayHaveChecksums(): boolean {
    return this.geometry.hasChecksums || (!this.plan.superblock && this.plan.inodeSize < InodeRecord.size);
  }

  /** With no inode to confirm it, a first block is used only if it is the one candidate whose entries fit the inodes. */
  private guessedBlocksOf(folder: number): Buffer[] {
    const read = (blocks: number[] = []): Buffer[] => blocks.flatMap((block) => quietly(() => this.block(block)) ?? []);
    const fitting = read(this.folderBlocks.get(folder)).filter((bytes) => {
      if (seedOfFolderBlock(bytes) === undefined ? this.geometry.hasChecksums : !this.mayHaveChecksums) return false;
      return entryOffsets(bytes)?.every((at) => {
        const type = this.surviving(E.inode.get(bytes, at))?.type;
        return !type || type === (typeOfEntry(E.file_type.get(bytes, at)) ?? type);
      });
    });
    const first = fitting.length === 1 ? fitting[0] : undefined;
    const later = read(this.laterFolderBlocks.get(folder));
    if (folder === ROOT_INODE) return first ? [first, ...later] : later;
    if (!first) return [];
    const seed = seedOfFolderBlock(first);
    return [first, ...later.filter((bytes) => seedOfFolderBlock(bytes) === seed)];
  }
}
