/* The fields of a short entry that an edit sets. */

import type { Timestamp } from '../../../../../shared/model';
import { packDosTime } from '../../common/dos/time';
import type { FatGeometry } from '../boot';
import { ATTR, type DirEntry } from '../records';

type Fields = Partial<DirEntry>;

export function timestampOf(ms: number): Timestamp {
  const seconds = Math.floor(ms / 1000);
  return { seconds, nanoseconds: Math.floor(ms - seconds * 1000) * 1e6 };
}

export function created(at: Timestamp): Fields {
  const { date, time, hundredths } = packDosTime(at);
  return { DIR_CrtDate: date, DIR_CrtTime: time, DIR_CrtTimeTenth: hundredths, DIR_LstAccDate: date };
}

export function modified(at: Timestamp): Fields {
  const { date, time } = packDosTime(at);
  return { DIR_WrtDate: date, DIR_WrtTime: time };
}

/** Sets the read-only attribute if the mode does not let the owner write, and clears it otherwise. */
export function withMode(attributes: number, mode: number | undefined): Fields {
  if (mode === undefined) return { DIR_Attr: attributes };
  return { DIR_Attr: mode & 0o200 ? attributes & ~ATTR.readOnly : attributes | ATTR.readOnly };
}

/** FAT12 and FAT16 leave the high half to other uses. */
export function startingAt({ boot32 }: FatGeometry, cluster = 0): Fields {
  return { DIR_FstClusLO: cluster & 0xffff, ...(boot32 && { DIR_FstClusHI: cluster >>> 16 }) };
}
