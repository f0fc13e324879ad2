import type { ByteRange, FileType, Link, NodeKey, Property, Stat, StructurePath } from '../../../../shared/model';
import type { Region } from '../../core/struct/structure';
import type { Extent } from './extent';

export type Brief = Pick<Stat, 'size' | 'mtime' | 'mode' | 'uid' | 'gid'>;

/** One name in a folder. Making one is cheap; the methods read what they need, and throw DamageError. */
export interface FileNode {
  /** Never empty, `.` or `..`, and without `/`: see `safeName`. Empty for the root. */
  readonly name: string;
  readonly type: FileType;
  /** The file's number, such as its inode number. Unless the node has a `key`, only names of one file share it. */
  readonly id: number;
  /**
   * The file's identity, for a format in which one number cannot hold it: "257:256" for inode 256 of a subvolume, or
   * an exact 64-bit number. A driver gives it to all of a volume's nodes or to none. Compare nodes with `nodeKey`.
   */
  readonly key?: string;
  /** The format's own file or a named stream, listed only on request. */
  readonly hidden?: boolean;
  /** For a named stream of a user's file or folder, the id of that. */
  readonly streamOf?: number;
  /** The node has a size but no real content, so an export includes it only when the user names it. */
  readonly placeholder?: boolean;
  /** Its named streams, which its folder lists beside it. */
  streams?(): FileNode[];
  /** Set on a file of a former volume. The fields mean what those of a `DeletedEntry` do. */
  readonly remnant?: { named: boolean; layout: 'recorded' | 'assumed'; alternatives?: FileNode[] };
  stat(): Stat;
  /** What a listing shows of `stat`, for a format where that is cheaper. It fails where `stat` does. */
  brief?(): Brief;
  /**
   * A token that is equal at two points in history only if the node's own content and metadata are, so that neither has
   * to be read.
   */
  revision?(): string;
  /** A folder's entries in disk order, read lazily. Bad entries are reported and passed over. */
  children(): Iterable<FileNode>;
  /** A faster or case-blind way to find one entry than going through `children`. */
  child?(name: string): FileNode | undefined;
  /** The content in order, from 0 to the size. For a folder, the blocks that hold its entries. */
  extents(): Iterable<Extent>;
  /** Why the content may be wrong although all of it can be read: damage to the records that place it. */
  doubt?(): string | undefined;
  /** A symlink's target. */
  target?(): string;
  /** What the format knows beyond `stat`: attributes, a short name, extended attributes. */
  details(): Property[];
  /** The records that define the node, most important first: its inode, then its directory entry. */
  definitions(): Link[];
  /** Bytes allocated to it outside `extents`: index blocks, and slack past its end. */
  overhead?(): Iterable<Overhead>;
  /** The decoded records within its own blocks that overlap `range`: directory entries, index blocks. */
  records?(range: ByteRange): Iterable<StructurePath>;
}

/** Equal for two names of one file or folder, and for no other nodes of a volume. */
export function nodeKey(node: Pick<FileNode, 'id' | 'key'>): NodeKey {
  return node.key ?? node.id;
}

export interface Overhead extends Region {
  kind: 'file-metadata' | 'slack';
}
