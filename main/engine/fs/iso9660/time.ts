import type { Timestamp } from '../../../../shared/model';

export const SHORT_TIME = 7;
export const LONG_TIME = 17;

/**
 * `zone` counts quarters of an hour east of Greenwich. Some writers leave junk there, so an invalid zone is taken as 0.
 */
function moment(parts: readonly number[], zone: number): Timestamp | undefined {
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0, hundredths = 0] = parts;
  if (year < 100 || month < 1 || month > 12 || hour > 23 || minute > 59 || second > 60) return undefined;
  const midnight = new Date(Date.UTC(year, month - 1, day));
  if (midnight.getUTCDate() !== day) return undefined;
  const east = zone >= -48 && zone <= 56 ? zone * 15 : 0;
  const seconds = midnight.getTime() / 1000 + hour * 3600 + (minute - east) * 60 + second;
  return { seconds, nanoseconds: hundredths * 1e7 };
}

/** Reads the 7-byte binary form or the 17-byte form in digits. Returns undefined if the time is unset or invalid. */
export function isoTime(bytes: Buffer): Timestamp | undefined {
  if (bytes.length === SHORT_TIME) return moment([1900 + bytes[0]!, ...bytes.subarray(1, 6)], bytes.readInt8(6));
  if (bytes.length !== LONG_TIME) return undefined;
  const digits = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)/.exec(bytes.toString('latin1'));
  return digits ? moment(digits.slice(1).map(Number), bytes.readInt8(16)) : undefined;
}
