/* Discovers the layers of the image that a command has opened. */

import { DISK_ID } from '../../shared/devices';
import { DeviceGraph } from '../engine/graph/device-graph';
import type { DiskImage } from '../engine/graph/disk-image';
import { memberOrigins, type OriginFlags } from './origin';
import { showProgress } from './progress';

const graphs = new WeakMap<DiskImage, DeviceGraph>();

/** The first call discovers the layers, and numbers their volumes after all those that the disk has by then. */
export function graphOf(disk: DiskImage, flags: OriginFlags): DeviceGraph {
  if (!graphs.has(disk)) {
    graphs.set(disk, DeviceGraph.discover(disk, { members: memberOrigins(flags), progress: showProgress('Opening') }));
  }
  return graphs.get(disk)!;
}

/** The `device` of a location, from what the user typed after `--device`. */
export function deviceOf(typed: string | undefined): string | undefined {
  return typed === DISK_ID ? undefined : typed;
}
