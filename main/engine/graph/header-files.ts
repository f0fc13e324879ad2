/* Headers that the user gives as files: a backup of a volume's own header, or one that was always kept apart. */

import { onDevice } from '../../../shared/devices';
import { printable } from '../../../shared/text';
import { StrataError } from '../core/errors';
import { quiet, quietly } from '../core/quietly';
import { sliceSource, type Source } from '../core/source';
import type { Assembly, KeyChain, LayerMember } from '../layers/api';
import { layers } from '../layers/registry';
import { isVague } from './detect';
import { loadLayer } from './device';
import type { LocatedMember } from './find-members';
import type { LayerSet, MemberLocation } from './plan';
import { VolumeSystem } from './volume-system';

export interface HeaderFile {
  name: string;
  type: string;
  header: LayerMember;
}

export function readHeaderFile(name: string, source: Source): HeaderFile {
  for (const { type, hasMagic, load } of layers) {
    const header = quietly(() => (hasMagic(source) ? load().probeHeaderFile?.(source) : undefined));
    if (header) return { name, type, header };
  }
  throw new StrataError(`${printable(name)} is not the header of an encrypted volume`, 'EINVAL');
}

export function isAt(a: MemberLocation, b: MemberLocation): boolean {
  return a.device === b.device && a.offset === b.offset;
}

function unexplainedPlaces(system: VolumeSystem): MemberLocation[] {
  const device = onDevice(system.device);
  const unknown = system.allVolumes.filter(({ format }) => format === null);
  const partitions = unknown.flatMap(({ offset, size, partition }) =>
    partition ? { ...device, offset, length: size, partition: partition.number } : [],
  );
  const named = unknown
    .filter((each) => !each.partition && !system.foundUnaided(each))
    .map(({ offset, size }) => ({ ...device, offset, length: size }));
  const isBare = !system.table && system.volumes.length === 0;
  return [...partitions, ...named, ...(isBare ? [{ ...device, offset: 0, length: system.size }] : [])];
}

/**
 * The partitions and devices that a header might describe, the largest first: those that no driver or layer reads.
 * One with a header of its own that could not be opened counts, since that header may have replaced the right one.
 */
export function placesFor(
  { name, type, header }: HeaderFile,
  systems: readonly VolumeSystem[],
  sets: readonly LayerSet[],
): LocatedMember[] {
  const isTaken = (set: LayerSet): boolean => set.type !== type || set.state === 'open';
  const taken = sets.filter(isTaken).flatMap(({ members }) => members);
  const places = systems.flatMap((system) =>
    unexplainedPlaces(system)
      .filter((location) => location.length > header.dataOffset && !taken.some((each) => isAt(each, location)))
      .map((location) => {
        const source = sliceSource(system.source, location.offset, location.length);
        return { type, header, name, location, source };
      }),
  );
  return places.sort((a, b) => b.location.length - a.location.length);
}

/** Whether a member decrypts to anything but noise, which shows that the header belongs to it. */
export function holdsKnownData({ type, source }: LocatedMember, { devices }: Assembly, keys: KeyChain): boolean {
  return devices.some(({ table }) => {
    const device = loadLayer(type).open(table, [source], { keys, report: quiet, verify: true });
    const system = new VolumeSystem(device.source);
    return (
      system.table !== undefined ||
      system.allVolumes.some(({ format, detected }) => format || !isVague(detected) || detected?.type === 'empty')
    );
  });
}
