import type { ByteRange, FileType, Link, Problem, Property, Stat, StructurePath } from '../../../../shared/model';
import { joinPath } from '../../../../shared/paths';
import { formatHex } from '../../../../shared/text';
import { attempt, damage, DamageError, type Report } from '../../core/errors';
import { quietly } from '../../core/quietly';
import type { Source } from '../../core/source';
import type { Extent } from '../api/extent';
import { decodeUtf8, encodeUtf8, safeName } from '../api/names';
import type { FileNode, Overhead } from '../api/node';
import { doubtfulName } from '../common/checksums';
import { UnixNode, type UnixMetadata } from '../common/unix-node';
import { addressOfBlock, contentOf, overheadOf, recordsOf } from './content';
import { fileDetails } from './details';
import { isDots, type PlacedDirent } from './directory';
import { MARKED, typeOfKind, type StoredFile } from './file';
import { BLOCK, IFILE_INODE, INODE_SIZE, ROOT_INODE, SEGMENT } from './layout';
import { isLive, type LfsMount } from './mounted';
import { KIND, Pointer } from './records';
import { SNAPSHOTS_NAME } from './snapshots';
import { inodePath } from './structures/paths';

interface NodeEntry {
  parent: LfsNode;
  folder: StoredFile;
  entry: PlacedDirent;
}

/**
 * The root, or the file that a directory entry names. It is listed from the entry alone, so one lost inode does not
 * hide the others.
 */
export class LfsNode extends UnixNode {
  readonly name: string;
  readonly id: number;
  readonly type: FileType;
  readonly hidden: boolean;
  private loaded?: StoredFile;
  /** Set on a folder once all its blocks have passed their checksums. */
  private entriesVerified = false;

  constructor(
    private readonly fs: LfsMount,
    private readonly origin?: NodeEntry,
    /** Set in place of `origin` for a file that no folder lists. */
    private readonly unlisted?: Pick<FileNode, 'id' | 'name' | 'type' | 'hidden'>,
  ) {
    super();
    this.name = origin ? safeName(decodeUtf8(origin.entry.name)) : (unlisted?.name ?? '');
    this.id = origin?.entry.inode ?? unlisted?.id ?? ROOT_INODE;
    this.type = unlisted?.type ?? typeOfKind(origin?.entry.file_type ?? KIND.dir);
    this.hidden =
      unlisted?.hidden === true ||
      this.id === IFILE_INODE ||
      (origin?.folder.number === ROOT_INODE && this.name === SNAPSHOTS_NAME);
  }

  private get file(): StoredFile {
    return (this.loaded ??= this.load());
  }

  private get path(): string {
    return this.origin ? joinPath(this.origin.parent.path, this.name) : this.name || '/';
  }

  override stat(): Stat {
    const { file } = this;
    const doubt = this.fs.verify && file.inodeDoubt();
    // An empty file has no content whose read could fail later, so the error is raised here.
    if (doubt && this.type === 'file' && file.inode.i_size === 0) throw new DamageError(doubt, undefined, file.address);
    if (doubt) this.fs.report(damage(doubt, this.path));
    return super.stat();
  }

  /**
   * Identifies this version of the file. An address is written only once for each counter of its segment, and every
   * change writes a new inode.
   */
  revision(): string {
    const { address } = this.file;
    return `${this.fs.tree.ifile.usage.get(Math.floor(address / SEGMENT)).su_counter}:${address}`;
  }

  /**
   * At a point in history, a missing leaf ends the listing with an error, so that a comparison does not treat its names
   * as deleted.
   */
  *children(): Generator<FileNode> {
    if (this.type !== 'dir') return;
    const { fs, file: folder } = this;
    const doubt = fs.verify && quietly(() => folder.firstDoubt());
    if (doubt) fs.report(damage(doubt, this.path));
    this.entriesVerified = !doubt;
    let lost: Problem | undefined;
    const report: Report = isLive(fs) ? fs.report : (problem) => (lost ??= problem);
    for (const entry of fs.tree.directory(folder).entries(undefined, report)) {
      if (!isDots(entry)) yield new LfsNode(fs, { parent: this, folder, entry });
    }
    if (lost) throw new DamageError(lost.what, lost.where, lost.offset);
  }

  /** Looks a name up by its hash. If damage stops the lookup, it falls back to listing the readable leaves. */
  child(name: string): FileNode | undefined {
    if (this.type !== 'dir') return undefined;
    const { fs, file: folder } = this;
    if (fs.verify && folder.isMarked) fs.report(damage(MARKED, this.path));
    const directory = fs.tree.directory(folder);
    try {
      const entry = directory.find(directory.named(encodeUtf8(name)));
      return entry && !isDots(entry) ? new LfsNode(fs, { parent: this, folder, entry }) : undefined;
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      for (const child of this.children()) if (child.name === name) return child;
      throw error;
    }
  }

  /** The file's content is verified, but a bad folder entry could have given it another file's name. */
  doubt(): string | undefined {
    if (!this.origin || !this.fs.verify) return undefined;
    const { parent, folder, entry } = this.origin;
    const suspect =
      !parent.entriesVerified && (folder.isMarked || this.fs.tree.blocks.faultAt(addressOfBlock(folder, entry.block)));
    return suspect ? doubtfulName(parent.path) : parent.doubt();
  }

  extents(): Iterable<Extent> {
    return contentOf(this.fs.tree, this.file, this.fs.verify);
  }

  override target(): string {
    if (this.fs.verify) this.file.verify(this.path);
    return super.target();
  }

  protected get source(): Source {
    return this.fs.tree.blocks.source;
  }

  protected get maxTargetLength(): number {
    return BLOCK;
  }

  protected metadata(): UnixMetadata {
    return this.file.metadata();
  }

  /** The format stores a device's number as it was given, and does not say how to split it. */
  protected deviceNumber(): string {
    return formatHex(Pointer.read(this.file.inode.i_block, 0));
  }

  protected formatDetails(): Property[] {
    return fileDetails(this.file);
  }

  definitions(): Link[] {
    const { id, origin } = this;
    const file = attempt(this.fs.report, `inode ${id}`, () => this.file);
    const links: Link[] = [];
    if (file) links.push({ offset: file.address, length: INODE_SIZE, label: `Inode ${id}`, structure: inodePath(id) });
    if (!origin) return links;
    const { block, at, entry_len: length } = origin.entry;
    const offset = addressOfBlock(origin.folder, block) * BLOCK + at;
    const structure = inodePath(origin.folder.number, 'dir', block, at);
    return [...links, { offset, length, label: 'Directory entry', structure }];
  }

  overhead(): Iterable<Overhead> {
    return overheadOf(this.file);
  }

  records(range: ByteRange): Iterable<StructurePath> {
    return recordsOf(this.fs, this.file, range);
  }

  private load(): StoredFile {
    const file = this.fs.tree.file(this.id);
    if (this.unlisted) return file;
    // Truncating to zero raises the inode's version, so the entry may have an older one.
    const { iver = file.inode.i_version, file_type = KIND.dir } = this.origin?.entry ?? {};
    const fault =
      (iver > file.inode.i_version && `it has version ${file.inode.i_version}, but its name is for ${iver}`) ||
      (file_type !== file.kind && 'its type is not the one that its name has');
    if (fault) throw new DamageError(fault, `inode ${this.id}`, file.address);
    return file;
  }
}
