import type { ByteRange, FileType, Link, Property, StructurePath } from '../../../../shared/model';
import { formatSize, plural } from '../../../../shared/text';
import { attempt } from '../../core/errors';
import { overlaps } from '../../core/ranges';
import type { Source } from '../../core/source';
import { flagNames } from '../../core/struct';
import { namesOf } from '../../core/struct/names';
import { properties } from '../../core/struct/properties';
import type { Extent } from '../api/extent';
import type { FileNode, Overhead } from '../api/node';
import { formatDeviceNumber } from '../common/unix';
import { UnixNode, type ExtendedAttribute, type UnixMetadata } from '../common/unix-node';
import { contentOf } from './content';
import { entriesOf, nameOf, storedEntries, type DirectoryEntry } from './directory';
import type { Filesystem } from './filesystem';
import type { Inode } from './inode';
import { BLOCK, blockRange } from './layout';
import { overheadOf } from './overhead';
import { ADVISE, ALGORITHMS, Dentry, FLAG } from './records';
import { verityContentOf } from './verity';
import { storedXattrs } from './xattr';

function entryPath(folder: number, offset: number): StructurePath {
  return ['nodes', String(folder), String(offset)];
}

function compressionOf({ extra, cluster }: Inode): string {
  const algorithm = ALGORITHMS[extra.i_compress_algorithm] ?? 'unknown';
  return `${algorithm}, clusters of ${formatSize(cluster * BLOCK)}, ${plural(extra.i_compr_blocks, 'block')} saved`;
}

/** The root, or what a directory entry names. It is listed from the entry alone, so a lost inode hides no other. */
export class F2fsNode extends UnixNode {
  readonly name: string;
  readonly id: number;
  readonly type: FileType;

  constructor(
    private readonly fs: Filesystem,
    private readonly origin?: { folder: Inode; entry: DirectoryEntry },
    /** Set in place of `origin` for a file that no folder lists. */
    unlisted?: Pick<FileNode, 'id' | 'name' | 'type'>,
  ) {
    super();
    const id = (this.id = origin?.entry.ino ?? unlisted?.id ?? fs.sb.root_ino);
    this.name = origin ? nameOf(origin.folder, origin.entry) : (unlisted?.name ?? '');
    const type = origin ? origin.entry.type : (unlisted?.type ?? 'dir');
    this.type = type ?? attempt(fs.report, `inode ${id}`, () => fs.inode(id).type) ?? 'special';
  }

  private get inode(): Inode {
    const inode = this.fs.inode(this.id);
    if (inode.type !== this.type) throw inode.fault('its type is not the one that its name has');
    return inode;
  }

  protected get source(): Source {
    return this.fs.source;
  }

  protected get maxTargetLength(): number {
    return BLOCK;
  }

  protected metadata(): UnixMetadata {
    return this.inode.metadata();
  }

  /** A 16-bit number takes the place of the first block address, and a larger one that of the second. */
  protected deviceNumber(): string {
    const { node, addressesAt } = this.inode;
    return formatDeviceNumber(node.bytes.readUInt16LE(addressesAt) || node.bytes.readUInt32LE(addressesAt + 4));
  }

  protected override extendedAttributes(): ExtendedAttribute[] {
    const { fs, inode } = this;
    return attempt(fs.report, `inode ${this.id}`, () => [...storedXattrs(fs, inode)]) ?? [];
  }

  /** A change of content sets the inode's times, and so writes it to a new block. */
  revision(): string {
    const { fs, id } = this;
    const recovered = fs.recovery.files.has(id) || fs.recovery.names.has(id);
    return `${fs.addressOf(id)}${recovered ? '+' : ''}`;
  }

  *children(): Generator<FileNode> {
    if (this.type !== 'dir') return;
    const { fs, inode: folder } = this;
    for (const entry of entriesOf(fs, folder)) yield new F2fsNode(fs, { folder, entry });
  }

  extents(): Iterable<Extent> {
    const { fs, inode } = this;
    const hasVerity = inode.type === 'file' && inode.head.i_advise & ADVISE.verity;
    return hasVerity && fs.verify ? verityContentOf(fs, inode) : contentOf(fs, inode);
  }

  protected formatDetails(): Property[] {
    const { fs, inode, id } = this;
    const secret = inode.type === 'dir' ? 'the names in it' : 'its content';
    return properties({
      Encrypted: inode.encrypted && `Yes: ${secret} cannot be read without the key`,
      Name: this.origin?.folder.encrypted && 'Encrypted; what is shown stands for the ciphertext',
      Stored: inode.isInline && 'Inline, in the inode',
      Compression: inode.cluster > 1 && compressionOf(inode),
      Flags: flagNames(inode.head.i_flags, namesOf(FLAG)).join(', '),
      Project: inode.extra.i_projid > 0 && String(inode.extra.i_projid),
      'Rolled forward': fs.recovery.files.has(id) && 'Fsynced after the checkpoint',
    });
  }

  definitions(): Link[] {
    const { fs, id, origin } = this;
    const address = attempt(fs.report, `inode ${id}`, () => fs.addressOf(id)) ?? 0;
    const links: Link[] = [];
    if (fs.tables.inMain(address)) {
      links.push({ ...blockRange(address), label: `Inode ${id}`, structure: ['nodes', String(id)] });
    }
    if (!origin?.entry.place) return links;
    const { offset } = origin.entry.place;
    const structure = entryPath(origin.folder.id, offset);
    return [...links, { offset, length: Dentry.size, label: 'Directory entry', structure }];
  }

  overhead(): Iterable<Overhead> {
    return overheadOf(this.fs, this.inode);
  }

  *records(range: ByteRange): Generator<StructurePath> {
    const seen = new Set<string>();
    for (const part of this.overhead()) {
      if (!part.structure || !overlaps(part, range) || seen.has(part.label)) continue;
      seen.add(part.label);
      yield part.structure;
    }
    if (this.type !== 'dir') return;
    for (const { place, name } of storedEntries(this.fs, this.inode)) {
      const { offset, nameOffset } = place!;
      const spelling = { offset: nameOffset, length: name.length };
      if (overlaps({ offset, length: Dentry.size }, range) || overlaps(spelling, range))
        yield entryPath(this.id, offset);
    }
  }
}
