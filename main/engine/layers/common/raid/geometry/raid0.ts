import { lastAtOrBefore } from '../../../../core/ranges';
import { RAID0_ALTERNATE, RAID0_ORIGINAL, type ArrayShape } from '../layouts';
import type { Geometry } from './api';

/** A part of the array that is striped over the same members. The next zone starts where the smallest of them ends. */
interface Zone {
  arrayStart: number;
  memberStart: number;
  roles: number[];
  /** How far the original layout turns the order of the members, as it counts chunks from the start of the array. */
  rotation: number;
}

function zonesOf(sizes: readonly number[], chunkSize: number): Zone[] {
  const zones: Zone[] = [];
  let arrayStart = 0;
  let memberStart = 0;
  for (const end of [...new Set(sizes)].filter((size) => size > 0).sort((a, b) => a - b)) {
    const roles = [...sizes.keys()].filter((role) => sizes[role]! >= end);
    zones.push({ arrayStart, memberStart, roles, rotation: (arrayStart / chunkSize) % roles.length });
    arrayStart += (end - memberStart) * roles.length;
    memberStart = end;
  }
  return zones;
}

/** `sizes` are whole chunks. An array that names no layout is read as Linux 3.14 and later wrote it. */
export function raid0Geometry({ chunkSize, layout, roleCount }: ArrayShape, sizes: readonly number[]): Geometry {
  const zones = zonesOf(sizes, chunkSize);
  const isLayoutKnown = layout === RAID0_ORIGINAL || layout === RAID0_ALTERNATE;
  const rotationOf = (zone: Zone): number => (layout === RAID0_ORIGINAL ? zone.rotation : 0);
  const zoneAt = (start: 'arrayStart' | 'memberStart', offset: number): Zone =>
    zones[lastAtOrBefore(zones.length, (index) => zones[index]![start], offset)]!;
  return {
    size: sizes.reduce((sum, size) => sum + size, 0),
    width: roleCount,
    usedSize: (role) => sizes[role] ?? 0,
    locate(offset) {
      const zone = zoneAt('arrayStart', offset);
      const within = offset % chunkSize;
      const chunk = Math.floor((offset - zone.arrayStart) / chunkSize);
      const role = zone.roles[(chunk + rotationOf(zone)) % zone.roles.length]!;
      const row = Math.floor(chunk / zone.roles.length);
      return {
        length: chunkSize - within,
        copies: [{ role, offset: zone.memberStart + row * chunkSize + within }],
        isGuess: !isLayoutKnown && zone.rotation !== 0,
      };
    },
    contentAt(role, offset) {
      const zone = zoneAt('memberStart', offset);
      const count = zone.roles.length;
      const within = offset % chunkSize;
      const row = Math.floor((offset - zone.memberStart) / chunkSize);
      const column = (zone.roles.indexOf(role) + count - rotationOf(zone)) % count;
      return { length: chunkSize - within, arrayOffset: zone.arrayStart + (row * count + column) * chunkSize + within };
    },
    isReadableFrom: (roles) => roles.size === roleCount,
  };
}
