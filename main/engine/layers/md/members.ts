/* Decides which of the members that were found hold the array's current data. */

import type { ByteRange } from '../../../../shared/model';
import { formatCount } from '../../../../shared/text';
import { quietly } from '../../core/quietly';
import { endOf } from '../../core/ranges';
import type { FoundMember, LayerMember } from '../api';
import { readBadBlocks } from './bad-blocks';
import { ownRole, type Superblock } from './superblock';

export interface MdMember extends LayerMember {
  readonly superblock: Superblock;
}

export interface UsedMember extends FoundMember<MdMember> {
  /** Its place among the members that were found. */
  index: number;
  role: number;
  badBlocks: ByteRange[];
}

export interface UnusedMember extends FoundMember<MdMember> {
  index: number;
  /** A phrase that follows the member's name: "is a spare". */
  why: string;
  /** Set if the user cannot be sure that leaving it out gives the right data. */
  isDamage?: boolean;
}

export interface MemberSelection {
  /** In the order of their roles. */
  used: UsedMember[];
  unused: UnusedMember[];
}

type Rejection = Pick<UnusedMember, 'why' | 'isDamage'>;

function byFreshness(a: Superblock, b: Superblock): number {
  return b.events - a.events || b.updated - a.updated;
}

/** The intact superblock that was written last. It has the say on the state of the array and of every member. */
export function freshestSuperblock(members: readonly FoundMember<MdMember>[]): Superblock | undefined {
  const intact = members.map(({ header }) => header.superblock).filter(({ isChecksumGood }) => isChecksumGood);
  return intact.sort(byFreshness)[0];
}

function hasSameShape({ shape: a }: Superblock, { shape: b }: Superblock): boolean {
  return a.level === b.level && a.layout === b.layout && a.chunkSize === b.chunkSize && a.roleCount === b.roleCount;
}

/** Whether each of two members went on after it had given up the other, so that both may hold writes of their own. */
function hasDiverged(own: Superblock, freshest: Superblock): boolean {
  const role = ownRole(freshest);
  return typeof role === 'number' && hasSameShape(own, freshest) && !own.roles.includes(role);
}

function rejectionOf(own: Superblock, freshest: Superblock): Rejection | undefined {
  if (!own.isChecksumGood) return { why: 'has a superblock with a bad checksum', isDamage: true };
  const role = ownRole(own);
  if (role === 'spare') return { why: 'is a spare' };
  if (role === 'journal') return { why: 'is the write journal' };
  if (role === 'faulty') return { why: 'is marked as failed' };
  // A crash between the updates of two superblocks leaves their counts one apart, and Linux accepts that.
  const isCurrent = own.events + 1 >= freshest.events && freshest.roles[own.deviceNumber] === role;
  if (!isCurrent || !hasSameShape(own, freshest)) {
    const counts = `event count ${formatCount(own.events)}, against ${formatCount(freshest.events)}`;
    if (hasDiverged(own, freshest))
      return { why: `ran apart from the others, and may hold writes that they lack (${counts})`, isDamage: true };
    return { why: `is out of date (${counts})` };
  }
  if (role >= freshest.shape.roleCount) return { why: 'has a role that the array does not have', isDamage: true };
  return own.isRecovering ? { why: 'was only partly rebuilt' } : undefined;
}

function merged(ranges: readonly ByteRange[]): ByteRange[] {
  const result: ByteRange[] = [];
  for (const range of ranges.filter(({ length }) => length > 0).sort((a, b) => a.offset - b.offset)) {
    const last = result.at(-1);
    if (last && range.offset <= endOf(last)) last.length = Math.max(endOf(last), endOf(range)) - last.offset;
    else result.push({ ...range });
  }
  return result;
}

export function selectMembers(members: readonly FoundMember<MdMember>[], freshest: Superblock): MemberSelection {
  const byRole = new Map<number, UsedMember>();
  const unused: UnusedMember[] = [];
  const indexed = members.map((member, index) => ({ ...member, index }));
  for (const member of indexed.sort((a, b) => byFreshness(a.header.superblock, b.header.superblock))) {
    const { superblock } = member.header;
    const rejection = rejectionOf(superblock, freshest);
    const role = Number(ownRole(superblock));
    const holder = byRole.get(role);
    const badBlocks = quietly(() => readBadBlocks(member.source, superblock));
    if (rejection) unused.push({ ...member, ...rejection });
    else if (holder) unused.push({ ...member, why: `has the same place in the array as ${holder.name}` });
    else if (!badBlocks) unused.push({ ...member, why: 'has a bad-block list that cannot be read', isDamage: true });
    else byRole.set(role, { ...member, role, badBlocks: merged(badBlocks) });
  }
  return { used: [...byRole.values()].sort((a, b) => a.role - b.role), unused };
}
