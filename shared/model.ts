/** Plain data that the engine produces and the window shows. All of it survives structured cloning. */

export interface ByteRange {
  offset: number;
  length: number;
}

/** A range of one device. */
export interface Location extends ByteRange {
  /** A `DeviceInfo`'s id. It is missing for the image's own disk. */
  device?: string;
}

/** Damage, or something that could not be read. The rest of the image is still read. */
export interface Problem {
  /** What is wrong, as a phrase: "the extent block has a bad checksum". */
  what: string;
  /** The record or path concerned: "inode 12", "/photos/a.jpg". */
  where: string;
  offset?: number;
  /** The device that `offset` is relative to, as in a `Location`. */
  device?: string;
  /** A note is worth showing but is not damage, such as a code page hint or a replayed journal. */
  severity: 'damage' | 'note';
}

/** A labelled value for people to read. Programs use the typed fields beside it. */
export interface Property {
  label: string;
  value: string;
}

/** One of a few ways to do something. Programs pass `key`. */
export interface Choice {
  key: string;
  label: string;
}

/** Something that a format lets the user decide about a new volume. */
export interface MkfsSetting {
  /** In camel case; the command line's flag is made from it. */
  key: string;
  /** "FAT type". */
  label: string;
  /** The allowed values. Without them, the setting is a boolean. */
  choices?: number[];
}

/** The settings by key. One that is left out is off, or has the format's own default. */
export type MkfsSettings = Record<string, number | boolean>;

export interface Timestamp {
  /** Whole seconds since 1970, negative before it. */
  seconds: number;
  nanoseconds: number;
  /** Set when the format stores a wall-clock time with no zone; `seconds` then reads it as if it were UTC. */
  local?: true;
}

export type FileType = 'file' | 'dir' | 'symlink' | 'special';

/** The identity of a file within its volume: its node's `key`, or its `id` if it has no key. */
export type NodeKey = number | string;

export interface Stat {
  type: FileType;
  size: number;
  mtime?: Timestamp;
  atime?: Timestamp;
  ctime?: Timestamp;
  birthtime?: Timestamp;
  /** Permission bits (0o7777), in formats that have them. */
  mode?: number;
  uid?: number;
  gid?: number;
  links?: number;
}

/** The keys that lead from the root of a structure tree to one node. */
export type StructurePath = readonly string[];

/** The target of a pointer. It is always a byte range, and also names the decoded record there if there is one. */
export interface Link extends Location {
  label: string;
  structure?: StructurePath;
}

export interface Checksum {
  good: boolean;
  /** The checksum computed from the covered bytes, in hex. */
  expected: string;
}

/** One decoded field of an on-disk record. */
export interface FieldView extends Location {
  /** The name in the format's specification; `a.b` for nested fields and `a[2]` for elements. */
  name: string;
  /**
   * The field's type, such as "u32le", "bytes[16]" or "utf8[8]". If an integer field is longer than its type, the value
   * is stored repeatedly.
   */
  type: string;
  /** Set on text that is padded with spaces, not NULs. */
  pad?: 'space';
  /** Set on an integer that takes only some of the bits of its bytes. `shift` counts from the lowest. */
  bits?: { shift: number; count: number };
  value: string;
  /** Flag names, an enum's name, a time. */
  meaning?: string;
  checksum?: Checksum;
  link?: Link;
}

/** One way to colour the cells of a map. `absent` says what a null value means, if not that it is unknown. */
export type Metric = { key: string; label: string; absent?: string } & (
  | { kind: 'fraction' }
  | { kind: 'scale'; min: number; max: number; low: string; high: string }
  /** The cell's value indexes `categories`. */
  | { kind: 'category'; categories: string[] }
);

/** A badge that some cells of a map carry, such as "holds a superblock". */
export interface Mark {
  key: string;
  label: string;
}

export interface MapLayout {
  key: string;
  /** "Block groups". */
  title: string;
  count: number;
  metrics: Metric[];
  marks: Mark[];
  /** In a log, the cells that were written last, oldest first. */
  chain?: number[];
}

export interface MapCell extends Location {
  /** "Group 3", "Clusters 128–191". */
  label: string;
  /** By metric key; null where the figure is unknown or does not apply. */
  values: Record<string, number | null>;
  marks?: string[];
  details?: Property[];
}

/** A contiguous range within a map's cell, and its blocks in order. */
export interface CellPart extends Location {
  label: string;
  summary?: string;
  structure?: StructurePath;
  blocks: CellBlock[];
}

export interface CellBlock extends Location {
  /**
   * A `pinned` block is dead in the live tree, but a snapshot holds it. A block is `unknown` if damage or reuse hides
   * its state.
   */
  state: 'live' | 'dead' | 'pinned' | 'metadata' | 'unused' | 'unknown';
  /** "Block 3 of inode 12". */
  label: string;
  /** The `id` of the file that it is, or was, part of. */
  file?: number;
  /** That file's `key`, in a format whose nodes have one. */
  fileKey?: string;
  structure?: StructurePath;
}

/** A state of a volume that can be mounted. */
export interface HistoryPoint {
  /** What `--at` takes: its number. */
  id: string;
  /** "Sync 12", "Checkpoint 7". */
  label: string;
  time?: Timestamp;
  /** Whether the point is a snapshot, whose blocks are protected from reuse. */
  snapshot: boolean;
  /** A snapshot's name, in formats that give them one. */
  name?: string;
  /** The live tree is in this state. */
  current: boolean;
  details?: Property[];
}

/** What a run of bytes belongs to. */
export interface Owner extends Location {
  /** `file-metadata` is a file's own bookkeeping, such as an indirect block; `slack` is allocated to it but past its data. */
  kind: 'file' | 'file-metadata' | 'slack' | 'metadata' | 'free' | 'unknown';
  label: string;
  path?: string;
  /** Where `offset` falls in the file, for kind `file`. */
  fileOffset?: number;
  /** For bytes in a member of a set, their location on the device whose volume owns them. */
  above?: Location;
  structure?: StructurePath;
}

/** A signature that the scan found and validated. */
export interface ScanHit extends Location {
  /** A short lower-case name: "jpeg", "ext-superblock". */
  type: string;
  kind: 'file' | 'structure';
  description: string;
  /**
   * `intact`: the structure was walked to its end. `partial`: it broke off after `length` bytes. `unverified`, only in a
   * quick scan: it reaches its end, but its content was not decoded.
   */
  state: 'intact' | 'partial' | 'unverified';
  /** The format has no end marker, so `length` is inferred. The hit is then `partial`, though it may well be whole. */
  guessed?: true;
  /** File name extension without the dot, for kind `file`. */
  extension?: string;
}

/** A contiguous range of a file. It has no `offset` if it is a hole, or if its data is compressed or lost. */
export interface ByteRun {
  start: number;
  length: number;
  offset?: number;
}

/** One result of recovery. Offsets count from the start of its device. */
export interface RecoveredFile {
  name: string;
  /** As in a `Location`. */
  device?: string;
  /** The file's path in its volume, if the file system still records it. */
  path?: string;
  /** The offset of the volume that it lies in, if any. */
  volumeOffset?: number;
  /** A type name as in `ScanHit`, or "unknown". */
  type: string;
  description: string;
  size: number;
  mtime?: Timestamp;
  /** How it was found: "carved", "directory entry", "journal". */
  method: string;
  /**
   * `partial`: partly overwritten, or broken off. `guess`: its layout or end is inferred, and nothing confirms it.
   * `unverified` is as in `ScanHit`.
   */
  state: 'intact' | 'partial' | 'guess' | 'unverified';
  /** Set if a volume still holds it. Such files come only on request. */
  live?: true;
  /** The number of the volume that records it or that it lies in. A former volume may share its offset with another. */
  volume?: number;
  /** Set if that volume is a former one. */
  former?: true;
  /** Set if the volume has a live file at the same path. */
  olderVersion?: true;
  /** Set if its fragments were put together by their content. */
  reassembled?: true;
  runs: ByteRun[];
}

/** The phases of a recovery, in order. They repeat for each device. */
export type RecoveryPhase = 'lost volumes' | 'deleted files' | 'former volumes' | 'carving' | 'reassembling';

/** What is needed, together with its `RecoveredFile`, to read a result of recovery again. */
export interface FoundKey {
  offset: number;
  allocation: Allocation;
  folders: string[];
  /** The file's index among all that its volume has records of, in the list that `list` names. */
  entry?: number;
  /** The default is the volume's deleted entries. */
  list?: 'tree' | 'unreachable';
  /** The parts of the file that another deleted file has overwritten. Their offsets count from the start of the file. */
  overwritten?: ByteRange[];
  /**
   * The content is read directly from the result's runs. It is set if the file was reassembled, or if a user's signature
   * chose the layout, since other threads do not have that signature.
   */
  byRuns?: true;
}

/** `live` bytes belong to something that a volume still holds; `free` bytes do not. */
export type Allocation = 'live' | 'free' | 'unknown';

/** The likely content of bytes that no driver can read. */
export interface Detection {
  /** A short lower-case name: "luks", "btrfs", "zip", "empty", "unknown". */
  type: string;
  /** A phrase that follows "seems to be": "a LUKS2 encrypted volume". */
  description: string;
  /** What to do about it, as a sentence. */
  advice?: string;
  /** Whether it is a file system, and so could be what a user means by "the volume". */
  fileSystem: boolean;
}

/** A place where a volume is or could be: a partition, or a whole device. */
export interface VolumeInfo {
  /**
   * The volume's number, from 1. Volumes that no driver reads are counted too, so the number does not depend on which
   * formats are supported.
   */
  index: number;
  /**
   * The device that `offset` is relative to, as in a `Location`. Only a volume with a device has `within` and `name`.
   */
  device?: string;
  /** The types of the layers that lead to it, outermost first. */
  within?: string[];
  /** The name of its device, such as a logical volume's. */
  name?: string;
  offset: number;
  /** The partition's size, or else the volume's own. A truncated image holds less than this. */
  size: number;
  /** Null when no driver reads it; then `detected` is set. */
  format: string | null;
  /** "ext4", "FAT32". */
  variant?: string;
  label: string;
  partition?: { number: number; type: string; name?: string };
  detected?: Detection;
  /** Set for a volume that other systems would not find: no table lists it, or its first superblock is gone. */
  lost?: true;
  /** Set for a volume that was formatted over or overwritten. It says what it was rebuilt from: "12 folder clusters". */
  formerFrom?: string;
  /** What its damaged first sectors were rebuilt from, in memory only, such as "the backup superblock of group 1". */
  repairedFrom?: string;
  /** Why each driver's probe rejected the volume, by format. */
  probeFailures?: Property[];
}
