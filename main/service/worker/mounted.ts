import type { MountedVolume } from '../../engine/graph/device-graph';

export interface Mounted extends MountedVolume {
  /** It is a point in history. Its structure paths would lead into the live tree, so none is passed on. */
  past: boolean;
}
