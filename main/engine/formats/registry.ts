import type { Driver } from '../volume/driver';
import { exfat } from './exfat';
import { ext } from './ext';
import { fat } from './fat';
import { fcfs } from './fcfs';
import { lfs } from './lfs';
import { mt } from './mt';
import { treedisk } from './treedisk';

/** Every format, in the order that they are probed. */
export const drivers: readonly Driver[] = [exfat, ext, fat, lfs, mt, fcfs, treedisk];
