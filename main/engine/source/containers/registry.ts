import type { Container } from './container';
import { qcow2 } from './qcow2';
import { vhd } from './vhd';
import { vhdx } from './vhdx';
import { vmdk } from './vmdk';

/** Tried in this order, so one that is known only by the end of a file comes last. */
export const containers: readonly Container[] = [
  // One a line.
  qcow2,
  vhdx,
  vmdk,
  vhd,
];
