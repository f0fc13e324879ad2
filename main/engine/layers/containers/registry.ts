import { androidSparse } from './android-sparse';
import type { Container } from './container';
import { ewf } from './ewf/ewf';
import { bzip2, gzip, xz, zstd } from './packed/streams';
import { zip } from './packed/zip';
import { qcow2 } from './qcow2';
import { vhd } from './vhd';
import { vhdx } from './vhdx';
import { vmdk } from './vmdk';

/** Tried in this order, so one that is known only by the end of a file comes last. */
export const containers: readonly Container[] = [
  gzip,
  xz,
  zstd,
  bzip2,
  zip,
  androidSparse,
  ewf,
  qcow2,
  vhdx,
  vmdk,
  vhd,
];
