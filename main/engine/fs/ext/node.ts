import type { ByteRange, FileType, Link, StructurePath } from '../../../../shared/model';
import { DamageError, note } from '../../core/errors';
import { itemsIn, overlaps } from '../../core/ranges';
import type { Extent } from '../api/extent';
import { isPlainName, safeName } from '../api/names';
import type { Brief, FileNode, Overhead } from '../api/node';
import { typeOfEntry } from '../common/unix';
import { contentOf } from './content';
import { InodeNode } from './details';
import {
  blockChunk,
  chunksOf,
  entryName,
  inlineChunks,
  recordLength,
  recordsIn,
  type DirectoryChunk,
} from './directory';
import type { FileSystem, Inode } from './filesystem';
import { INCOMPAT, INODE_FLAG } from './flags';
import { foldCase, indexedLeaf } from './htree';
import { BlockMap, inodePath, writtenRuns } from './mapping';
import { overheadOf } from './overhead';
import { DirEntry, ROOT_INODE } from './records';
import { inodeLink } from './structures/links';
import { verityContentOf } from './verity';

const NAME_LENGTH = DirEntry.fields.name_len.offset;
const FILE_TYPE = DirEntry.fields.file_type.offset;

/** The chunk of a folder that holds a node's entry. Its neighbours share it. */
interface Origin {
  folder: number;
  chunk: number;
  offset: number;
}

export class ExtNode extends InodeNode {
  private loaded?: Inode = undefined;
  private blocks?: BlockMap = undefined;

  constructor(
    private readonly fs: FileSystem,
    readonly name: string,
    readonly id: number,
    private readonly origin?: Origin,
    /** The entry's place in that chunk, its length, and the type that it states. */
    private readonly at = 0,
    private readonly length = 0,
    private readonly fileType = 0,
  ) {
    super();
  }

  protected get inode(): Inode {
    return (this.loaded ??= this.fs.liveInode(this.id));
  }

  /**
   * The type comes from the inode. If the inode cannot be read, the entry's own type is used, so that the name is still
   * listed.
   */
  get type(): FileType {
    if (!this.origin) return this.id === ROOT_INODE ? 'dir' : this.inode.type;
    try {
      return this.inode.type;
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      this.fs.report({
        what: error.what,
        where: error.where ?? `inode ${this.id}`,
        offset: error.offset ?? this.origin.offset + this.at,
        severity: 'damage',
      });
      return typeOfEntry(this.fileType) ?? 'file';
    }
  }

  brief(): Brief {
    return this.inode.brief();
  }

  *children(): Generator<FileNode> {
    if (this.type !== 'dir') return;
    const { inode } = this;
    if (inode.type !== 'dir') throw inode.damage('the root is not a folder');
    if (inode.has(INODE_FLAG.ENCRYPT)) {
      this.fs.report(
        note('the folder is encrypted, so its names are shown as base64 of their ciphertext', inode.where),
      );
    }
    for (const chunk of chunksOf(inode)) yield* this.childrenIn(chunk);
  }

  /** A miss in the index is checked against the whole folder: hashes collide, and an index may be damaged. */
  child(name: string): FileNode | undefined {
    if (this.type !== 'dir') return undefined;
    const { inode } = this;
    const leaf = indexedLeaf(inode, (this.blocks ??= new BlockMap(inode)), name);
    const indexed = leaf && this.childrenIn(leaf).find((child) => child.name === name);
    if (indexed) return indexed;
    const folded = inode.has(INODE_FLAG.CASEFOLD) ? foldCase(name) : undefined;
    let similar: FileNode | undefined;
    for (const child of this.children()) {
      if (child.name === name) return child;
      if (folded !== undefined && foldCase(child.name) === folded) similar ??= child;
    }
    return similar;
  }

  extents(): Iterable<Extent> {
    const { inode } = this;
    return this.fs.verify && inode.has(INODE_FLAG.VERITY) && inode.type === 'file'
      ? verityContentOf(inode)
      : contentOf(inode);
  }

  doubt(): string | undefined {
    return this.inode.checksumIsBad ? 'its inode has a bad checksum, so its size and blocks may be wrong' : undefined;
  }

  definitions(): Link[] {
    const inode = inodeLink(this.fs, this.id);
    const links = inode ? [inode] : [];
    if (!this.origin) return links;
    const { at, length } = this;
    const { folder, chunk } = this.origin;
    const offset = this.origin.offset + at;
    return [...links, { offset, length, label: 'Directory entry', structure: entryPath(folder, chunk, at) }];
  }

  overhead(): Iterable<Overhead> {
    return overheadOf(this.inode);
  }

  *records(range: ByteRange): Generator<StructurePath> {
    const { inode } = this;
    for (const overhead of overheadOf(inode))
      if (overhead.structure && overlaps(overhead, range)) yield overhead.structure;
    if (inode.type !== 'dir') return;
    for (const chunk of this.chunksIn(range)) {
      const { bytes, offset, index } = chunk;
      if (!overlaps({ offset, length: bytes.length }, range)) continue;
      yield inodePath(this.id, 'dir', String(index));
      for (const at of recordsIn(inode, chunk)) {
        if (overlaps({ offset: offset + at, length: recordLength(bytes, at) }, range))
          yield entryPath(this.id, index, at);
      }
    }
  }

  private *chunksIn(range: ByteRange): Generator<DirectoryChunk> {
    const { inode } = this;
    const { blockSize } = this.fs.geometry;
    if (inode.storage === 'inline') yield* inlineChunks(inode);
    for (const { logical, block, count } of writtenRuns(inode)) {
      for (const step of itemsIn(range, block * blockSize, blockSize, count))
        yield blockChunk(inode, logical + step, block + step);
    }
  }

  private childrenIn(chunk: DirectoryChunk): ExtNode[] {
    const { fs, inode } = this;
    const { bytes, index } = chunk;
    const encrypted = inode.has(INODE_FLAG.ENCRYPT);
    const typed = fs.geometry.incompat(INCOMPAT.filetype);
    const origin = { folder: this.id, chunk: index, offset: chunk.offset };
    const nodes: ExtNode[] = [];
    const latin1 = bytes.toString('latin1');
    for (const at of recordsIn(inode, chunk)) {
      const number = bytes.readUInt32LE(at);
      if (number === 0) continue;
      const length = DirEntry.size + bytes[at + NAME_LENGTH]!;
      // One decoding for the block is cheaper than one for each name.
      const plain = !encrypted && isPlainName(bytes, at + DirEntry.size, at + length);
      const name = plain ? latin1.slice(at + DirEntry.size, at + length) : entryName(bytes, at, encrypted);
      if (name === '.' || name === '..') continue;
      const fileType = typed ? bytes[at + FILE_TYPE]! : 0;
      nodes.push(new ExtNode(fs, plain ? name : safeName(name), number, origin, at, length, fileType));
    }
    return nodes;
  }
}

function entryPath(folder: number, chunk: number, at: number): StructurePath {
  return inodePath(folder, 'dir', String(chunk), String(at));
}
