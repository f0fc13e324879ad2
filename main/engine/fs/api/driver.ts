import type {
  ByteRange,
  CellPart,
  HistoryPoint,
  MapCell,
  MapLayout,
  Property,
  StructurePath,
} from '../../../../shared/model';
import type { Progress } from '../../core/progress';
import type { Signature } from '../../core/signature';
import type { Source } from '../../core/source';
import type { Region, StructureNode } from '../../core/struct/structure';
import type { DeletedEntry } from './deleted';
import type { Writing } from './editor';
import type { RemnantCollector, SweepContext } from './former';
import type { FileNode } from './node';
import type { FormatOptions, MountOptions } from './options';
import type { Rescue } from './rescue';

/*
 * What a format implements. Every offset here counts from the start of the volume's source, and
 * every structure path from the volume's own root node.
 */

export interface Driver {
  /** The name of its folder, as in `--format` and in JSON. */
  readonly format: string;
  /** Must be cheap and bounded, and report no problems, since it is tried at every candidate offset. */
  probe(source: Source, options?: FormatOptions): ProbeResult;
  /** Reads no more of a 2 TB volume than of a 50 MB one. Throws StrataError if nothing can be read. */
  mount(source: Source, options: MountOptions): Volume;
  /** The magic numbers of the format's structures, which the scan searches for. */
  readonly signatures: readonly Signature[];
  /** For a format without a magic: whether the sector at `at` is worth probing, in the search for unlisted volumes. */
  mayStart?(bytes: Buffer, at: number): boolean;
  /** Recomputes the counts and checksums that the volume stores, and reports each one that differs. */
  check?(source: Source, options: MountOptions & { progress?: Progress }): void;
  readonly rescue?: Rescue;
  readonly remnants?: Remnants;
  readonly writing?: Writing;
}

/** How a format rebuilds volumes that were formatted over. See `former.ts`. */
export interface Remnants<Plan = unknown> {
  collector(context: SweepContext): RemnantCollector<Plan>;
  /** `source` starts where the former volume did. Every file of the result has a `remnant`. */
  mount(source: Source, plan: Plan, options: MountOptions): Volume;
}

export type ProbeResult = Identity | { found: false; reason: string };

export interface Identity {
  found: true;
  /** "ext4", "FAT32". */
  variant: string;
  label: string;
  /** The size that the volume claims, which may be more than the source holds. */
  size: number;
  /** Whether the volume was recognised only by a backup, because its first boot sector or superblock is gone. */
  bySpare?: boolean;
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
  /** The volume's usage maps. The first one is shown by default. */
  maps(): UsageMap[];
  readonly history?: History;
  /** Every surviving version of what was deleted or replaced, in the same order each time. It may read much. */
  deleted?(progress?: Progress): Iterable<DeletedEntry>;
  /**
   * The files and folders that are in use but that no folder leads to, each at its path if its own records give one, and
   * else in `ORPHANS`. What lies in a listed folder is not listed again. It may read all of the volume's metadata.
   */
  unreachable?(progress?: Progress): Iterable<Pick<DeletedEntry, 'path' | 'named' | 'node'>>;
  readonly dumpStyle?: DumpStyle;
  /** Set on a volume that was mounted with `verify: false`. */
  unverified?: boolean;
}

/**
 * For a format whose specification has a dump tool. `dump` then accepts that tool's keywords and prints in its style.
 */
export interface DumpStyle {
  /** Lines read `fs.sb.s_magic = 0x1234`, where this is `fs`. */
  readonly prefix: string;
  /** The keywords that `select` accepts, as they are listed to users: "all", "inode=N". */
  readonly aliases: readonly string[];
  /** Undefined if `what` is no alias. */
  select(what: string): Iterable<DumpSelection> | undefined;
}

/** A structure with its children down to `depth` levels, or computed figures that belong to no record. */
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

export interface UsageMap extends MapLayout {
  /** Cells ascend in offset and do not overlap. */
  cell(index: number): MapCell;
  /** What a cell opens into, such as a segment's partial segments. */
  parts?(index: number): CellPart[];
}
