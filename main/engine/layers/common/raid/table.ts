import type { ByteRange } from '../../../../../shared/model';
import type { ArrayShape } from './layouts';

export interface MemberEntry {
  role: number;
  /** How to call it in a message. */
  name: string;
  dataOffset: number;
  /** In order and not overlapping. They count from the start of the member, not of its data. */
  badBlocks: ByteRange[];
}

/** All that is needed to read an array. */
export interface ArrayTable {
  /** How to call the array in a message. */
  title: string;
  shape: ArrayShape;
  /** The sizes of the members' data areas, by role, up to the first missing member. */
  dataSizes: number[];
  /** Less than the shape gives if the members are cut short. */
  size: number;
  /** One for each parent of the device. */
  members: MemberEntry[];
  /** As in the superblock. It is an offset in the array for RAID 10, and in the members' data for other levels. */
  dirtyFrom?: number;
}
