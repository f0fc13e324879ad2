import type { DeviceInfo, LayerSetInfo } from './devices';
import type { Change } from './history';
import type {
  Allocation,
  ByteRange,
  CellBlock,
  CellPart,
  Choice,
  FieldView,
  FileType,
  FoundKey,
  HistoryPoint,
  Link,
  Location,
  MapCell,
  MapLayout,
  MkfsSetting,
  NodeKey,
  Owner,
  Problem,
  Property,
  RecoveredFile,
  ScanHit,
  Stat,
  StructurePath,
  VolumeInfo,
} from './model';
import type { LayerCount, RaidLevel } from './raid';
import type { VolumeEditRequests } from './requests';
import type { BrokenChecksum, CommitPage, FileChange, ReviewPage, StagedState, StructureChange } from './staging';

/* What the service answers. Offsets count from the start of their `device`, or else of the disk, unless a comment says otherwise. */

/** What a volume's format can do. Views ask this, never for the format's name. */
export interface Capabilities {
  history: boolean;
  /** It can tell of deleted entries. */
  deleted: boolean;
  /** The edits that it takes once editing is on. Empty if it is read-only. */
  edits: (keyof VolumeEditRequests)[];
  /**
   * Whether `edits` are staged until a commit. If not, the format has a journal of its own and they are written at once;
   * they are refused (EBUSY) while the image has staged steps.
   */
  staged: boolean;
  /** For `clean`. The first is the default. */
  cleanPolicies: Choice[];
  /** Why a mended, adopted or inner volume takes no edit, not even of its bytes. */
  readOnly?: string;
}

export interface ImageVolume extends VolumeInfo {
  can: Capabilities;
  /** The id of the set that it is a member of. */
  set?: string;
}

export interface ImageSummary {
  id: number;
  name: string;
  /** On the host. For an array or a nested image, the whole way to it in words. */
  path: string;
  /** For a file in a volume of another open image. */
  parent?: { image: number; volume: number; at?: string };
  raid?: { level: RaidLevel; members: number; missing: number; stripe?: number };
  /** The query `layers` has something to tell. */
  layered?: boolean;
  size: number;
  container: string;
  containerDetails?: Property[];
  table?: { scheme: string; sectorSize: number; details: Property[] };
  /** Those of the disk come first, and then those of each device. */
  allVolumes: ImageVolume[];
  /** The added disks and the devices that layers make, each after its parents. */
  devices: DeviceInfo[];
  sets: LayerSetInfo[];
  codepage?: string;
  /** Off until `setEditing` turns it on. */
  editing: boolean;
  /** Why `setEditing` would refuse this kind of image. Missing for a raw one, whose bytes can always be edited. */
  uneditable?: string;
  /** No steps while editing is off. */
  staged: StagedState;
}

/** A format that `newImage` can make. */
export interface ImageFormat {
  format: string;
  /** "Log-structured file system". */
  title: string;
  /** In bytes: the least that it takes, and one to offer. */
  sizes: { min: number; usual: number };
  settings: readonly MkfsSetting[];
}

export interface EditResult {
  /** A sentence: "Added 3 files (1.2 MiB)". */
  message: string;
  /** What the edit made, moved or wrote, by the paths that they have now. */
  paths: string[];
  /** After `setField` and `recomputeChecksums`. If there are any, offer `recomputeChecksums`. */
  brokenChecksums?: BrokenChecksum[];
  /**
   * The edit was not made, because these commits (their descriptions, oldest first) could no longer be undone after
   * it. The main process asks the user about that, so the page never sees this.
   */
  undosAtRisk?: string[];
}

export interface VolumeOverview {
  /** The device that the volume lies on. At a layer's snapshot, that is the snapshot's device. */
  device?: string;
  details: Property[];
  /** Address `first` of the format's blocks or clusters lies at `offset`. */
  unit: { name: string; size: number; offset: number; first: number };
  /** `hasParts` says that `cellParts` opens its cells. */
  maps: (MapLayout & { hasParts?: boolean })[];
}

/** What is known of a deleted entry. */
export interface Remains extends Partial<Pick<RecoveredFile, 'state' | 'description'>> {
  /** What tells of it: "directory entry", "journal". */
  method: string;
}

export interface FileRow {
  name: string;
  path: string;
  id: NodeKey;
  type: FileType;
  hidden?: boolean;
  /** Missing when the entry's record cannot be read. */
  stat?: Stat;
  /** Both are set for a deleted entry. See `FileRef`. Only a file has a `state`. */
  deleted?: number;
  remains?: Remains;
}

export interface FolderPage {
  /** The folder itself is deleted. */
  gone?: true;
  /** With `withDeleted`: how many of `total` are deleted, and how many deleted files the folders below hold. */
  deleted?: { here: number; deeper: number };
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
  firstBytes?: Location;
}

export interface ExtentRow {
  kind: 'data' | 'hole' | 'inline' | 'compressed' | 'unreadable';
  /** In the file. */
  start: number;
  length: number;
  stored?: Location;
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
  /** Parts of `bytes` that staged edits have changed, in order, as offsets in the source. Missing if there are none. */
  staged?: ByteRange[];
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
  range?: Location;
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

export interface PlacedBlock extends CellBlock {
  /** Where its `file` is in the tree. Missing if that file is no longer there. */
  path?: string;
}

export interface PlacedPart extends CellPart {
  blocks: PlacedBlock[];
}

export interface QueryAnswers {
  volumeOverview: VolumeOverview;
  listFolder: FolderPage;
  fileInfo: FileInfo;
  fileExtents: { total: number; rows: ExtentRow[] };
  /** `offset` is where it starts on its device, if it is one run of it. */
  sourceInfo: { size: number; offset?: number; device?: string };
  sniff: Sniffed;
  read: ReadResult;
  /** Where the start of a range of the source lies on its device, as far as it is one run. Null for a hole. */
  toDisk: Location | null;
  /** The reverse, through the layers if the byte is on another device. Null when the source does not hold that byte. */
  fromDisk: ByteRange | null;
  /** Each list starts with the nearest device. */
  placesOfByte: { above: Location[]; below: Location[] };
  fixedFields: PlacedField[];
  fields: PlacedField[];
  owners: { owners: (Owner & { volume?: number })[]; more: boolean };
  structure: StructureDetail;
  structureChildren: { total: number; rows: StructureRow[] };
  mapCells: MapCell[];
  cellParts: PlacedPart[];
  /** `located` is the index of `locate`, or -1. */
  historyPoints: { total: number; rows: HistoryPoint[]; located?: number };
  /** A sentence each. None in a format that keeps no journal. */
  pointOperations: { total: number; rows: string[] };
  stagedSteps: { total: number; rows: string[] };
  reviewStructures: ReviewPage<StructureChange>;
  reviewFiles: ReviewPage<FileChange>;
  brokenChecksums: BrokenChecksum[];
  commits: CommitPage;
  layers: LayerCount[];
}

export type ChangeRow = Change;

/** One state of a path. Read it with `at: point.id`. */
export interface VersionRow {
  /** The first point at which the path was in this state, and can still be read. */
  point: HistoryPoint;
  /** `deleted`: there was nothing at the path. `gone`: it can no longer be read, and `reason` says why. */
  state: 'present' | 'deleted' | 'gone';
  stat?: Stat;
  reason?: string;
}

export interface FoundHit extends ScanHit {
  allocation: Allocation;
}

/** A result of recovery. */
export interface FoundResult extends RecoveredFile {
  kind: ScanHit['kind'];
  /** Its first stored byte on the disk, or else the start of its volume. */
  offset: number;
  allocation: Allocation;
  key: FoundKey;
}

/** What each job streams while it runs. */
export interface JobItems {
  export: never;
  saveRange: never;
  saveFound: never;
  /** Each is a `FoundResult` as JSON, since text enters the page many times faster than nested objects. */
  recover: string;
  /** Offsets count in the searched source. */
  search: ByteRange;
  findFiles: FileRow;
  findLost: never;
  findDeleted: never;
  check: never;
  hash: Property;
  compare: ChangeRow;
  versions: VersionRow;
}

export interface JobStatus {
  id: number;
  /** 0 for the job that makes a new image. */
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
  /** The id of the set whose key it derives. */
  unlocks?: string;
  /** It wrote something that `revealJob` can show. */
  revealable?: boolean;
  /** Its results show in a view, so it need not stay in the list of jobs once it has ended well. */
  transient?: boolean;
}
