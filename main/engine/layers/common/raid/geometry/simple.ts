import { lastAtOrBefore } from '../../../../core/ranges';
import type { ArrayShape } from '../layouts';
import type { Geometry } from './api';

/** The members follow each other. `sizes` may leave out the last members, and the array then ends early. */
export function linearGeometry({ roleCount }: ArrayShape, sizes: readonly number[]): Geometry {
  const starts = [0];
  for (const size of sizes) starts.push(starts.at(-1)! + size);
  return {
    size: starts.at(-1)!,
    width: sizes.length,
    usedSize: (role) => sizes[role] ?? 0,
    locate(offset) {
      const role = lastAtOrBefore(sizes.length, (index) => starts[index]!, offset);
      return { length: starts[role + 1]! - offset, copies: [{ role, offset: offset - starts[role]! }] };
    },
    contentAt: (role, offset) => ({ length: sizes[role]! - offset, arrayOffset: starts[role]! + offset }),
    isReadableFrom: (roles) => roles.size === roleCount,
  };
}

/** RAID 1: every member holds everything. */
export function mirrorGeometry({ roleCount, componentSize: size }: ArrayShape): Geometry {
  const allRoles = Array.from({ length: roleCount }, (_, role) => role);
  return {
    size,
    width: 1,
    usedSize: () => size,
    locate: (offset) => ({ length: size - offset, copies: allRoles.map((role) => ({ role, offset })) }),
    contentAt: (_, offset) => ({ length: size - offset, arrayOffset: offset }),
    isReadableFrom: (roles) => roles.size > 0,
  };
}
