/* The package's library export. What is named here stays, release after release. */

export type * from '../../shared/model';
export { storeSource } from './blockstore/bytes';
export { CACHE_POLICIES, CacheStore, type CacheOptions, type CachePolicy } from './blockstore/cache/cache';
export { FileStore } from './blockstore/file';
export { listCommits } from './blockstore/journal/file';
export type { Commit } from './blockstore/journal/record';
export { CheckStore } from './blockstore/layers/check';
export { DebugStore } from './blockstore/layers/debug';
export { FaultStore, type FaultKind, type FaultOptions } from './blockstore/layers/fault';
export { Raid0Store } from './blockstore/layers/raid0';
export { Raid1Store, type Raid1Options } from './blockstore/layers/raid1';
export { SourceStore } from './blockstore/layers/source';
export { StatStore, type StoreCounts } from './blockstore/layers/stat';
export { PartitionStore } from './blockstore/partition';
export { RamStore } from './blockstore/ram';
export { Stage, type StageStep, type StageView } from './blockstore/stage';
export type { BlockStore } from './blockstore/store';
export { Disk, type DiskOptions, type VolumeChoice } from './disk/disk';
export type { Origin } from './disk/origin';
export { Ownership } from './disk/owners';
export { diskStructures } from './disk/structures';
export { checkVolume, type CheckOptions } from './edit/check';
export { createImage, type CreateOptions, type CreateSummary } from './edit/create';
export {
  importPath,
  makeFolders,
  removeTree,
  restore,
  type CopyOptions,
  type CopySummary,
  type ImportOptions,
} from './edit/operations';
export { withSession, WriteSession, type SessionOptions, type Staged } from './edit/session';
export { CancelledError, DamageError, StrataError, type Report } from './errors';
export { exportEntries, type ExportOptions, type ExportSummary } from './export/export';
export type { ManifestFormat } from './export/manifest';
export type { ManifestSource } from './export/provenance';
export { mkfsFcfs, type FcfsMkfsOptions } from './formats/fcfs/write/mkfs';
export {
  FcfsStore,
  type FcfsObject,
  type FcfsOptions,
  type FcfsPutOptions,
  type FcfsStat,
} from './formats/fcfs/write/objects';
export { LfsFileSystem, type LfsDirent, type LfsOptions } from './formats/lfs/write/filesystem';
export type { LfsHandle, OpenFlags } from './formats/lfs/write/handle';
export { mkfsLfs, type LfsMkfsOptions } from './formats/lfs/write/mkfs';
export { MtDevice, type MtDeviceOptions, type MtInterrupt } from './formats/mt/api/device';
export { MtFileSystem, type MtOptions } from './formats/mt/api/filesystem';
export { MtDiskQueue } from './formats/mt/api/queue';
export type { MtFeatures } from './formats/mt/records';
export { mkfsMt } from './formats/mt/write/mkfs';
export { checkTreedisk } from './formats/treedisk/check';
export { createTreedisk } from './formats/treedisk/create';
export { TreediskStore } from './formats/treedisk/store';
export { hashSource, type Digests } from './hash';
export { diffVolumes, type Change, type ChangeKind, type DiffOptions } from './history/diff';
export { versionsOf, type FileVersion, type Versions, type VersionsOptions } from './history/versions';
export { adoptLost, findLost } from './lost/survey';
export type { Progress } from './progress';
export type { Found } from './recover/found';
export { Recovery, type RecoverOptions } from './recover/recover';
export { saveFound, type FoundSummary } from './recover/save-found';
export { saveHits, type SaveHitsOptions, type SaveSummary } from './recover/save';
export { allSignatures, scan, type ScanOptions } from './scan/scan';
export type { Signature } from './scan/signature';
export { parseSignatures } from './scan/user/parse';
export { search, type Query, type SearchOptions } from './search/search';
export { ChangeDetector } from './source/change-detector';
export { FileSource } from './source/file';
export { bufferSource, readBytes, sliceSource, type Source } from './source/source';
export { parseTrace, type TraceCommand } from './trace/parse';
export { runTrace, type TraceFailure, type TraceResult, type TraceTreedisk } from './trace/run';
export type { FileNode, History, Volume } from './volume/driver';
export type { Attributes, CleanOptions, CleanSummary, Editor, Special } from './volume/editor';
export { ContentSource, extentsOf, type Extent } from './volume/extent';
export type { LostVolume } from './volume/rescue';
export { structureAt, type StructureNode } from './volume/structure';
export { lookup, walk, type Entry } from './volume/walk';
