/* Joins physical volumes into a volume group, and says how much of it can be read. */

import { formatSize, formatTime, plural, printable } from '../../../../shared/text';
import { damage, note, StrataError } from '../../core/errors';
import { unixSeconds } from '../../core/struct';
import { properties } from '../../core/struct/properties';
import type { Assembly, AssemblyContext, FoundMember, LayerMember, PlannedDevice } from '../api';
import { planDevices } from './devices';
import { summarize, type LvmTable } from './layout';
import { hasGoodLabel, newestOf, plainId, type GroupMetadata, type PhysicalVolume } from './physical-volume';
import { sectionsIn, titleOf, VolumeGroup, type PhysicalVolumeEntry } from './volume-group';

export interface LvmMember extends LayerMember {
  physicalVolume: PhysicalVolume;
}

type Members = readonly FoundMember<LvmMember>[];

/** Each device opens its own copy of the layouts that it shares with others. */
const MAX_GROUP_NODES = 2 ** 21;
const MAX_LISTED_REASONS = 4;

function reportMembers(members: Members, { report }: AssemblyContext): void {
  for (const [index, { header, name }] of members.entries()) {
    const { physicalVolume } = header;
    const where = `the LVM physical volume in ${name}`;
    if (!hasGoodLabel(physicalVolume))
      report(damage('its label has a bad checksum', where, header.headerOffset), index);
    for (const [number, { fault, offset }] of physicalVolume.areas.entries()) {
      if (fault) report(damage(`metadata area ${number + 1} cannot be read: ${fault}`, where, offset), index);
    }
  }
}

function withoutGroup(members: Members): Assembly<LvmTable> {
  const { isUnused, areas, id } = members[0]!.header.physicalVolume;
  const common = { title: 'LVM physical volume', name: '', details: properties({ UUID: id }), devices: [] };
  const fault = areas.find((area) => area.fault)?.fault;
  if (fault) return { ...common, state: 'unsupported', reason: `its metadata cannot be read: ${fault}` };
  if (isUnused) return { ...common, title: 'Unused LVM physical volume', state: 'open' };
  return { ...common, state: 'incomplete', reason: 'the metadata of its volume group is on another disk' };
}

/** Of two copies of one physical volume, the one with the newer metadata is used. */
function matchPhysicalVolumes({ group }: GroupMetadata, members: Members): Map<string, PhysicalVolumeEntry> {
  const seqnoOf = (index: number): number => members[index]!.header.physicalVolume.metadata?.seqno ?? 0;
  const oldestFirst = [...members.keys()].reverse().sort((a, b) => seqnoOf(a) - seqnoOf(b));
  const byId = new Map(oldestFirst.map((index) => [members[index]!.header.physicalVolume.id, index]));
  return new Map(
    sectionsIn(group, 'physical_volumes').map((section) => [
      section.name,
      { section, member: byId.get(plainId(section.text('id'))) },
    ]),
  );
}

function listed(clauses: readonly string[]): string {
  const more = clauses.length - MAX_LISTED_REASONS;
  return [...clauses.slice(0, MAX_LISTED_REASONS), ...(more > 0 ? [`and ${more} more`] : [])].join('; ');
}

function stateOf(
  devices: readonly PlannedDevice<LvmTable>[],
  missing: readonly string[],
  degradations: readonly string[],
): Pick<Assembly, 'state' | 'reason'> {
  const faults = devices.flatMap(({ name, table, snapshot }) => {
    const { fault } = summarize(table.layout);
    // An invalid snapshot is an everyday thing, and the history says so where it is listed.
    return fault && (fault.isMissing || !snapshot) ? { name: `"${printable(name)}"`, ...fault } : [];
  });
  const incomplete = faults.filter(({ isMissing }) => isMissing).map(({ name }) => `${name} cannot be read whole`);
  const refused = faults
    .filter(({ isMissing }) => !isMissing)
    .map(({ name, reason }) => `${name} cannot be read: ${reason}`);
  const reason = listed([...missing, ...incomplete, ...refused, ...degradations]);
  if (incomplete.length > 0) return { state: 'incomplete', reason };
  const isAnyReadable = devices.some(({ table, snapshot }) => !snapshot && !summarize(table.layout).fault);
  if (refused.length > 0 && !isAnyReadable) return { state: 'unsupported', reason };
  if (missing.length + degradations.length > 0) return { state: 'degraded', reason };
  // A group is open as long as one of its volumes can be read. The reason names those that cannot.
  return { state: 'open', ...(reason && { reason }) };
}

export function assembleGroup(members: Members, context: AssemblyContext): Assembly<LvmTable> {
  reportMembers(members, context);
  const copies = members.map(({ header }) => header.physicalVolume.metadata);
  const metadata = newestOf(copies);
  if (!metadata) return withoutGroup(members);
  const { name } = metadata.group;
  const where = `LVM volume group "${printable(name)}"`;
  const physicalVolumes = matchPhysicalVolumes(metadata, members);
  const used = new Set([...physicalVolumes.values()].map(({ member }) => member));
  const staleMembers = [...members.keys()].filter((index) => !used.has(index));
  for (const [index, member] of members.entries()) {
    const seqno = copies[index]?.seqno ?? metadata.seqno;
    if (!used.has(index))
      context.report(note(`${member.name} is not used: it has left the group, or is a second copy of a member`, where));
    else if (seqno < metadata.seqno)
      context.report(
        note(`${member.name} has version ${seqno} of the metadata, and the newest is ${metadata.seqno}`, where),
      );
  }

  const group = new VolumeGroup(
    metadata.group,
    physicalVolumes,
    members.map(({ source }) => source),
  );
  const devices = planDevices(group, copies.indexOf(metadata));
  const nodes = devices.reduce((sum, { table, snapshot }) => sum + (snapshot ? 0 : summarize(table.layout).nodes), 0);
  if (nodes > MAX_GROUP_NODES) throw new StrataError(`its volumes have more than ${plural(MAX_GROUP_NODES, 'part')}`);
  const missing = [...physicalVolumes.values()].filter(({ member }) => member === undefined);
  const written = unixSeconds(metadata.file.optionalCount('creation_time') ?? 0);
  return {
    ...stateOf(
      devices,
      missing.map((entry) => `${titleOf(entry)} is missing`),
      [...group.degradations],
    ),
    title: 'LVM volume group',
    name,
    details: properties({
      UUID: metadata.id,
      'Extent size': formatSize(group.extentSize),
      'Physical volumes': `${physicalVolumes.size - missing.length} of ${physicalVolumes.size}`,
      'Metadata version': String(metadata.seqno),
      'Last changed': written && formatTime(written),
      'Last change': metadata.file.optionalText('description'),
    }),
    devices,
    staleMembers,
  };
}
