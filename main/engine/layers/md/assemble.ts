/* Works out the state of an array from its members' superblocks. */

import type { Property } from '../../../../shared/model';
import { formatCount, formatSize, formatTime, plural, printable } from '../../../../shared/text';
import { damage, note, StrataError } from '../../core/errors';
import { properties } from '../../core/struct/properties';
import type { Assembly, AssemblyContext, FoundMember } from '../api';
import { geometryOf } from '../common/raid/geometry';
import type { Geometry } from '../common/raid/geometry/api';
import { levelName, LINEAR, layoutName } from '../common/raid/layouts';
import { freshestSuperblock, selectMembers, type MdMember, type MemberSelection, type UsedMember } from './members';
import type { Superblock } from './superblock';
import type { ArrayTable } from '../common/raid/table';

const MAX_LISTED_ROLES = 8;

function detailsOf({ version, uuid, shape, created, updated, events, dirtyFrom }: Superblock): Property[] {
  return properties({
    UUID: uuid,
    Metadata: version,
    Members: formatCount(shape.roleCount),
    Layout: layoutName(shape),
    'Chunk size': shape.level !== 1 && shape.chunkSize > 0 && formatSize(shape.chunkSize),
    Created: formatTime({ seconds: created, nanoseconds: 0 }),
    Updated: formatTime({ seconds: updated, nanoseconds: 0 }),
    Events: formatCount(events),
    'Shut down cleanly': dirtyFrom === undefined ? 'yes' : 'no',
  });
}

function titleOf({ shape: { level } }: Superblock): string {
  return level === LINEAR ? 'linear RAID array' : `${levelName(level)} array`;
}

/** How problems name the array. */
function whereOf(superblock: Superblock): string {
  return titleOf(superblock) + (superblock.name && ` "${printable(superblock.name)}"`);
}

/** Such as "member 2 of 3 is missing". People count the members from 1. */
function describeAbsent(roleCount: number, { used, unused }: MemberSelection): string {
  const present = new Set(used.map(({ role }) => role));
  const absent = [...Array(roleCount).keys()].filter((role) => !present.has(role)).map((role) => role + 1);
  const state = unused.length > 0 ? 'missing or not usable' : 'missing';
  if (absent.length === 1) return `member ${absent[0]} of ${roleCount} is ${state}`;
  if (absent.length > MAX_LISTED_ROLES) return `${absent.length} of ${roleCount} members are ${state}`;
  return `members ${absent.slice(0, -1).join(', ')} and ${absent.at(-1)} of ${roleCount} are ${state}`;
}

function heldSize({ source, header }: UsedMember): number {
  return Math.max(0, source.size - header.dataOffset);
}

function reportMembers(where: string, selection: MemberSelection, geometry: Geometry, context: AssemblyContext): void {
  for (const { name, why, isDamage, index, header } of selection.unused) {
    const problem = (isDamage ? damage : note)(`${name} ${why}, so it is not used`, where, header.headerOffset);
    context.report(problem, index);
  }
  for (const member of selection.used) {
    const { name, role, badBlocks } = member;
    const lacking = geometry.usedSize(role) - heldSize(member);
    if (lacking > 0) context.report(damage(`${name} is cut short by ${formatSize(lacking)}`, where));
    if (badBlocks.length > 0) {
      context.report(note(`${name} lists ${plural(badBlocks.length, 'bad range')}, which will not be read`, where));
    }
  }
}

function reportDirty(superblock: Superblock, isDegraded: boolean, { report }: AssemblyContext): void {
  const { dirtyFrom, hasJournal, shape } = superblock;
  if (dirtyFrom === undefined || shape.level < 1) return;
  const where = whereOf(superblock);
  const dirty = 'it was not shut down cleanly, or its first resync had not ended';
  if (hasJournal) {
    report(damage(`${dirty}, and its write journal, which Strata does not replay, may hold newer data`, where));
  } else if (isDegraded && [4, 5, 6].includes(shape.level)) {
    report(damage(`${dirty}, and a member is missing, so bytes that are rebuilt from parity may be wrong`, where));
  } else {
    report(note(dirty, where));
  }
}

function tableOf(superblock: Superblock, used: UsedMember[], geometry: Geometry, dataSizes: number[]): ArrayTable {
  const { shape, dirtyFrom } = superblock;
  // The array ends where its members do, so that a false size cannot make a pass over it endless.
  const size = Math.min(geometry.size, Math.max(0, ...used.map(heldSize)) * geometry.width);
  const members = used.map(({ role, name, header, badBlocks }) => ({
    role,
    name,
    dataOffset: header.dataOffset,
    badBlocks,
  }));
  return { title: whereOf(superblock), shape, dataSizes, size, members, dirtyFrom };
}

type ArrayState = Pick<Assembly<ArrayTable>, 'state' | 'reason' | 'devices'>;

function stateOf(superblock: Superblock, selection: MemberSelection, context: AssemblyContext): ArrayState {
  const { shape, name, unsupported } = superblock;
  if (unsupported) throw new StrataError(unsupported);
  const where = whereOf(superblock);
  const leading = selection.used.filter(({ role }, position) => role === position);
  const dataSizes = leading.map(({ header }) => header.superblock.dataSize);
  const geometry = geometryOf(shape, dataSizes);
  reportMembers(where, selection, geometry, context);

  const devicesOn = (used: UsedMember[]): ArrayState['devices'] => {
    const table = tableOf(superblock, used, geometry, dataSizes);
    return table.size > 0
      ? [{ key: 'array', name, size: table.size, members: used.map(({ index }) => index), table }]
      : [];
  };
  const isDegraded = selection.used.length < shape.roleCount;
  const reason = isDegraded ? describeAbsent(shape.roleCount, selection) : undefined;
  if (!geometry.isReadableFrom(new Set(selection.used.map(({ role }) => role)))) {
    // The start of a linear array can be read up to the first missing member, whose size is not known.
    const devices = shape.level === LINEAR ? devicesOn(leading) : [];
    if (devices.length > 0) context.report(damage(`${reason}, so only the start of the array can be read`, where));
    return { state: 'incomplete', reason, devices };
  }
  const devices = devicesOn(selection.used);
  if (devices.length === 0) throw new StrataError('its members hold no data');
  if (isDegraded) context.report(note(`${reason}; the rest of the array holds all of its data`, where));
  reportDirty(superblock, isDegraded, context);
  return { state: isDegraded ? 'degraded' : 'open', reason, devices };
}

export function assembleArray(
  members: readonly FoundMember<MdMember>[],
  context: AssemblyContext,
): Assembly<ArrayTable> {
  const freshest = freshestSuperblock(members);
  const superblock = freshest ?? members[0]!.header.superblock;
  const described = { title: titleOf(superblock), name: superblock.name, details: detailsOf(superblock) };
  if (!freshest) {
    const reason = 'its superblock has a bad checksum';
    context.report(damage(reason, whereOf(superblock), superblock.offset), 0);
    return { ...described, state: 'unsupported', reason, devices: [] };
  }
  const selection = selectMembers(members, freshest);
  const withBadBlocks = selection.used.filter(({ badBlocks }) => badBlocks.length > 0);
  const staleMembers = [...selection.unused, ...withBadBlocks].map(({ index }) => index);
  try {
    return { ...described, staleMembers, ...stateOf(freshest, selection, context) };
  } catch (error) {
    // Only a refusal is a plain StrataError.
    if (!(error instanceof StrataError) || error.code !== undefined) throw error;
    return { ...described, staleMembers, state: 'unsupported', reason: error.message, devices: [] };
  }
}
