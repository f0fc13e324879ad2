/* The released names of the library's disk. Nothing in Strata uses them; they keep existing programs working. */

import type { Detection, Property, VolumeInfo } from '../../../shared/model';
import type { Volume } from '../fs/api/driver';
import type { RepairOverlay } from '../fs/api/rescue';
import { DiskImage, type DiskImageOptions } from '../graph/disk-image';
import type { Origin } from '../graph/origin';

export type Guess = Detection;

// The released fields are declared on `VolumeInfo` itself, so that every function that took a `Slot` still takes an
// object literal that names them. Only a `Disk` fills them in.
declare module '../../../shared/model' {
  interface VolumeInfo {
    /** @deprecated The same as `detected`. */
    seems?: Detection;
    /** @deprecated The same as `probeFailures`. */
    refusals?: Property[];
    /** @deprecated The same as `repairedFrom`. */
    mendedFrom?: string;
  }
}

export type Slot = VolumeInfo;

export type DiskOptions = DiskImageOptions;

/** A `DiskImage` whose volumes also have the released names of their fields. */
export class Disk extends DiskImage {
  /** The same list as `allVolumes`. */
  readonly slots: Slot[] = this.allVolumes;

  static override open(from: string | Origin, options: DiskOptions = {}): Disk {
    return DiskImage.open.call(Disk, from, options) as Disk;
  }

  /** A slot that a program built or saved has only the released names. */
  override mount(slot: Slot = this.choose(), at?: string): Volume {
    const hasOnlyReleasedNames = slot.format === null && !slot.detected;
    return super.mount(
      hasOnlyReleasedNames ? { ...slot, detected: slot.seems, probeFailures: slot.refusals } : slot,
      at,
    );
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
