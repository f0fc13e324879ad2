import type { ByteRange, FileType, Link, Property, Stat, StructurePath } from '../../../../shared/model';
import { DamageError, note } from '../../errors';
import { itemsIn, overlaps } from '../../ranges';
import type { FileNode, Overhead } from '../../volume/driver';
import type { Extent } from '../../volume/extent';
import { decodeUtf8, safeName } from '../../volume/names';
import { contentOf, overheadOf, readContent } from './content';
import { inodeDetails } from './details';
import { blockChunk, chunksOf, entryName, inlineChunks, recordLength, recordsIn, type Chunk } from './directory';
import type { FileSystem } from './filesystem';
import { INCOMPAT, INODE_FLAG } from './flags';
import { foldCase, indexedLeaf } from './htree';
import type { Inode } from './inode';
import { BlockMap, inodePath, writtenRuns } from './mapping';
import { DirEntry } from './records';
import { inodeLink } from './structures/links';

const E = DirEntry.fields;
const ENTRY_TYPES: Record<number, FileType> = { 0: 'file', 1: 'file', 2: 'dir', 7: 'symlink' };

/** The directory entry that names a node. */
interface Origin extends ByteRange {
  folder: number;
  chunk: number;
  at: number;
  fileType: number;
}

export class ExtNode implements FileNode {
  private loaded?: Inode;
  private blocks?: BlockMap;

  constructor(
    private readonly fs: FileSystem,
    readonly name: string,
    readonly id: number,
    private readonly origin?: Origin,
  ) {}

  private get inode(): Inode {
    return (this.loaded ??= this.fs.liveInode(this.id));
  }

  /** The inode decides. The entry's own type stands in when that is lost, so that the name is still listed. */
  get type(): FileType {
    if (!this.origin) return 'dir';
    try {
      return this.inode.type;
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      this.fs.report({
        what: error.what,
        where: error.where ?? `inode ${this.id}`,
        offset: error.offset ?? this.origin.offset,
        severity: 'damage',
      });
      return ENTRY_TYPES[this.origin.fileType] ?? 'special';
    }
  }

  stat(): Stat {
    return this.inode.stat();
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
    return contentOf(this.inode);
  }

  target(): string {
    return decodeUtf8(readContent(this.inode, this.fs.geometry.blockSize));
  }

  details(): Property[] {
    return inodeDetails(this.inode);
  }

  definitions(): Link[] {
    const inode = inodeLink(this.fs, this.id);
    const links = inode ? [inode] : [];
    if (!this.origin) return links;
    const { offset, length, folder, chunk, at } = this.origin;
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

  private *chunksIn(range: ByteRange): Generator<Chunk> {
    const { inode } = this;
    const { blockSize } = this.fs.geometry;
    if (inode.storage === 'inline') yield* inlineChunks(inode);
    for (const { logical, block, count } of writtenRuns(inode)) {
      for (const step of itemsIn(range, block * blockSize, blockSize, count))
        yield blockChunk(inode, logical + step, block + step);
    }
  }

  private childrenIn(chunk: Chunk): ExtNode[] {
    const { fs, inode } = this;
    const { bytes, index } = chunk;
    const encrypted = inode.has(INODE_FLAG.ENCRYPT);
    const typed = fs.geometry.incompat(INCOMPAT.filetype);
    const nodes: ExtNode[] = [];
    for (const at of recordsIn(inode, chunk)) {
      const number = E.inode.get(bytes, at);
      if (number === 0) continue;
      const name = entryName(bytes, at, encrypted);
      if (name === '.' || name === '..') continue;
      const length = DirEntry.size + E.name_len.get(bytes, at);
      const fileType = typed ? E.file_type.get(bytes, at) : 0;
      nodes.push(
        new ExtNode(fs, safeName(name), number, {
          offset: chunk.offset + at,
          length,
          folder: this.id,
          chunk: index,
          at,
          fileType,
        }),
      );
    }
    return nodes;
  }
}

function entryPath(folder: number, chunk: number, at: number): StructurePath {
  return inodePath(folder, 'dir', String(chunk), String(at));
}
