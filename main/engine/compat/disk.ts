/* The released names of the library's disk. Nothing in Strata uses them; they keep existing programs working. */

import type { Detection, Property, VolumeInfo } from '../../../shared/model';
import type { LostVolume, RepairOverlay } from '../fs/api/rescue';
import { DiskImage, type DiskImageOptions } from '../graph/disk-image';
import type { Origin } from '../graph/origin';
import type { VolumeChoice } from '../graph/volume-system';

export type Guess = Detection;

/** A `VolumeInfo`, with the released names of three of its fields. */
export interface Slot extends VolumeInfo {
  /** The same as `detected`. */
  seems?: Guess;
  /** The same as `probeFailures`. */
  refusals?: Property[];
  /** The same as `repairedFrom`. */
  mendedFrom?: string;
}

export interface DiskOptions extends Omit<DiskImageOptions, 'report'> {
  report?: (problem: Parameters<NonNullable<DiskImageOptions['report']>>[0], slot?: Slot) => void;
}

/** A `DiskImage` whose volumes are `Slot`s. */
export class Disk extends DiskImage {
  declare readonly allVolumes: Slot[];
  /** The same list as `allVolumes`. */
  readonly slots: Slot[] = (this as DiskImage).allVolumes;

  static override open(from: string | Origin, options: DiskOptions = {}): Disk {
    return DiskImage.open.call(Disk, from, options) as Disk;
  }

  override get volumes(): Slot[] {
    return super.volumes;
  }

  override choose(choice?: VolumeChoice): Slot {
    return super.choose(choice);
  }

  override adopt(volume: LostVolume): Slot {
    return super.adopt(volume);
  }

  slotAt(offset: number): Slot {
    return this.volumeAt(offset);
  }

  mendingOf(slot: Slot): RepairOverlay | undefined {
    return this.repairOverlayOf(slot);
  }

  protected override complete(volumeInfo: VolumeInfo): Slot {
    const { detected, probeFailures, repairedFrom } = volumeInfo;
    return {
      ...volumeInfo,
      ...(detected && { seems: detected }),
      ...(probeFailures && { refusals: probeFailures }),
      ...(repairedFrom && { mendedFrom: repairedFrom }),
    };
  }
}
