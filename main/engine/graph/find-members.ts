/* Looks for the members of RAID arrays, volume groups and encrypted volumes on one device. */

import { onDevice } from '../../../shared/devices';
import type { ByteRange, VolumeInfo } from '../../../shared/model';
import { quietly } from '../core/quietly';
import { endOf } from '../core/ranges';
import { sliceSource } from '../core/source';
import type { FoundMember } from '../layers/api';
import { layers } from '../layers/registry';
import { isVague } from './detect';
import type { MemberLocation } from './plan';
import type { VolumeSystem } from './volume-system';

export interface LocatedMember extends FoundMember {
  type: string;
  location: MemberLocation;
}

function probeLayers(system: VolumeSystem, location: MemberLocation, name: string): LocatedMember | undefined {
  const source = sliceSource(system.source, location.offset, location.length);
  for (const { type, hasMagic, load } of layers) {
    const header = quietly(() => (hasMagic(source) ? load().probe(source) : undefined));
    if (header) return { type, header, source, name, location };
  }
  return undefined;
}

/**
 * Whether a header is left over from before the space was formatted or partitioned. That is so if a file system or
 * partition covers the header and fits in the space. One that is larger than the space belongs to the whole array.
 */
function isLeftOver({ header, location }: LocatedMember, contents: readonly ByteRange[]): boolean {
  const at = location.offset + header.headerOffset;
  return contents.some((range) => range.offset <= at && at < endOf(range) && endOf(range) <= endOf(location));
}

function fileSystemsIn(system: VolumeSystem, volumes: readonly VolumeInfo[]): ByteRange[] {
  const readable = volumes.filter(({ format, lost }) => format !== null && !lost);
  return readable.map((volumeInfo) => ({ offset: volumeInfo.offset, length: system.claimedSize(volumeInfo) }));
}

function wholeDeviceMember(system: VolumeSystem, name: string): LocatedMember | undefined {
  const member = probeLayers(system, { ...onDevice(system.device), offset: 0, length: system.size }, name);
  if (!member) return undefined;
  const volumes = system.allVolumes.filter((volumeInfo) => system.foundUnaided(volumeInfo));
  if (!system.table) return isLeftOver(member, fileSystemsIn(system, volumes)) ? undefined : member;
  // If the array's data starts further in, the table is not part of it, and a table that leads somewhere is the newer.
  const isInUse = volumes.some(({ format, detected }) => format !== null || !isVague(detected));
  if (member.header.dataOffset > 0 && isInUse) return undefined;
  const partitions = volumes.map(({ offset, size }) => ({ offset, length: size }));
  return isLeftOver(member, partitions) ? undefined : member;
}

/** The whole device if it is a member, or else those of its partitions that are. `name` is the device's, for people. */
export function findMembers(system: VolumeSystem, name: string): LocatedMember[] {
  const whole = wholeDeviceMember(system, name);
  if (whole) return [whole];
  return system.allVolumes.flatMap((volumeInfo) => {
    const { offset, size: length, partition } = volumeInfo;
    // A volume that no table lists has no known end, so only one that the user pointed at is tried.
    if (!partition && system.foundUnaided(volumeInfo)) return [];
    const location = { ...onDevice(system.device), offset, length, ...(partition && { partition: partition.number }) };
    const place = partition ? `partition ${partition.number}` : `volume ${volumeInfo.index}`;
    const member = probeLayers(system, location, system.device === undefined ? place : `${place} of ${name}`);
    return member && !isLeftOver(member, fileSystemsIn(system, [volumeInfo])) ? member : [];
  });
}
