/* Arranges an image's volumes as the tree of its layers. */

import type { ImageSummary, ImageVolume } from '../../shared/answers';

export interface StackRow {
  volumeInfo: ImageVolume;
  /** 0 for a volume that lies on a disk. */
  depth: number;
}

type Stack = Pick<ImageSummary, 'allVolumes' | 'devices'>;

/** The volumes on the devices that a set makes. */
export function volumesInside({ allVolumes, devices }: Stack, set: string): ImageVolume[] {
  const made = new Set(devices.filter((device) => device.set === set).map(({ id }) => id));
  return allVolumes.filter(({ device }) => device !== undefined && made.has(device));
}

/** Returns one row for each volume. The volumes inside a set come after the set's last member. */
export function stackRows({ allVolumes, devices }: Stack): StackRow[] {
  const lastMembers = new Map(allVolumes.map((volumeInfo) => [volumeInfo.set, volumeInfo]));
  const setsByDevice = new Map<string | undefined, string | undefined>(devices.map(({ id, set }) => [id, set]));
  const children = new Map<ImageVolume | undefined, ImageVolume[]>();
  for (const volumeInfo of allVolumes) {
    const set = setsByDevice.get(volumeInfo.device);
    const parent = set === undefined ? undefined : lastMembers.get(set);
    children.set(parent, [...(children.get(parent) ?? []), volumeInfo]);
  }
  const rowsUnder = (parent: ImageVolume | undefined, depth: number): StackRow[] =>
    (children.get(parent) ?? []).flatMap((volumeInfo) => [{ volumeInfo, depth }, ...rowsUnder(volumeInfo, depth + 1)]);
  return rowsUnder(undefined, 0);
}
