import type { Column } from '../../../core/columns';
import type { ContentType } from './content-types';
import type { RecordRun } from './plan';

export interface SightedRun extends RecordRun {
  recordSize: number;
  /** Whether a present volume has these bytes allocated. */
  inUse: boolean;
}

/** What a sweep saw that may belong to a former NTFS volume. Offsets count from the device's start, and ascend. */
export interface Sightings {
  runs: SightedRun[];
  bootSectors: number[];
  indexBlocks: Column;
  /** For each index block, the record number of its folder. */
  indexFolders: Column;
  fileStarts: Map<ContentType, Column>;
}
