/* The numbers that decide where an array's bytes lie, and the names that mdadm has for them. */

export interface ArrayShape {
  level: number;
  layout: number;
  chunkSize: number;
  /** How many members the whole array has, spares aside. */
  roleCount: number;
  /** How much of each member is used. Linear and RAID 0 arrays use all of each, and ignore it. */
  componentSize: number;
}

export const LINEAR = -1;
/** As many as the role table of an md superblock has room for. */
export const MAX_ROLES = 1920;

export function levelName(level: number): string {
  if (level === LINEAR) return 'linear';
  return level === -4 ? 'multipath' : `RAID ${level}`;
}

export const RAID0_ORIGINAL = 1;
export const RAID0_ALTERNATE = 2;

const RAID0_LAYOUTS: Record<number, string> = { [RAID0_ORIGINAL]: 'original', [RAID0_ALTERNATE]: 'alternate' };

const RAID5_LAYOUTS: Record<number, string> = {
  0: 'left-asymmetric',
  1: 'right-asymmetric',
  2: 'left-symmetric',
  3: 'right-symmetric',
  4: 'parity-first',
  5: 'parity-last',
};

const RAID6_LAYOUTS: Record<number, string> = {
  ...RAID5_LAYOUTS,
  8: 'ddf-zero-restart',
  9: 'ddf-N-restart',
  10: 'ddf-N-continue',
  16: 'left-asymmetric-6',
  17: 'right-asymmetric-6',
  18: 'left-symmetric-6',
  19: 'right-symmetric-6',
  20: 'parity-first-6',
};

export interface Raid10Layout {
  /** Copies on neighbouring members. */
  near: number;
  /** Copies of all that, further into the members. */
  far: number;
  /** Set if each far copy of a stripe directly follows the stripe. */
  isOffset: boolean;
  /** Which of three rules groups the members that hold each other's far copies. */
  farSetRule: number;
}

export function raid10Layout(layout: number): Raid10Layout {
  const isOffset = (layout & 0x10000) !== 0;
  return { near: layout & 0xff, far: (layout >>> 8) & 0xff, isOffset, farSetRule: layout >>> 17 };
}

/** Undefined if the level has only one layout, or if the number is unknown. */
export function layoutName({ level, layout }: ArrayShape): string | undefined {
  if (level !== 10) return { 0: RAID0_LAYOUTS, 5: RAID5_LAYOUTS, 6: RAID6_LAYOUTS }[level]?.[layout];
  const { near, far, isOffset } = raid10Layout(layout);
  const parts = [(near > 1 || far <= 1) && `near=${near}`, far > 1 && `${isOffset ? 'offset' : 'far'}=${far}`];
  return parts.filter(Boolean).join(', ');
}
