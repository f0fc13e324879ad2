import type { Slot } from '../../../shared/model';
import type { Report } from '../errors';
import { drivers } from '../formats/registry';
import type { PartitionTable } from '../partition/table';
import { sliceSource, type Source } from '../source/source';
import type { FormatOptions } from '../volume/driver';

export interface ProbeOptions extends FormatOptions {
  /** Try only this driver. */
  format?: string;
}

export interface Layout {
  table?: PartitionTable;
  /** Never empty: a disk with nothing on it is one slot with no format. */
  slots: Slot[];
}

export function probeSlot(source: Source, offset: number, options: ProbeOptions): Omit<Slot, 'index'> {
  for (const driver of drivers) {
    const result = driver.probe(sliceSource(source, offset), options);
    if (result.found)
      return { offset, size: result.size, format: driver.format, variant: result.variant, label: result.label };
  }
  return { offset, size: source.size - offset, format: null, label: '' };
}

export function discover(source: Source, options: ProbeOptions & { report: Report }): Layout {
  return { slots: [{ index: 1, ...probeSlot(source, 0, options) }] };
}
