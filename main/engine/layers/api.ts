/*
 * What a layer implements. A layer turns one or more devices into others, as RAID, LVM and LUKS do.
 *
 * It works in three steps. `probe` recognises one member. `assemble` reads the metadata of all members of a set, and
 * describes each resulting device by a table of plain data. `open` makes a readable device from such a table. The first
 * two steps run once. The last runs in every thread that reads the device, so it must be cheap.
 */

import type { LayerState } from '../../../shared/devices';
import type { ByteRange, Problem, Property, Timestamp } from '../../../shared/model';
import type { Report } from '../core/errors';
import type { Progress } from '../core/progress';
import type { Source } from '../core/source';
import type { Region, StructureNode } from '../core/struct/structure';

export interface Layer<Member extends LayerMember = LayerMember, Table = unknown> {
  /** Reads the header of one member. It gives undefined if there is none, and may throw a DamageError. */
  probe(source: Source): Member | undefined;
  /** Reads a header that is kept in a file, apart from its data. `assemble` gets the result with the data's source. */
  probeHeaderFile?(file: Source): Member | undefined;
  /** It may be called again for the same set once more members or a key have been found. */
  assemble(members: readonly FoundMember<Member>[], context: AssemblyContext): Assembly<Table>;
  /** `parents` are the sources of the members that the `PlannedDevice` lists, in that order. */
  open(table: Table, parents: readonly Source[], context: OpenContext): MappedDevice;
}

/** One partition or device that belongs to a set. Its offsets count from its own first byte. */
export interface LayerMember {
  /** Equal for all members of one set. A member without it is a set by itself. */
  readonly setId?: string;
  /** The `setId`s of members that do not know their set, and go by an id of their own. They join this member's set. */
  readonly adopts?: readonly string[];
  /** Equal in a header and in its backups. */
  readonly headerId?: string;
  /** Where the header that `probe` found lies. A file system that covers this byte has replaced the member. */
  readonly headerOffset: number;
  /** Where its share of the data starts. At 0, the start of the data can be mistaken for a volume of its own. */
  readonly dataOffset: number;
  /** Set if it holds all of the data in order, as a member of a mirror does. */
  readonly isWholeCopy?: boolean;
  /** Its decoded metadata. */
  structures(): StructureNode[];
  /** Its metadata areas. Their structure paths start with the key of one of `structures`. */
  regions(): Region[];
}

export interface FoundMember<Member extends LayerMember = LayerMember> {
  header: Member;
  source: Source;
  /** How to call it in a message: "partition 2", "disk2.img". */
  name: string;
}

/** Derived keys, by an id that is no secret. They live only in memory, and are handed to worker threads. */
export type KeyChain = Record<string, Uint8Array>;

export interface AssemblyContext {
  keys: Readonly<KeyChain>;
  /** A problem's offset counts from the start of the member with that index. */
  report(problem: Problem, member?: number): void;
}

export interface Assembly<Table = unknown> {
  state: LayerState;
  title: string;
  name: string;
  /** Required in every state but `open`. See `LayerSetInfo`. */
  reason?: string;
  details: Property[];
  /** An incomplete set may still have some. */
  devices: PlannedDevice<Table>[];
  /** The indexes of the members whose data is out of date. */
  staleMembers?: number[];
  /** For a locked set: derives its key from the first candidate that fits. A candidate is a passphrase or a key file. */
  unlock?(candidates: readonly Uint8Array[], progress: Progress): { id: string; key: Uint8Array } | undefined;
}

export interface PlannedDevice<Table = unknown> {
  /** Unique in its set, and the same each time that the set is assembled. */
  key: string;
  name: string;
  size: number;
  /** The indexes of the members that it is read from. */
  members: number[];
  /** All that `open` needs. It must survive structured cloning, and must hold no secret. */
  table: Table;
  /** Set on a snapshot, which is shown in the history of the device with the key `of`, and not as a volume. */
  snapshot?: { of: string; time?: Timestamp; details?: Property[] };
}

export interface OpenContext {
  keys: Readonly<KeyChain>;
  /** Takes the damage that a read gets around. Offsets count from the start of the device. */
  report: Report;
  /** False if the user has turned off checksums and comparisons between copies. */
  verify: boolean;
}

/** A range of a device, and where one copy of it is stored. */
export interface DeviceExtent extends ByteRange {
  /** An index into the device's parents. */
  parent: number;
  parentOffset: number;
}

/** A range of one of a device's parents. */
export interface ParentRange extends ByteRange {
  parent: number;
}

export interface MappedDevice {
  /** What cannot be read, such as a range on a missing member, throws a DamageError. It never reads as zeros. */
  readonly source: Source;
  /** Where `range` is stored, in the order of the device. Each copy is listed. Holes and missing members are not. */
  toParent(range: ByteRange): Iterable<DeviceExtent>;
  /** The parts of the device that a range of one parent stores, cut to that range, in any order. */
  fromParent(range: ParentRange): Iterable<DeviceExtent>;
  /** The parts of a parent's range that serve the device without holding its bytes, such as parity. */
  overhead?(range: ParentRange): Iterable<Region>;
  /**
   * Large ranges of the parents that hold nothing but this device and its parity. A pass over the whole image skips
   * them, and reads the device instead. It may leave out whatever is scattered in small pieces.
   */
  footprint(): ParentRange[];
}

/** An earlier state of a whole disk, which its container keeps. */
export interface DiskSnapshot {
  name: string;
  time?: Timestamp;
  details?: Property[];
  open(): Source;
}
