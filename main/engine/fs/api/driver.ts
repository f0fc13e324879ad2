import type {
  ByteRange,
  CellPart,
  FileType,
  HistoryPoint,
  Link,
  MapCell,
  MapLayout,
  Property,
  Slot,
  Stat,
  StructurePath,
} from '../../../../shared/model';
import type { Disk } from '../../graph/disk-image';
import type { Report } from '../../core/errors';
import type { Progress } from '../../core/progress';
import type { Signature } from '../../core/signature';
import type { Source } from '../../core/source';
import type { DeletedEntry } from './deleted';
import type { Writing } from './editor';
import type { Extent } from './content';
import type { Rescue } from './rescue';
import type { StructureNode } from '../../core/struct/structure';

/*
 * What a format implements. Every offset here counts from the start of the volume's source, and
 * every structure path from the volume's own root node.
 */

export interface Driver {
  /** The name of its folder, as in `--format` and in JSON. */
  readonly format: string;
  /** Cheap, bounded and quiet: it is tried on every candidate offset. */
  probe(source: Source, options?: FormatOptions): ProbeResult;
  /** Reads no more of a 2 TB volume than of a 50 MB one. Throws StrataError if nothing can be read. */
  mount(source: Source, options: MountOptions): Volume;
  /** The magics of its structures, for the scan. */
  readonly signatures: readonly Signature[];
  /** For a format without a magic: whether the sector at `at` is worth probing, in the search for unlisted volumes. */
  mayStart?(bytes: Buffer, at: number): boolean;
  /** Recomputes what the volume says of itself, and reports each disagreement. */
  check?(source: Source, options: MountOptions & { progress?: Progress }): void;
  readonly rescue?: Rescue;
  readonly writing?: Writing;
}

export type ProbeResult = Identity | { found: false; reason: string };

export interface Identity {
  found: true;
  /** "ext4", "FAT32". */
  variant: string;
  label: string;
  /** The size that the volume claims, which may be more than the source holds. */
  size: number;
  /** Whether it was known only by a spare, its first boot sector or superblock being gone. */
  bySpare?: boolean;
}

export interface FormatOptions {
  /** The OEM code page of 8-bit names, such as "850". */
  codepage?: string;
  /** The format that the user named. A driver that detects by consistency then accepts a damaged volume. */
  format?: string;
  /** Whether to verify the checksums that cover what is read. Only `false` skips them. */
  verify?: boolean;
}

export interface MountOptions extends FormatOptions {
  /** Takes the damage that the driver reads past. The same problem may be reported more than once. */
  report: Report;
  /** Asked about a range that fails its checksum. True if staged edits change it, so that it is read all the same. */
  isPatched?: (range: ByteRange) => boolean;
}

export interface Volume {
  readonly root: FileNode;
  /** What extents and structures point into: the mounted source, or a view of it with a journal replayed. */
  readonly source: Source;
  /** The unit that the format's addresses count: address `first` lies at `offset`. */
  readonly unit: { name: string; size: number; offset: number; first: number };
  /** Geometry and state, for `info` and the inspector. */
  details(): Property[];
  structures(): StructureNode;
  /** The volume's own metadata areas that overlap `range`: superblocks, tables, bitmaps, a journal. */
  regions(range: ByteRange): Iterable<Region>;
  /** The decoded records of those areas that overlap `range`. */
  records(range: ByteRange): Iterable<StructurePath>;
  /** The unallocated runs that overlap `range`, in order. */
  freeRanges(range: ByteRange): Iterable<ByteRange>;
  /** The first is the one shown by default. */
  maps(): UsageMap[];
  readonly history?: History;
  /** Every surviving version of what was deleted or replaced, in the same order each time. It may read much. */
  deleted?(progress?: Progress): Iterable<DeletedEntry>;
  readonly dumpStyle?: DumpStyle;
  /** Set by `Disk`, so that an export can name its source and notice a change to it. */
  mountedFrom?: { disk: Disk; slot: Slot; at?: string };
  /** Set by `Disk` on a volume that was mounted with `verify: false`. */
  unverified?: boolean;
}

/** For a format whose specification has a dump tool: `dump` then takes its words and prints in its manner. */
export interface DumpStyle {
  /** Lines read `fs.sb.s_magic = 0x1234`, where this is `fs`. */
  readonly prefix: string;
  /** The words that it takes, to list to users: "all", "inode=N". */
  readonly aliases: readonly string[];
  /** Undefined if `what` is no alias. */
  select(what: string): Iterable<DumpSelection> | undefined;
}

/** A structure with all its parts down to `depth` levels, or figures that are no record. */
export type DumpSelection = { path: StructurePath } & ({ depth: number } | { properties: Property[] });

/** The earlier states of a volume. */
export interface History {
  /** Oldest first. */
  points(): HistoryPoint[];
  /**
   * A read-only volume that holds still. `point` is a point's id or a snapshot's name; an unknown one is a
   * StrataError. Reading a block that has been reused since throws a DamageError that says `GONE`.
   */
  mount(point: string): Volume;
  /** What the format's journal recorded between the point before and this one, a sentence each. */
  operations?(point: string): Iterable<string>;
}

export const GONE = 'no longer on disk';
export const UNVERIFIED = 'checksums were not verified, so the data may be wrong';

export interface Region extends ByteRange {
  label: string;
  structure?: StructurePath;
}

export interface UsageMap extends MapLayout {
  /** Cells ascend in offset and do not overlap. */
  cell(index: number): MapCell;
  /** What a cell opens into, such as a segment's partial segments. */
  parts?(index: number): CellPart[];
}

export type Brief = Pick<Stat, 'size' | 'mtime' | 'mode' | 'uid' | 'gid'>;

/** One name in a folder. Making one is cheap; the methods read what they need, and throw DamageError. */
export interface FileNode {
  /** Never empty, `.` or `..`, and without `/`: see `safeName`. Empty for the root. */
  readonly name: string;
  readonly type: FileType;
  /** Equal for two names of one file or folder, and for no others. */
  readonly id: number;
  /** The format's own file or a named stream, listed only on request. */
  readonly hidden?: boolean;
  /** For a named stream of a user's file or folder, the id of that. */
  readonly streamOf?: number;
  /** Its size stands for no content, so an export takes it only when it is named. */
  readonly placeholder?: boolean;
  /** Its named streams, which its folder lists beside it. */
  streams?(): FileNode[];
  stat(): Stat;
  /** What a listing shows of `stat`, for a format where that is cheaper. It fails where `stat` does. */
  brief?(): Brief;
  /** Equal at two points in history only if its own content and metadata are, so that neither need be read. */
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
  /** The records that define it, most telling first: its inode, its directory entry. */
  definitions(): Link[];
  /** Bytes allocated to it outside `extents`: index blocks, and slack past its end. */
  overhead?(): Iterable<Overhead>;
  /** The decoded records within its own blocks that overlap `range`: directory entries, index blocks. */
  records?(range: ByteRange): Iterable<StructurePath>;
}

export interface Overhead extends Region {
  kind: 'file-metadata' | 'slack';
}
