import type { MountedVolume } from '../../engine/graph/device-graph';

export interface Mounted extends MountedVolume {
  /**
   * True for a point in history. Its structure paths would lead into the live tree, so they are not sent to the window.
   */
  past: boolean;
}
