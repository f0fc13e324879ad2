/* How devices and sets are named in the window. */

import type { ImageSummary } from '../../shared/answers';
import { isSnapshotDevice, type LayerSetInfo, type LayerState } from '../../shared/devices';
import { printable } from '../../shared/text';

export const STATE_LABELS: Record<LayerState, string> = {
  open: 'Open',
  degraded: 'Degraded',
  incomplete: 'Incomplete',
  locked: 'Locked',
  unsupported: 'Not readable',
};

/** Returns a short name such as "LUKS2", "LVM" or "RAID 5", for places that have no room for the set's full title. */
export function setKind({ title }: LayerSetInfo): string {
  return printable(/^\S+( \d+)?/.exec(title)?.[0] ?? title);
}

/** "LVM volume group “vg0”". */
export function setName({ title, name }: LayerSetInfo): string {
  return printable(name ? `${title} “${name}”` : title);
}

/** "Disk", "disk2.img" or "Device 2: root (LVM)". The number is the one that the command line takes. */
export function deviceName({ devices, sets }: ImageSummary, id: string | undefined): string {
  if (id === undefined) return 'Disk';
  const device = devices.find((each) => each.id === id);
  if (!device) return `${isSnapshotDevice(id) ? 'Snapshot' : 'Device'} ${id}`;
  const set = sets.find((each) => each.id === device.set);
  if (!set) return printable(device.name);
  return `Device ${id}: ${device.name ? `${printable(device.name)} (${setKind(set)})` : setKind(set)}`;
}

/** Returns the label for an offset or a range, which says what the offset is relative to. */
export function placeLabel({ device }: { device?: string }): string {
  return device === undefined ? 'On disk' : `On device ${device}`;
}
