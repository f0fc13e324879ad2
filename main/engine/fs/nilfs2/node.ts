import type { ByteRange, FileType, Link, Property, Stat, StructurePath } from '../../../../shared/model';
import { joinPath } from '../../../../shared/paths';
import { formatCount, formatHex } from '../../../../shared/text';
import { attempt, damage, DamageError } from '../../core/errors';
import { intersect } from '../../core/ranges';
import type { Source } from '../../core/source';
import type { Extent } from '../api/extent';
import { decodeUtf8, safeName } from '../api/names';
import type { FileNode, Overhead } from '../api/node';
import { doubtfulName } from '../common/checksums';
import { formatDeviceNumber, isDots, typeOfEntry, typeOfMode } from '../common/unix';
import { UnixNode, type UnixMetadata } from '../common/unix-node';
import type { BlockMap } from './block-map';
import { contentOf } from './content';
import { rangeOf } from './device';
import { entriesOf, type DirectoryEntry } from './directory';
import type { Tree } from './filesystem';
import { inodePath } from './labels';
import { INO, Inode } from './records';

const MAX_TARGET = 65536;

/** The root, or what a directory entry names. It is listed from the entry alone, so a lost inode hides no other. */
export class NilfsNode extends UnixNode {
  readonly name: string;
  readonly id: number;
  readonly type: FileType;
  private loaded?: { inode: Inode; map: BlockMap };

  constructor(
    private readonly tree: Pick<Tree, 'fs' | 'replayed' | 'inode' | 'mapOf'>,
    private readonly origin?: { parent?: NilfsNode; folder: number; entry: DirectoryEntry },
    /** Set in place of `origin` for a file that no folder lists. */
    unlisted?: Pick<FileNode, 'id' | 'name' | 'type'>,
  ) {
    super();
    this.name = origin ? safeName(decodeUtf8(origin.entry.name)) : (unlisted?.name ?? '');
    this.id = origin?.entry.ino ?? unlisted?.id ?? INO.root;
    this.type = origin ? (typeOfEntry(origin.entry.type) ?? 'special') : (unlisted?.type ?? 'dir');
  }

  private get file(): { inode: Inode; map: BlockMap } {
    if (this.loaded) return this.loaded;
    const placed = this.tree.inode(this.id);
    const inode = Inode.read(placed.bytes);
    const fault =
      (typeOfMode(inode.i_mode) !== this.type && 'its type is not the one that its name has') ||
      (!Number.isSafeInteger(inode.i_size) && 'its size is impossible');
    if (fault) throw new DamageError(fault, `inode ${this.id}`, placed.offset);
    return (this.loaded = { inode, map: this.tree.mapOf(placed) });
  }

  private get path(): string {
    return this.origin ? joinPath(this.origin.parent?.path ?? '/', this.name) : this.name || '/';
  }

  override stat(): Stat {
    const { inode, map } = this.file;
    const doubt = map.device.doubtAbout('inode', map.inode.offset);
    // An empty file has no content whose reading could fail instead.
    if (doubt && this.type === 'file' && inode.i_size === 0) throw new DamageError(doubt, undefined, map.inode.offset);
    if (doubt) this.tree.fs.report(damage(doubt, this.path));
    return super.stat();
  }

  protected get source(): Source {
    return this.tree.fs.device.source;
  }

  protected get maxTargetLength(): number {
    return MAX_TARGET;
  }

  /** A device's number takes the place of its block map. */
  protected deviceNumber(): string {
    return formatDeviceNumber(this.file.inode.i_bmap.readUInt32LE());
  }

  protected metadata(): UnixMetadata {
    const { inode, map } = this.file;
    // Times before 1970 are stored in two's complement.
    const seconds = (field: 'i_mtime' | 'i_ctime'): number =>
      Number(map.inode.bytes.readBigInt64LE(Inode.fields[field].offset));
    return {
      size: inode.i_size,
      mtime: { seconds: seconds('i_mtime'), nanoseconds: inode.i_mtime_nsec % 1e9 },
      ctime: { seconds: seconds('i_ctime'), nanoseconds: inode.i_ctime_nsec % 1e9 },
      mode: inode.i_mode,
      uid: inode.i_uid,
      gid: inode.i_gid,
      links: inode.i_links_count,
    };
  }

  /** A write gives new virtual numbers to its block and to each node above it, so the inode shows every change. */
  revision(): string {
    return this.file.map.inode.bytes.toString('base64') + (this.tree.replayed.has(this.id) ? ' rolled forward' : '');
  }

  *children(): Generator<FileNode> {
    for (const entry of this.entries()) {
      if (!isDots(entry.name)) yield new NilfsNode(this.tree, { parent: this, folder: this.id, entry });
    }
  }

  /** Its content is verified, but a bad folder entry could have given it another file's name. */
  doubt(): string | undefined {
    const { parent, entry } = this.origin ?? {};
    if (!parent || !entry) return undefined;
    return this.tree.fs.verifier?.faultAt(entry.placed.offset) ? doubtfulName(parent.path) : parent.doubt();
  }

  extents(): Iterable<Extent> {
    if (this.type === 'special') return [];
    return contentOf(this.file.map, this.file.inode.i_size, this.tree.replayed.get(this.id));
  }

  override target(): string {
    return super.target().replace(/\0[^]*/, '');
  }

  protected formatDetails(): Property[] {
    const { inode, map } = this.file;
    const replayed = this.tree.replayed.get(this.id)?.size;
    return [
      { label: 'Generation', value: String(inode.i_generation) },
      { label: 'Blocks', value: formatCount(inode.i_blocks) },
      ...(this.type === 'special' ? [] : [{ label: 'Mapped by', value: map.isTree ? 'B-tree' : 'Direct pointers' }]),
      ...(inode.i_flags ? [{ label: 'Flags', value: formatHex(inode.i_flags) }] : []),
      ...(replayed ? [{ label: 'Blocks rolled forward', value: formatCount(replayed) }] : []),
    ];
  }

  definitions(): Link[] {
    const { id, origin } = this;
    const inode = attempt(this.tree.fs.report, `inode ${id}`, () => this.file.map.inode);
    const links: Link[] = inode ? [{ ...rangeOf(inode), label: `Inode ${id}`, structure: inodePath(id) }] : [];
    if (!origin) return links;
    const structure = inodePath(origin.folder, 'dir', origin.entry.position);
    return [...links, { ...rangeOf(origin.entry.placed), label: 'Directory entry', structure }];
  }

  *overhead(): Generator<Overhead> {
    if (this.type === 'special') return;
    yield* this.treeNodes();
    const { inode, map } = this.file;
    const { blockSize } = map.device;
    const used = inode.i_size % blockSize;
    const key = Math.floor(inode.i_size / blockSize);
    const last = used > 0 ? (this.tree.replayed.get(this.id)?.get(key) ?? map.address(key)) : undefined;
    if (last) yield { kind: 'slack', label: 'Slack', offset: last * blockSize + used, length: blockSize - used };
  }

  *records(range: ByteRange): Generator<StructurePath> {
    if (this.type === 'special') return;
    for (const node of this.treeNodes()) if (intersect(node, range)) yield node.structure;
    for (const { placed, position } of this.entries()) {
      if (intersect(rangeOf(placed), range)) yield inodePath(this.id, 'dir', position);
    }
  }

  private *treeNodes(): Generator<Overhead & { structure: StructurePath }> {
    for (const { node, path } of this.file.map.nodes()) {
      const structure = inodePath(this.id, 'map', ...path);
      yield { ...rangeOf(node.placed), kind: 'file-metadata', label: 'B-tree node', structure };
    }
  }

  private entries(): Iterable<DirectoryEntry> {
    if (this.type !== 'dir') return [];
    return entriesOf(this.file.map, this.file.inode.i_size, this.path, this.tree.fs.report);
  }
}
