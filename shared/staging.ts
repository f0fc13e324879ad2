import type { Change } from './history';
import type { ByteRange, Problem, StructurePath, Timestamp } from './model';

/* Staged edits, their review, and the journal of commits. Offsets count from the start of the disk. */

/** Edits that every view shows, and that the image does not hold yet. */
export interface StagedState {
  /** How many steps are in effect. With none there is nothing to commit, though there may be some to redo. */
  steps: number;
  /** How many bytes differ from the image. */
  bytes: number;
  /** The description of the step that `undo` takes back. Missing if there is none. */
  undo?: string;
  /** The description of the step that `redo` brings back. Missing if there is none. */
  redo?: string;
}

/** A checksum that is right in the image, and that the staged edits have made wrong. The range is its field's. */
export interface BrokenChecksum extends ByteRange {
  /** "Superblock". */
  record: string;
  field: string;
  structure: StructurePath;
}

/** A field whose value the staged edits change, or changed bytes that no field covers. */
export interface StructureChange extends ByteRange {
  /**
   * The record, or else the owner of the bytes, such as "Boot sector", "/config.txt" or "Free space". The rows of one
   * record are adjacent.
   */
  record: string;
  structure?: StructurePath;
  /** It is missing for bytes that no field covers. The values then show the first few of those bytes, in hex. */
  field?: string;
  before: string;
  after: string;
  /** For a checksum, whether its staged value is right. */
  checksumGood?: boolean;
}

export interface FileChange extends Change {
  /** A volume's index. */
  volume: number;
}

export interface ReviewPage<Row> {
  total: number;
  rows: Row[];
  /** What could not be compared, or was left out. Show these: the list may be incomplete. */
  problems: Problem[];
}

/** One commit in the journal beside the image. */
export interface CommitRow {
  id: number;
  time: Timestamp;
  description: string;
  /** How many bytes of the image it wrote. */
  bytes: number;
  /** Whether this is the commit that `undoCommit` would undo. */
  undoable: boolean;
  /** Why it can never be undone. */
  blocked?: string;
}

export interface CommitPage {
  total: number;
  /** Newest first. */
  rows: CommitRow[];
  /** The journal's size in bytes; 0 if there is none. */
  journalSize: number;
}
