/* How a format rebuilds a former volume: one that was formatted over or partly overwritten, from the records that are left. */

import type { ByteRange } from '../../../../shared/model';
import type { Source } from '../../core/source';

/** A volume that is known only from its remains. It is plain data, so threads can share it and a saved scan can hold it. */
export interface FormerVolume<Plan = unknown> {
  /** The device that `offset` counts in, as in a `Location`. */
  device?: string;
  offset: number;
  size: number;
  format: string;
  variant: string;
  label: string;
  /** What it was rebuilt from, as a phrase that follows "from": "12 folder clusters". */
  evidence: string;
  /** What the driver needs to mount it: its geometry and where its records lie. It is JSON, and holds no file content. */
  plan: Plan;
}

/** A volume or partition that the device has now. A former volume often started at the same place. */
export interface PresentVolume extends ByteRange {
  format: string | null;
}

export interface SweepContext {
  /** The whole device. All offsets of a sweep count from its start. */
  source: Source;
  present: readonly PresentVolume[];
  /**
   * Whether a present volume's allocation map has this byte in use. A record there is usually that volume's own, or part
   * of an image file that it stores. But a format also reserves tables that it has not yet overwritten.
   */
  isInUse(offset: number): boolean;
  /** Long work calls this often. It throws if the sweep has been cancelled. */
  tick(): void;
}

/** Gathers one format's records during a sweep. Its memory must stay small beside the size of the device. */
export interface RemnantCollector<Plan = unknown> {
  /**
   * Looks at the sectors that start in the first `length` bytes of a chunk, which lies at `offset` on the device. Chunks
   * come in order and start on a sector. `bytes` is reused, and goes on for up to 4 KiB more. This runs over the whole
   * device, so nearly every sector must be ruled out by one or two bytes.
   */
  visit(bytes: Buffer, length: number, offset: number): void;
  /** Groups the records by the volume that they belonged to. A present volume's own records give no result. */
  finish(): FormerVolume<Plan>[];
}
