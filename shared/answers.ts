import type {
  Allocation,
  ByteRange,
  FieldView,
  FileType,
  Link,
  MapCell,
  MapLayout,
  Owner,
  Problem,
  Property,
  ScanHit,
  Slot,
  Stat,
  StructurePath,
} from './model';

/* What the service answers. Offsets count from the start of the disk unless a comment says otherwise. */

export interface ImageSummary {
  id: number;
  name: string;
  path: string;
  size: number;
  container: string;
  table?: { scheme: string; sectorSize: number; details: Property[] };
  slots: Slot[];
  codepage?: string;
}

export interface VolumeInfo {
  details: Property[];
  /** Address `first` of the format's blocks or clusters lies at `offset`. */
  unit: { name: string; size: number; offset: number; first: number };
  maps: MapLayout[];
}

export interface FileRow {
  name: string;
  path: string;
  id: number;
  type: FileType;
  hidden?: boolean;
  /** Missing when the entry's record cannot be read. */
  stat?: Stat;
}

export interface FolderPage {
  total: number;
  /** Before the filter. */
  unfiltered: number;
  rows: FileRow[];
  /** The index of `locate`, or -1. */
  located?: number;
  /** What kept entries from being listed. */
  problems: Problem[];
}

export interface FileInfo extends FileRow {
  stat: Stat;
  target?: string;
  details: Property[];
  definitions: Link[];
  /** Its first stored run. */
  firstBytes?: ByteRange;
}

export interface ExtentRow {
  kind: 'data' | 'hole' | 'inline' | 'compressed' | 'unreadable';
  /** In the file. */
  start: number;
  length: number;
  stored?: ByteRange;
  reason?: string;
}

export interface Sniffed {
  size: number;
  kind: 'image' | 'audio' | 'video' | 'text' | 'other';
  /** Never a type that a browser would run: HTML and SVG are `text`. */
  mime: string;
  description: string;
  /** A label that TextDecoder knows, for kind `text`. */
  encoding?: string;
}

export interface ReadResult {
  /** Shorter than asked at the end of the source. */
  bytes: Uint8Array;
  /** Parts of `bytes` that could not be read and hold nothing, as offsets in the source. */
  unreadable: (ByteRange & { reason: string })[];
}

/** A decoded field and the record that it is part of. Its `offset` counts in the source that was asked about. */
export interface PlacedField extends FieldView {
  record: string;
  structure: StructurePath;
}

export interface StructureRow {
  key: string;
  label: string;
  summary?: string;
  range?: ByteRange;
  /** Whether it may have children; counting them reads the disk. */
  expandable: boolean;
}

export interface StructureDetail extends StructureRow {
  fields: FieldView[];
  /** The nodes from below the root down to this one, each with its index among its siblings. */
  trail: { key: string; label: string; index: number }[];
  /** Why the fields could not be decoded. */
  error?: string;
}

export interface QueryAnswers {
  volumeInfo: VolumeInfo;
  listFolder: FolderPage;
  fileInfo: FileInfo;
  fileExtents: { total: number; rows: ExtentRow[] };
  /** `offset` is where it starts on the disk, if it is one run of it. */
  sourceInfo: { size: number; offset?: number };
  sniff: Sniffed;
  read: ReadResult;
  /** Where the start of a range of the source lies on the disk, as far as it is one run. Null for a hole. */
  toDisk: ByteRange | null;
  /** The reverse. Null when the source does not hold that byte. */
  fromDisk: ByteRange | null;
  fixedFields: PlacedField[];
  fields: PlacedField[];
  owners: { owners: (Owner & { volume?: number })[]; more: boolean };
  structure: StructureDetail;
  structureChildren: { total: number; rows: StructureRow[] };
  mapCells: MapCell[];
}

export interface FoundHit extends ScanHit {
  allocation: Allocation;
}

/** What each job streams while it runs. */
export interface JobItems {
  export: never;
  saveRange: never;
  saveHits: never;
  scan: FoundHit;
  /** Offsets count in the searched source. */
  search: ByteRange;
  findFiles: FileRow;
  hash: Property;
}

export interface JobStatus {
  id: number;
  image: number;
  title: string;
  state: 'running' | 'done' | 'cancelled' | 'failed';
  done: number;
  total?: number;
  /** The current item while it runs; then the outcome, or the cause of failure. */
  message?: string;
  /** The first of the job's problems, and how many there were. */
  problems: Problem[];
  problemCount: number;
  /** It wrote something that `revealJob` can show. */
  revealable?: boolean;
  /** Its results show in a view, so it need not stay in the list of jobs once it has ended well. */
  transient?: boolean;
}
