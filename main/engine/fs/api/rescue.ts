import type { ScanHit } from '../../../../shared/model';
import type { Progress } from '../../core/progress';
import type { Source } from '../../core/source';
import type { Patch } from '../../io/sources/patched';

export type { Patch };

/**
 * The patches that let a damaged volume be probed and mounted as usual. They are applied in memory, or committed to the
 * image.
 */
export interface RepairOverlay {
  /** A phrase that follows "read from": "the backup superblock of group 1", "its segment summaries". */
  from: string;
  /** The patches ascend and do not overlap. They never cover the content of a file. */
  patches: Patch[];
}

/** How a format's volumes are found and read when their table or their first sectors are gone. */
export interface Rescue {
  /** The types of the driver's signatures that are of use here. The default is all. */
  readonly types?: readonly string[];
  /**
   * Given a hit of one of the driver's signatures, returns the disk offsets at which its volume may start. The caller
   * verifies each.
   */
  startsOf(disk: Source, hit: ScanHit): number[];
  /** Puts back the first sectors from a copy, for a format whose `probe` does not look for one. It reads little. */
  fromBackup?(source: Source): RepairOverlay | undefined;
  /**
   * Rebuilds the structures of which no copy is left. `source` starts where the volume is thought to start, and may go
   * on past its end. `hits` are the hits of the driver's signatures in it, in order. Returns undefined if they do not
   * fit a volume that starts there.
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
