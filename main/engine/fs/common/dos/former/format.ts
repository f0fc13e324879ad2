/* What FAT and exFAT each supply, so that the code in this folder can rebuild a former volume of either. */

import type { ByteRange, Stat } from '../../../../../../shared/model';
import type { Source } from '../../../../core/source';
import type { Volume } from '../../../api/driver';
import type { FormatOptions } from '../../../api/options';
import type { DirectorySlot } from '../folder';
import type { ClusterHeap } from '../heap';
import type { EntryCodec } from '../table';

export const SECTOR = 512;

/** A file or folder, as its directory entry describes it. */
export interface FormerEntry {
  name: string;
  type: 'file' | 'dir';
  deleted: boolean;
  first: number;
  /** It is 0 for a FAT folder, whose entry gives no size. */
  size: number;
  /** The number of bytes that were ever written. The rest reads as zeros. */
  validSize: number;
  /** Set if the entry itself says that the clusters are consecutive. */
  contiguous: boolean;
  attributes: number;
  /** The offset of the entry. */
  offset: number;
  times(): Pick<Stat, 'mtime' | 'atime' | 'birthtime'>;
}

/** The layout that a boot sector gives. Its offsets count from the start of its volume. */
export interface BootLayout {
  variant: string;
  size: number;
  heap: ClusterHeap;
  tables: readonly ByteRange[];
}

export interface FormerFormat {
  readonly format: string;
  /** The variant that is shown where nothing gives a more exact one. */
  readonly variant: string;
  readonly maxClusterSize: number;
  /** The kinds of allocation table that the format has. */
  readonly codecs: readonly { variant: string; codec: EntryCodec }[];
  /** The usual sizes of a root folder that lies just before the clusters. */
  readonly fixedRootSizes: readonly number[];
  /** Whether every folder but the root starts with the entries "." and "..". */
  readonly hasDotEntries: boolean;
  /** Whether the sector at `at` holds nothing but directory entries. It is asked of every sector of a device. */
  isDirectorySector(bytes: Buffer, at: number): boolean;
  /** For the first sector of a folder, the clusters that its "." and ".." entries name. */
  dotEntries(bytes: Buffer, at: number): { self: number; parent: number } | undefined;
  entries(slots: Iterable<DirectorySlot>, options?: FormatOptions): Iterable<FormerEntry>;
  /** The volume's label, which may be empty, if these slots have an entry that only a root folder has. */
  rootLabel(slots: Iterable<DirectorySlot>): string | undefined;
  /** Reads a boot sector or its backup at `offset`, and says where its volume starts. */
  bootAt(source: Source, offset: number): (BootLayout & { start: number }) | undefined;
  /** Mounts a present volume, without reporting its damage. */
  mountPresent(source: Source): Volume;
}

/** What is needed to mount a former volume. Offsets count from its start. */
export interface FormerPlan {
  variant: string;
  label: string;
  heap: { offset: number; clusterSize: number; count: number };
  /** The surviving copies of the allocation table, the most complete first. */
  tables: { offset: number; variant: string }[];
  /** The root folder of FAT12 or FAT16. */
  fixedRoot?: ByteRange;
  /** The clusters that hold directory entries, in ascending order. */
  clusters: number[];
  /** Those of `clusters` that fit the volume by their position alone, so that they may be another volume's. */
  unconfirmed: number[];
}
