import type { Slot } from '../../../../shared/model';
import { describeSlot } from '../../graph/disk-image';
import { StrataError } from '../../core/errors';
import { drivers } from '../../fs/registry';
import type { Driver } from '../../fs/api/driver';
import type { Writing } from '../../fs/api/editor';

export type WritableDriver = Driver & { writing: Writing };

/** The formats that `createImage` makes. */
export function writableDrivers(): WritableDriver[] {
  return drivers.filter((driver): driver is WritableDriver => driver.writing !== undefined);
}

/** The driver that edits `slot`. If there is none, it throws a StrataError that says so. */
export function editingDriver(slot: Slot): WritableDriver {
  const editable = writableDrivers();
  const driver = editable.find(({ format }) => format === slot.format);
  if (driver) return driver;
  const formats = editable.map(({ format }) => format).join(', ');
  throw new StrataError(
    `volume ${slot.index} (${describeSlot(slot)}) cannot be edited; the formats that Strata writes are: ${formats}`,
    'ENOTSUP',
  );
}
