/* How the layers of an image are described to users. All of it is plain data, and none of it is secret. */

import type { Location, Property } from './model';

/** What users type for the image's own disk. In a `Location`, that disk has no `device` at all. */
export const DISK_ID = '0';

export const INNER_READ_ONLY = 'what lies inside a RAID, LVM or encryption layer is read-only; export it to change it';

/** A sequence of bytes that a layer makes out of other devices, or a further disk that the user added. */
export interface DeviceInfo {
  /** A number such as "2". A snapshot of that device is "2@1", and a device inside the snapshot is "2@1/1". */
  id: string;
  /** The layer that makes it ("md", "lvm", "luks"), or "member" for an added disk. */
  type: string;
  /** The name that its owner gave it, such as a logical volume's. An added disk has the name of its file. */
  name: string;
  size: number;
  /** The partitions or whole devices that it is made from. */
  parents: Location[];
  /** The `id` of the set that it comes from. An added disk has none. */
  set?: string;
}

/**
 * - `open`: the set can be read. If one of its devices cannot, `reason` says which.
 * - `degraded`: a member is missing or out of date, and the others make up for it.
 * - `incomplete`: some or all of it cannot be read until a missing disk is added.
 * - `locked`: it needs a passphrase or a key file.
 * - `unsupported`: it is damaged, or uses a feature that Strata does not read.
 */
export type LayerState = 'open' | 'degraded' | 'incomplete' | 'locked' | 'unsupported';

/** The members that one layer joins: a RAID array, a volume group, or a single encrypted partition. */
export interface LayerSetInfo {
  /** An id that is the same each time the image is opened. */
  id: string;
  type: string;
  /** What it is, for people: "RAID 5 array", "LVM volume group", "LUKS2 encrypted volume". */
  title: string;
  /** The name that its owner gave it. It may be empty. */
  name: string;
  state: LayerState;
  /** Why it is not simply open, as a phrase: "member 2 of 3 is missing". */
  reason?: string;
  /** Set on a locked set if passphrases were tried and none was right. */
  wrongPassphrase?: true;
  members: Location[];
  details: Property[];
}

/** The name of a device in a sentence, such as `device 2 (lvm "root")`. */
export function deviceTitle({ id, type, name }: Pick<DeviceInfo, 'id' | 'type' | 'name'>): string {
  return `device ${id} (${type}${name && ` "${name}"`})`;
}

/** The `device` field of a location. It is left out for the image's own disk, so that released JSON is unchanged. */
export function onDevice(device: string | undefined): Pick<Location, 'device'> {
  return device === undefined ? {} : { device };
}

/** Whether a device is a snapshot, or lies inside one. A layer's snapshot has this id as a point in history too. */
export function isSnapshotDevice(id: string | undefined): boolean {
  return id?.includes('@') ?? false;
}

/** Copies only the location fields of a larger object, so that the result can go into a request. */
export function locationOf({ device, offset, length }: Location): Location {
  return { offset, length, ...onDevice(device) };
}

/** Whether adding a disk could make more of a set readable, or safer to read. */
export function lacksDisks({ state }: LayerSetInfo): boolean {
  return state === 'incomplete' || state === 'degraded';
}

/** The key of a device's node, under the root of the structure tree. */
export function deviceKey(device: string): string {
  return `d${device}`;
}
