import type { ByteRange, RecoveredFile, RecoveryPhase } from '../../../../shared/model';
import type { FormerVolume } from '../../fs/api/former';
import type { LostVolume } from '../../fs/api/rescue';
import type { ScanOptions } from '../scan/scan';
import type { Checkpoints } from './checkpoints';

export interface RecoverOptions extends ScanOptions {
  /** Only carves: it neither looks for lost volumes nor lists deleted entries. */
  carveOnly?: boolean;
  /** Gives only the files that a volume has records of, and does not carve. */
  noCarve?: boolean;
  /** Gives only the files whose path passes. A carved file has no path, and is left out. */
  path?: (path: string) => boolean;
  /** Gives a broken file at once, and again when its verdict is final. See `Found.revision`. */
  provisional?: boolean;
  /** Called when a phase starts. In each phase, `progress` counts from zero again. */
  onPhase?: (phase: RecoveryPhase) => void;
  /** Records the progress, and skips what an interrupted run has done. */
  checkpoints?: Checkpoints;
  includeLive?: boolean;
  /** Gives only the files that start in bytes that no volume uses. */
  freeOnly?: boolean;
  /**
   * Where to look for lost volumes. The default is the whole disk, because a volume's structures may lie outside
   * `range`.
   */
  lostRange?: ByteRange;
  /** Called for each lost volume, once the disk has adopted it. */
  onLost?: (volume: LostVolume) => void;
  /** Called for each former volume, once the disk has adopted it. */
  onFormer?: (volume: FormerVolume) => void;
  /** Leaves out the files from a volume's metadata whose content none of `signatures` recognizes. */
  knownOnly?: boolean;
  states?: readonly RecoveredFile['state'][];
  minSize?: number;
  maxSize?: number;
}
