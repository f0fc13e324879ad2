import type { VolumeInfo } from '../../../shared/model';
import type { Report } from '../../engine/core/errors';
import type { Volume } from '../../engine/fs/api/driver';

export interface Mounted {
  volumeInfo: VolumeInfo;
  volume: Volume;
  /** It is a point in history. Its structure paths would lead into the live tree, so none is passed on. */
  past: boolean;
  /** Takes problems whose offsets count from the start of the volume. */
  report: Report;
}
