/* The metadata that the volume descriptors point at directly. */

import { endOf } from '../../core/ranges';
import type { Region } from '../../core/struct/structure';
import { KIND_LABELS, type DescriptorSet, type TreeDescriptor } from './descriptors';
import { SECTOR } from './records';

export interface PathTable extends Region {
  key: string;
  bigEndian: boolean;
  descriptor: TreeDescriptor;
}

const TABLES = [
  ['l_path_table', 'l', 'path table (L)'],
  ['optional_l_path_table', 'l2', 'spare path table (L)'],
  ['m_path_table', 'm', 'path table (M)'],
  ['optional_m_path_table', 'm2', 'spare path table (M)'],
] as const;

export function pathTables({ trees, size }: DescriptorSet): PathTable[] {
  return trees.flatMap((descriptor) =>
    TABLES.flatMap(([field, suffix, name]): PathTable[] => {
      const { values, kind, offset } = descriptor;
      const key = `paths${offset / SECTOR}${suffix}`;
      const { logical_block_size: block, path_table_size: stored } = values;
      const range = { offset: values[field] * block, length: Math.ceil(stored / block) * block };
      if (range.offset === 0 || range.length === 0 || endOf(range) > size) return [];
      const label = `${KIND_LABELS[kind]} ${name}`;
      return [{ ...range, key, label, structure: [key], bigEndian: suffix.startsWith('m'), descriptor }];
    }),
  );
}

export function descriptorAreas({ all }: DescriptorSet): Region[] {
  return all.map(({ offset, length, label }) => ({
    offset,
    length,
    label,
    structure: ['descriptors', String(offset / SECTOR)],
  }));
}
