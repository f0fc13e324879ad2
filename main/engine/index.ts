/* The package's library export. What is named here stays, release after release. */

export type * from '../../shared/model';
export { storeSource } from './io/blockstore/bytes';
export { CACHE_POLICIES, CacheStore, type CacheOptions, type CachePolicy } from './io/blockstore/cache/cache';
export { FileStore } from './io/blockstore/file';
export { listCommits } from './io/blockstore/journal/file';
export type { Commit } from './io/blockstore/journal/record';
export { CheckStore } from './io/blockstore/layers/check';
export { DebugStore } from './io/blockstore/layers/debug';
export { FaultStore, type FaultKind, type FaultOptions } from './io/blockstore/layers/fault';
export { Raid0Store } from './io/blockstore/layers/raid0';
export { Raid1Store, type Raid1Options } from './io/blockstore/layers/raid1';
export { SourceStore } from './io/blockstore/layers/source';
export { StatStore, type StoreCounts } from './io/blockstore/layers/stat';
export { PartitionStore } from './io/blockstore/partition';
export { RamStore } from './io/blockstore/ram';
export { Stage, type StageStep, type StageView } from './io/blockstore/stage';
export type { BlockStore } from './io/blockstore/store';
export type * from '../../shared/devices';
export { Disk, type DiskOptions, type Guess, type Slot } from './compat/disk';
export { withSession, WriteSession, type SessionOptions } from './compat/session';
export { chooseVolume } from './graph/choose';
export { DeviceGraph, type GraphOptions, type MountedVolume } from './graph/device-graph';
export { DiskImage, type DiskImageOptions } from './graph/disk-image';
export { GraphOwnership } from './graph/graph-owners';
export { graphStructures } from './graph/layer-structures';
export { placesOfByte } from './graph/locations';
export { passParts } from './graph/pass-parts';
export type { VolumeChoice, VolumeSystem } from './graph/volume-system';
export { withPhotoDetails } from './operations/recover/photos';
export { GraphRecovery } from './operations/recover/graph-recovery';
export type { Origin } from './graph/origin';
export { Ownership } from './graph/owners';
export { diskStructures } from './graph/structures';
export { checkVolume, type CheckOptions } from './operations/check';
export { createImage, type CreateOptions, type CreateSummary } from './operations/edit/create';
export {
  importPath,
  makeFolders,
  removeTree,
  restore,
  type CopyOptions,
  type CopySummary,
  type ImportOptions,
} from './operations/edit/operations';
export type { Staged } from './operations/edit/session';
export { CancelledError, DamageError, StrataError, type Report } from './core/errors';
export type { ExportSummary } from './compat/export';
export { exportEntries, type ExportOptions } from './operations/export/export';
export type { ManifestFormat } from './operations/export/manifest';
export type { ManifestSource } from './operations/export/provenance';
export { mkfsFcfs, type FcfsMkfsOptions } from './fs/fcfs/write/mkfs';
export {
  FcfsStore,
  type FcfsObject,
  type FcfsOptions,
  type FcfsPutOptions,
  type FcfsStat,
} from './fs/fcfs/write/objects';
export { LfsFileSystem, type LfsDirent, type LfsOptions } from './fs/lfs/write/filesystem';
export type { LfsHandle, OpenFlags } from './fs/lfs/write/handle';
export { mkfsLfs, type LfsMkfsOptions } from './fs/lfs/write/mkfs';
export { MtDevice, type MtDeviceOptions, type MtInterrupt } from './fs/mt/write/api/device';
export { MtFileSystem, type MtOptions } from './fs/mt/write/api/filesystem';
export { MtDiskQueue } from './fs/mt/write/api/queue';
export type { MtFeatures } from './fs/mt/records';
export { mkfsMt } from './fs/mt/write/mkfs';
export { checkTreedisk } from './fs/treedisk/check';
export { createTreedisk } from './fs/treedisk/write/mkfs';
export { TreediskStore } from './fs/treedisk/write/store';
export { hashSource, type Digests } from './operations/hash';
export { diffVolumes, type Change, type ChangeKind, type DiffOptions } from './operations/history/diff';
export { versionsOf, type FileVersion, type Versions, type VersionsOptions } from './operations/history/versions';
export { adoptLost, findLost } from './operations/lost/search';
export type { Progress } from './core/progress';
export { saveFound, type FoundSummary } from './operations/recover/save-found';
export { saveHits, type SaveHitsOptions, type SaveSummary } from './operations/recover/save';
export {
  allSignatures,
  parseSignatures,
  Recovery,
  scan,
  type Found,
  type RecoveredFile,
  type RecoverOptions,
  type ScanHit,
  type ScanOptions,
  type Signature,
} from './compat/scan';
export { search, type Query, type SearchOptions } from './operations/search/search';
export { ChangeDetector } from './io/sources/change-detector';
export { FileSource } from './io/sources/file';
export { bufferSource, readBytes, sliceSource, type Source } from './core/source';
export { parseTrace, type TraceCommand } from './operations/trace/parse';
export { runTrace, type TraceFailure, type TraceResult, type TraceTreedisk } from './operations/trace/run';
export { nodeKey, type FileNode } from './fs/api/node';
export type { History, Volume } from './fs/api/driver';
export type { Attributes, CleanOptions, CleanSummary, Editor, Special } from './fs/api/editor';
export { ContentSource, extentsOf } from './fs/api/content';
export type { Extent } from './fs/api/extent';
export type { LostVolume } from './fs/api/rescue';
export { structureAt, type StructureNode } from './core/struct/structure';
export { lookup, walk, type Entry } from './fs/api/walk';
