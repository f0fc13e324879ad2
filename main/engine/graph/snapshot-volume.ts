/* Finds, among the devices and volumes of a snapshot, those that stand for a live volume. */

import { DISK_ID } from '../../../shared/devices';
import type { VolumeInfo } from '../../../shared/model';
import type { DeviceStore } from './device-store';
import type { VolumeSystem } from './volume-system';

/** The devices as they are now, and those in the snapshot of the device `origin`. */
export interface SnapshotStores {
  live: DeviceStore;
  past: DeviceStore;
  origin: string;
}

/** A device is known by the id of its set. A set without one, such as a LUKS volume, is known by where it lies. */
function systemInSnapshot(stores: SnapshotStores, id: string | undefined): VolumeSystem | undefined {
  const { live, past, origin } = stores;
  if ((id ?? DISK_ID) === origin) return past.root;
  const wanted = live.spec(id);
  const place = wanted?.parents[0];
  if (!wanted || !place) return undefined;
  const similar = past.specs.filter(
    ({ type, key, snapshot }) => type === wanted.type && key === wanted.key && !snapshot,
  );
  const below = systemInSnapshot(stores, place.device);
  const found =
    similar.find(({ set }) => set === wanted.set) ??
    similar.find(({ parents: [first] }) => below && first?.device === below.device && first?.offset === place.offset);
  return found && past.system(found.id);
}

export function volumeInSnapshot(stores: SnapshotStores, live: VolumeInfo): VolumeInfo | undefined {
  const system = systemInSnapshot(stores, live.device);
  const volumes = system?.allVolumes ?? [];
  const found =
    volumes.find(({ offset }) => offset === live.offset) ??
    volumes.find(({ partition }) => partition && partition.number === live.partition?.number);
  if (found || live.format !== null || live.partition) return found;
  // The device has been wiped since, with its partition table.
  return system?.candidates.length === 1 ? system.candidates[0] : undefined;
}
