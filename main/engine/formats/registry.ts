/* eslint-disable @typescript-eslint/no-require-imports -- only `require` loads a module on first use and at once */

import type { Driver } from '../volume/driver';

/** A driver whose code is loaded when more than its name is first asked for. Its folder exports it under that name. */
function lazy(format: string, load: () => Record<string, Driver>): Driver {
  let driver: Driver | undefined;
  const get = (_: unknown, key: keyof Driver): unknown =>
    key === 'format' ? format : (driver ??= load()[format]!)[key];
  return new Proxy({ format } as Driver, { get });
}

/** Every format, in the order that they are probed. */
export const drivers: readonly Driver[] = [
  lazy('exfat', () => require('./exfat')),
  lazy('ext', () => require('./ext')),
  lazy('ntfs', () => require('./ntfs')),
  lazy('fat', () => require('./fat')),
  lazy('iso9660', () => require('./iso9660')),
  lazy('f2fs', () => require('./f2fs')),
  lazy('nilfs2', () => require('./nilfs2')),
  lazy('lfs', () => require('./lfs')),
  lazy('mt', () => require('./mt')),
  lazy('fcfs', () => require('./fcfs')),
  lazy('treedisk', () => require('./treedisk')),
];
