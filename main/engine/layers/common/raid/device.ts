/* An open array: its bytes, and where they lie in its members. */

import { endOf } from '../../../core/ranges';
import type { Source } from '../../../core/source';
import type { MappedDevice, OpenContext, ParentRange } from '../../api';
import { geometryOf } from './geometry';
import type { MemberContent } from './geometry/api';
import { ArrayReader } from './reader';
import type { ArrayTable } from './table';

export function openArray(table: ArrayTable, parents: readonly Source[], context: OpenContext): MappedDevice {
  const { members, size, shape } = table;
  const geometry = geometryOf(shape, table.dataSizes);
  const parentOfRole = new Map(members.map(({ role }, parent) => [role, parent]));
  const dataAreas = members.map(({ role, dataOffset }, parent): ParentRange => {
    const length = Math.min(geometry.usedSize(role), parents[parent]!.size - dataOffset);
    return { parent, offset: dataOffset, length: Math.max(0, length) };
  });

  function* contentsOf(range: ParentRange): Generator<MemberContent & { parentOffset: number }> {
    const area = dataAreas[range.parent]!;
    const end = Math.min(endOf(range), endOf(area));
    for (let at = Math.max(range.offset, area.offset); at < end;) {
      const content = geometry.contentAt(members[range.parent]!.role, at - area.offset);
      const length = Math.min(content.length, end - at);
      yield { ...content, length, parentOffset: at };
      at += length;
    }
  }

  return {
    source: new ArrayReader(table, geometry, parents, context),
    *toParent(range) {
      const end = Math.min(endOf(range), size);
      for (let offset = range.offset; offset < end;) {
        const placement = geometry.locate(offset);
        const length = Math.min(placement.length, end - offset);
        for (const copy of placement.copies) {
          const parent = parentOfRole.get(copy.role);
          if (parent === undefined) continue;
          const parentOffset = members[parent]!.dataOffset + copy.offset;
          const stored = Math.min(length, parents[parent]!.size - parentOffset);
          if (stored > 0) yield { offset, length: stored, parent, parentOffset };
        }
        offset += length;
      }
    },
    *fromParent(range) {
      for (const { arrayOffset: offset, length, parentOffset } of contentsOf(range)) {
        if (offset === undefined || offset >= size) continue;
        yield { offset, length: Math.min(length, size - offset), parent: range.parent, parentOffset };
      }
    },
    *overhead(range) {
      if (![4, 5, 6].includes(shape.level)) return;
      for (const { parity, length, parentOffset: offset } of contentsOf(range)) {
        if (parity) yield { offset, length, label: shape.level === 6 ? `RAID parity (${parity})` : 'RAID parity' };
      }
    },
    footprint: () => dataAreas.filter(({ length }) => length > 0),
  };
}
