import { StrataError } from '../../../../core/errors';
import { raid10Layout, type ArrayShape, type Raid10Layout } from '../layouts';
import type { Copy, Geometry } from './api';

/**
 * For each far copy, the role that holds it, by the role that holds the first copy. Each far copy lies `near` members
 * after the one before, and wraps around within a set of members. The last set takes the members that are left over.
 */
function farRoles({ near, far, farSetRule }: Raid10Layout, roleCount: number): number[][] {
  const setSize = [roleCount, Math.floor(roleCount / far), far * near][farSetRule]!;
  const leftOver = roleCount % setSize;
  const lastSetStart = roleCount - leftOver - setSize;
  const next = (role: number): number => {
    const moved = role + near;
    if (leftOver > 0 && moved > lastSetStart) return lastSetStart + ((moved - lastSetStart) % (setSize + leftOver));
    return role - (role % setSize) + (moved % setSize);
  };
  const table = [Array.from({ length: roleCount }, (_, role) => role)];
  while (table.length < far) table.push(table.at(-1)!.map(next));
  return table;
}

export function raid10Geometry({ layout, chunkSize, roleCount, componentSize }: ArrayShape): Geometry {
  const decoded = raid10Layout(layout);
  const { near, far, isOffset } = decoded;
  if (near * far < 1 || near * far > roleCount || decoded.farSetRule > 2) {
    throw new StrataError(`it has the unknown layout ${layout}`);
  }
  const chunkCount = Math.floor((Math.floor(componentSize / chunkSize / far) * roleCount) / near);
  const rowCount = Math.ceil((chunkCount * near * far) / roleCount);
  const farStride = isOffset ? 1 : Math.floor(rowCount / far);
  const roles = farRoles(decoded, roleCount);

  const copiesOf = (chunk: number, within: number): Copy[] => {
    const copies: Copy[] = [];
    for (let slot = chunk * near; slot < (chunk + 1) * near; slot++) {
      const row = Math.floor(slot / roleCount) * (isOffset ? far : 1);
      for (const [copy, byFirstRole] of roles.entries()) {
        copies.push({ role: byFirstRole[slot % roleCount]!, offset: (row + copy * farStride) * chunkSize + within });
      }
    }
    return copies;
  };

  return {
    size: chunkCount * chunkSize,
    width: Math.ceil(roleCount / near),
    usedSize: () => rowCount * chunkSize,
    locate(offset) {
      const within = offset % chunkSize;
      return { length: chunkSize - within, copies: copiesOf(Math.floor(offset / chunkSize), within) };
    },
    contentAt(role, offset) {
      const within = offset % chunkSize;
      const length = chunkSize - within;
      const row = Math.floor(offset / chunkSize);
      const [copy, firstRow] = isOffset
        ? [row % far, Math.floor(row / far)]
        : [Math.floor(row / farStride), row % farStride];
      const firstRole = roles[copy]?.indexOf(role) ?? -1;
      const chunk = Math.floor((firstRow * roleCount + firstRole) / near);
      return firstRole >= 0 && chunk < chunkCount ? { length, arrayOffset: chunk * chunkSize + within } : { length };
    },
    // The members that hold a chunk repeat after `roleCount` chunks.
    isReadableFrom: (present) => roles[0]!.every((chunk) => copiesOf(chunk, 0).some(({ role }) => present.has(role))),
  };
}
