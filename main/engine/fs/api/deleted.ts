import type { FileNode } from './node';

/** A file or folder that was deleted, but of which the volume still holds a record. */
export interface DeletedEntry {
  /** Where it was, as far as that is known. An unknown folder is `ORPHANS`. */
  path: string;
  /** False if its name was generated, for example from an inode number. */
  named: boolean;
  /** Its extents say where its content was. They may since have been reused: the caller checks. */
  node: FileNode;
  /** The kind of record that it was found from: "directory entry", "journal", "dead inode". */
  method: string;
  /**
   * `recorded`: the volume still lists its blocks. `assumed`: they are inferred, as from FAT's first cluster and size.
   * `verified`: recorded, and known by a checksum or a lifetime to be unchanged, even where a live file shares them.
   */
  layout: 'recorded' | 'assumed' | 'verified';
  /** Other layouts that it may have had, likeliest first, for a caller that can tell by the content. */
  alternatives?: FileNode[];
}

export { ORPHANS } from '../../../../shared/paths';
