import type { Driver } from '../volume/driver';
import { exfat } from './exfat';
import { ext } from './ext';
import { f2fs } from './f2fs';
import { fat } from './fat';
import { fcfs } from './fcfs';
import { iso9660 } from './iso9660';
import { lfs } from './lfs';
import { mt } from './mt';
import { nilfs2 } from './nilfs2';
import { ntfs } from './ntfs';
import { treedisk } from './treedisk';

/** Every format, in the order that they are probed. */
export const drivers: readonly Driver[] = [exfat, ext, ntfs, fat, iso9660, f2fs, nilfs2, lfs, mt, fcfs, treedisk];
