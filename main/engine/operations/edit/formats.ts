import type { VolumeInfo } from '../../../../shared/model';
import { StrataError } from '../../core/errors';
import type { Driver } from '../../fs/api/driver';
import type { Writing } from '../../fs/api/editor';
import { drivers } from '../../fs/registry';
import { describeVolume } from '../../graph/volume-system';

export type WritableDriver = Driver & { writing: Writing };

/** The formats that `createImage` makes. */
export function writableDrivers(): WritableDriver[] {
  return drivers.filter((driver): driver is WritableDriver => driver.writing !== undefined);
}

/** The driver that edits `volumeInfo`. If there is none, it throws a StrataError that says so. */
export function editingDriver(volumeInfo: VolumeInfo): WritableDriver {
  const editable = writableDrivers();
  const driver = editable.find(({ format }) => format === volumeInfo.format);
  if (driver) return driver;
  const formats = editable.map(({ format }) => format).join(', ');
  throw new StrataError(
    `volume ${volumeInfo.index} (${describeVolume(volumeInfo)}) cannot be edited; the formats that Strata writes are: ${formats}`,
    'ENOTSUP',
  );
}
