/* The package's library export. What is named here stays, release after release. */

export type * from '../../shared/model';
export { Disk, type DiskOptions, type VolumeChoice } from './disk/disk';
export { Ownership } from './disk/owners';
export { diskStructures } from './disk/structures';
export { CancelledError, DamageError, StrataError, type Report } from './errors';
export { exportEntries, type ExportOptions, type ExportSummary } from './export/export';
export { hashSource, type Digests } from './hash';
export type { Progress } from './progress';
export { saveHits, type SaveHitsOptions, type SaveSummary } from './recover/save';
export { scan, type ScanOptions } from './scan/scan';
export { search, type Query, type SearchOptions } from './search/search';
export { FileSource } from './source/file';
export { bufferSource, readBytes, sliceSource, type Source } from './source/source';
export type { FileNode, Volume } from './volume/driver';
export { ContentSource, extentsOf, type Extent } from './volume/extent';
export { structureAt, type StructureNode } from './volume/structure';
export { lookup, walk, type Entry } from './volume/walk';
