/* The keys of the structure tree. They stand apart from it, so that the window's main process need not load drivers. */

import { deviceKey } from '../../../shared/devices';
import type { StructurePath, VolumeInfo } from '../../../shared/model';

export { deviceKey };

/** The key of a volume's node. */
export function volumeKey({ index }: VolumeInfo): string {
  return `v${index}`;
}

/** Makes a path that starts at a device's node start at the root. The root is the node of the image's own disk. */
export function devicePath(device: string | undefined, path: StructurePath): StructurePath {
  return device === undefined ? path : [deviceKey(device), ...path];
}
