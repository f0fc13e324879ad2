/* eslint-disable @typescript-eslint/no-require-imports -- only `require` loads a module on first use and at once */

import type { Driver } from './api/driver';

/** A driver whose code is loaded on first use. Every open tries most probes, so each loads apart from its driver. */
function lazy(format: string, loadProbe: () => Pick<Driver, 'probe'>, load: () => Record<string, Driver>): Driver {
  let driver: Driver | undefined;
  let prober: Pick<Driver, 'probe'> | undefined;
  const get = (_: unknown, key: keyof Driver): unknown => {
    if (key === 'format') return format;
    return key === 'probe' ? (prober ??= loadProbe()).probe : (driver ??= load()[format]!)[key];
  };
  return new Proxy<Driver>({ format } as Driver, { get });
}

/** Every format, in the order that they are probed. */
// prettier-ignore
export const drivers: readonly Driver[] = [
  lazy('exfat', () => require('./exfat/probe'), () => require('./exfat')),
  lazy('ext', () => require('./ext/probe'), () => require('./ext')),
  lazy('ntfs', () => require('./ntfs/probe'), () => require('./ntfs')),
  lazy('fat', () => require('./fat/probe'), () => require('./fat')),
  lazy('iso9660', () => require('./iso9660/probe'), () => require('./iso9660')),
  lazy('f2fs', () => require('./f2fs/probe'), () => require('./f2fs')),
  lazy('nilfs2', () => require('./nilfs2/probe'), () => require('./nilfs2')),
  lazy('lfs', () => require('./lfs/probe'), () => require('./lfs')),
  lazy('mt', () => require('./mt/probe'), () => require('./mt')),
  lazy('fcfs', () => require('./fcfs/probe'), () => require('./fcfs')),
  lazy('treedisk', () => require('./treedisk/probe'), () => require('./treedisk')),
];
