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
import type { JobRequests, VolumeEditRequests } from './requests';
import type { BrokenChecksum, CommitPage, FileChange, ReviewPage, StagedState, StructureChange } from './staging';

/* What the service answers. Offsets count from the start of their `device`, or else of the disk, unless a comment says otherwise. */

/** What a volume's format can do. Views check these capabilities, and never the format's name. */
export interface Capabilities {
  history: boolean;
  /** Whether the format can list deleted entries. */
  deleted: boolean;
  /** The edits that the volume accepts once editing is on. It is empty if the volume is read-only. */
  edits: (keyof VolumeEditRequests)[];
  /**
   * Whether `edits` are staged until a commit. If not, the format has a journal of its own and they are written at once;
   * they are refused (EBUSY) while the image has staged steps.
   */
  staged: boolean;
  /** The policies that `clean` accepts. The first is the default. */
  cleanPolicies: Choice[];
  /**
   * Why the volume accepts no edit, not even of its bytes. It is set for a volume that is read through a repair
   * overlay, was found by a search for lost volumes, or lies inside a layer.
   */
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
  /** The image's path on the host. For an array or a nested image, it describes in words how the image is reached. */
  path: string;
  /** For a file in a volume of another open image. */
  parent?: { image: number; volume: number; at?: string };
  raid?: { level: RaidLevel; members: number; missing: number; stripe?: number };
  /** Whether the query `layers` has any block stores to report. */
  layered?: boolean;
  size: number;
  container: string;
  containerDetails?: Property[];
  table?: { scheme: string; sectorSize: number; details: Property[] };
  /** The disk's volumes come first, followed by those of each device. */
  allVolumes: ImageVolume[];
  /** The added disks and the devices that layers make, each after its parents. */
  devices: DeviceInfo[];
  sets: LayerSetInfo[];
  codepage?: string;
  /** Off until `setEditing` turns it on. */
  editing: boolean;
  /**
   * Why `setEditing` would refuse this kind of image. It is missing for a raw image, whose bytes can always be edited.
   */
  uneditable?: string;
  /** The staged edits. There are no steps while editing is off. */
  staged: StagedState;
}

/** A format that `newImage` can make. */
export interface ImageFormat {
  format: string;
  /** "Log-structured file system". */
  title: string;
  /** The smallest size that the format accepts and the default size to offer, in bytes. */
  sizes: { min: number; usual: number };
  settings: readonly MkfsSetting[];
}

export interface EditResult {
  /** A sentence: "Added 3 files (1.2 MiB)". */
  message: string;
  /** The current paths of the entries that the edit created, moved or wrote. */
  paths: string[];
  /** Set after `setField` and `recomputeChecksums`. If there are any, the view should offer `recomputeChecksums`. */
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
  /** Where the entry was found, such as "directory entry" or "journal". */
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
  /** The folder is damaged, and `ORPHANS` holds files that may have been in it. */
  orphans?: true;
  /** With `withDeleted`: how many of `total` are deleted, and how many deleted files the folders below hold. */
  deleted?: { here: number; deeper: number };
  total: number;
  /** The number of entries before the filter is applied. */
  unfiltered: number;
  rows: FileRow[];
  /** The index of `locate`, or -1. */
  located?: number;
  /** The problems that kept entries from being listed. */
  problems: Problem[];
}

export interface FileInfo extends FileRow {
  stat: Stat;
  target?: string;
  /** Why a file of a former volume may not be whole. */
  doubt?: string;
  details: Property[];
  definitions: Link[];
  /** The location of the file's first stored extent. */
  firstBytes?: Location;
}

export interface ExtentRow {
  kind: 'data' | 'hole' | 'inline' | 'compressed' | 'unreadable';
  /** The extent's offset in the file. */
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

/** A decoded field and the record that it is part of. Its `offset` is relative to the source in the request. */
export interface PlacedField extends FieldView {
  record: string;
  structure: StructurePath;
}

export interface StructureRow {
  key: string;
  label: string;
  summary?: string;
  range?: Location;
  /** Whether the node may have children. They are not counted here, since that would read the disk. */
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
  /** `offset` is where the source starts on its device, if the source is one contiguous range of that device. */
  sourceInfo: { size: number; offset?: number; device?: string };
  sniff: Sniffed;
  read: ReadResult;
  /** Maps the start of a source range to its device, as far as it is contiguous there. It is null for a hole. */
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
  /** One sentence for each operation. There are none in a format that keeps no journal. */
  pointOperations: { total: number; rows: string[] };
  stagedSteps: { total: number; rows: string[] };
  reviewStructures: ReviewPage<StructureChange>;
  reviewFiles: ReviewPage<FileChange>;
  brokenChecksums: BrokenChecksum[];
  commits: CommitPage;
  layers: LayerCount[];
  /** `whyUnsaved` is a phrase that follows "because". It is set if no scan of this image is saved. */
  savedScan: { saved?: SavedScan; whyUnsaved?: string };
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
  /** Set on a quick result that the scan will look at again. */
  provisional?: true;
  /** The `resultId` of the provisional result that this one takes the place of. */
  replaces?: string;
  /** Set if this item only removes the result that it `replaces`. */
  withdrawn?: true;
}

/** How far a scan has come. */
export interface ScanPosition {
  /** The progress of the current phase, as the job reports it. `phase` is its description. */
  done: number;
  total?: number;
  phase?: string;
  finished?: true;
}

/** An image's latest scan, which is kept when the app closes. */
export interface SavedScan {
  request: Omit<JobRequests['recover'], 'image' | 'saved'>;
  /** When it began, in milliseconds since 1970. */
  started: number;
  position?: ScanPosition;
}

/** What each job streams while it runs. */
export interface JobItems {
  export: never;
  saveRange: never;
  saveFound: never;
  /** Each item is a `FoundResult` as JSON, since text reaches the page many times faster than nested objects. */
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
  /** For an unlock job, the id of the set whose key it derives. */
  unlocks?: string;
  /** It wrote something that `revealJob` can show. */
  revealable?: boolean;
  /** The job's results appear in a view, so the job can leave the list of jobs once it has succeeded. */
  transient?: boolean;
}
