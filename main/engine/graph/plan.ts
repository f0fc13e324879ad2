/* The result of discovery, as plain data without secrets. Any thread can build the same graph from it and the keys. */

import type { DeviceInfo, LayerSetInfo } from '../../../shared/devices';
import type { Location, Problem } from '../../../shared/model';
import type { KeyChain, PlannedDevice } from '../layers/api';
import type { Origin } from './origin';

/** The `type` of a disk that the user added to the image. Its `table` is the `Origin` of that disk. */
export const MEMBER_DISK = 'member';

export interface DeviceSpec extends DeviceInfo, Pick<PlannedDevice, 'key' | 'table'> {
  /** Set on a snapshot. `of` is the id of the device that it was taken of. */
  snapshot?: PlannedDevice['snapshot'];
}

/** Where a member of a set lies: in a partition, or on a whole device. */
export interface MemberLocation extends Location {
  /** The number of its partition. */
  partition?: number;
  /** Set if what looks like a volume inside it is only a part of the set's data, or is out of date. */
  misleading?: true;
}

export interface LayerSet extends LayerSetInfo {
  members: MemberLocation[];
  /** What was found wrong while it was assembled. */
  problems: Problem[];
}

export interface GraphPlan {
  /** Each comes after its parents. */
  devices: DeviceSpec[];
  sets: LayerSet[];
  /** The keys of the numberings, which keep ids and numbers the same when the image is discovered again. */
  deviceKeys: string[];
  volumeKeys: string[];
  /** The header files that the user gave. They are read again only to discover what a snapshot holds. */
  headers?: readonly Origin[];
}

/** All that another thread needs to restore a graph. Its keys are secret, so it must never leave the process. */
export interface SavedGraph {
  plan: GraphPlan;
  keys: Readonly<KeyChain>;
}
