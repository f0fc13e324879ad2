/* How members make an array. The engine, the command line and the window all use these rules. */

export const RAID_LEVELS = ['0', '1', '0+1', '1+0'] as const;

export type RaidLevel = (typeof RAID_LEVELS)[number];

export const SECTOR = 512;
export const MAX_MEMBERS = 64;

export interface RaidPlan<Member> {
  level: RaidLevel;
  /** In the array's order. Null stands for one that is missing. */
  members: readonly (Member | null)[];
  /** The number of bytes written to one member before moving to the next. Level 1 has no stripes. */
  stripe?: number;
}

/** One block store in a stack, with the counts of its requests. Stores are listed from the top down. */
export interface LayerCount {
  name: string;
  /** 0 for the top. */
  depth: number;
  /** In sectors. */
  reads: number;
  writes: number;
  missing?: boolean;
}

/** The group that a member is in: its stripe set in 0+1, its mirrored pair in 1+0. */
export function groupOf(level: RaidLevel, index: number, count: number): number {
  if (level === '0+1') return index < count / 2 ? 0 : 1;
  return level === '1+0' ? Math.floor(index / 2) : 0;
}

export function groupsOf<T>(level: RaidLevel, members: readonly T[]): T[][] {
  const groups: T[][] = [];
  members.forEach((member, index) => (groups[groupOf(level, index, members.length)] ??= []).push(member));
  return groups;
}

export function groupName(level: RaidLevel, group: number): string {
  return `${level === '0+1' ? 'Stripe set' : 'Mirror'} ${group + 1}`;
}

export function stripeError({ level, stripe }: RaidPlan<unknown>): string | undefined {
  if (level === '1') return stripe === undefined ? undefined : 'RAID 1 has no stripe size';
  if (stripe !== undefined && Number.isSafeInteger(stripe) && stripe > 0 && stripe % SECTOR === 0) return undefined;
  return `RAID ${level} needs a stripe size that is a multiple of ${SECTOR} bytes, such as 64K`;
}

export function membersError({ level, members }: RaidPlan<unknown>): string | undefined {
  const count = members.length;
  if (count > MAX_MEMBERS) return `an array can have at most ${MAX_MEMBERS} members`;
  if (level.length === 1 && count < 2) return `RAID ${level} needs at least 2 members`;
  if (level.length > 1 && (count < 4 || count % 2 === 1)) {
    return `RAID ${level} needs an even number of members, at least 4`;
  }
  const groups = groupsOf(level, members);
  if (level === '0') return members.includes(null) ? 'RAID 0 keeps no copies, so no member can be missing' : undefined;
  if (level === '0+1') {
    return groups.every((set) => set.includes(null)) ? 'RAID 0+1 needs one stripe set with none missing' : undefined;
  }
  const lost = groups.findIndex((mirror) => mirror.every((member) => member === null));
  return lost < 0 ? undefined : `every member of ${level === '1' ? 'the mirror' : `mirror ${lost + 1}`} is missing`;
}
