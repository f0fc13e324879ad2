import type { Timestamp } from '../../../../shared/model';
import { describeDosDate, describeDosTime, dosTime } from '../common/dos/time';

const OFFSET_VALID = 0x80;

/** The low seven bits count quarter hours, in two's complement. */
function offsetMinutes(utcOffset: number): number | undefined {
  return utcOffset & OFFSET_VALID ? ((utcOffset << 25) >> 25) * 15 : undefined;
}

/** Returns a UTC time if the UTC offset was recorded, and a wall-clock time otherwise. */
export function exfatTime(timestamp: number, hundredths: number, utcOffset: number): Timestamp | undefined {
  const time = dosTime(timestamp >>> 16, timestamp & 0xffff, hundredths);
  const minutes = offsetMinutes(utcOffset);
  if (!time || minutes === undefined) return time;
  return { seconds: time.seconds - minutes * 60, nanoseconds: time.nanoseconds };
}

export function describeTimestamp(timestamp: number): string {
  return timestamp === 0 ? 'not set' : `${describeDosDate(timestamp >>> 16)} ${describeDosTime(timestamp & 0xffff)}`;
}

export function describeUtcOffset(utcOffset: number): string {
  const minutes = offsetMinutes(utcOffset);
  if (minutes === undefined) return 'not recorded';
  const parts = [Math.floor(Math.abs(minutes) / 60), Math.abs(minutes) % 60];
  return `UTC${minutes < 0 ? '-' : '+'}${parts.map((part) => String(part).padStart(2, '0')).join(':')}`;
}
