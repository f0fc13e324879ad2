import type { Timestamp } from '../../../../../shared/model';

const pad = (value: number): string => String(value).padStart(2, '0');

function dateParts(date: number): [year: number, month: number, day: number] {
  return [1980 + (date >>> 9), (date >>> 5) & 15, date & 31];
}

function timeParts(time: number): [hour: number, minute: number, second: number] {
  return [time >>> 11, (time >>> 5) & 63, (time & 31) * 2];
}

/** Decodes a packed date and time into a wall-clock time. Returns undefined if it is unset or invalid. */
export function dosTime(date: number, time = 0, hundredths = 0): Timestamp | undefined {
  const [year, month, day] = dateParts(date);
  const [hour, minute, second] = timeParts(time);
  if (month < 1 || month > 12 || hour > 23 || minute > 59 || second > 59) return undefined;
  const moment = new Date(Date.UTC(year, month - 1, day, hour, minute, second));
  if (moment.getUTCDate() !== day) return undefined;
  const fine = hundredths < 200 ? hundredths : 0;
  return { seconds: moment.getTime() / 1000 + Math.floor(fine / 100), nanoseconds: (fine % 100) * 1e7, local: true };
}

const EARLIEST = Date.UTC(1980, 0, 1);
const LATEST = Date.UTC(2107, 11, 31, 23, 59, 59, 990);

/**
 * The inverse of `dosTime`. A UTC time is converted to this machine's time zone, and clamped to the years that can be
 * stored.
 */
export function packDosTime({ seconds, nanoseconds, local }: Timestamp): {
  date: number;
  time: number;
  hundredths: number;
} {
  const clamp = (ms: number): number => Math.min(LATEST, Math.max(EARLIEST, ms));
  const ms = seconds * 1000 + Math.floor(nanoseconds / 1e6);
  const at = new Date(clamp(ms - (local ? 0 : new Date(clamp(ms)).getTimezoneOffset() * 60_000)));
  return {
    date: ((at.getUTCFullYear() - 1980) << 9) | ((at.getUTCMonth() + 1) << 5) | at.getUTCDate(),
    time: (at.getUTCHours() << 11) | (at.getUTCMinutes() << 5) | (at.getUTCSeconds() >>> 1),
    hundredths: Math.floor((at.getTime() % 2000) / 10),
  };
}

export function describeDosDate(date: number): string {
  if (date === 0) return 'not set';
  return dosTime(date) ? dateParts(date).map(pad).join('-') : 'not a valid date';
}

export function describeDosTime(time: number): string {
  const [hour, minute, second] = timeParts(time);
  return hour > 23 || minute > 59 || second > 59 ? 'not a valid time' : [hour, minute, second].map(pad).join(':');
}
