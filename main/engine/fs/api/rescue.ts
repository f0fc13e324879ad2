import type { ScanHit } from '../../../../shared/model';
import type { Progress } from '../../core/progress';
import type { Source } from '../../core/source';
import type { Patch } from '../../io/sources/patched';

export type { Patch };

/** What a volume lacks to be probed and mounted as usual. It is laid over the volume in memory, or committed. */
export interface RepairOverlay {
  /** A phrase that follows "read from": "the backup superblock of group 1", "its segment summaries". */
  from: string;
  /** In order, and apart. They never cover the content of a file. */
  patches: Patch[];
}

/** How a format's volumes are found and read when their table or their first sectors are gone. */
export interface Rescue {
  /** The types of the driver's signatures that are of use here. The default is all. */
  readonly types?: readonly string[];
  /** Where on the disk the volume may start that holds a hit of one of the driver's signatures. Each is verified. */
  startsOf(disk: Source, hit: ScanHit): number[];
  /** Puts back the first sectors from a copy, for a format whose `probe` does not look for one. It reads little. */
  fromBackup?(source: Source): RepairOverlay | undefined;
  /**
   * Makes anew what has no copy left. `source` starts where the volume is thought to, and may go on past its end.
   * `hits` are those of the driver's signatures in it, in order. Undefined if they do not fit a volume that starts there.
   */
  rebuild?(source: Source, hits: readonly ScanHit[], progress: Progress): RepairOverlay | undefined;
}

/** A volume that no table lists, or that cannot be read as it is. It is plain data, so threads can share it. */
export interface LostVolume {
  /** The device that `offset` counts in, as in a `Location`. */
  device?: string;
  offset: number;
  size: number;
  format: string;
  variant: string;
  label: string;
  /** The name of this field is released, and so differs from that of its type. */
  mending?: RepairOverlay;
}
