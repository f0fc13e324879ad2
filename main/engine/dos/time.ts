import type { Timestamp } from '../../../shared/model';

const pad = (value: number): string => String(value).padStart(2, '0');

function dateParts(date: number): [year: number, month: number, day: number] {
  return [1980 + (date >>> 9), (date >>> 5) & 15, date & 31];
}

function timeParts(time: number): [hour: number, minute: number, second: number] {
  return [time >>> 11, (time >>> 5) & 63, (time & 31) * 2];
}

/** A wall-clock time from its packed halves. Undefined if it is unset or no real time. */
export function dosTime(date: number, time = 0, hundredths = 0): Timestamp | undefined {
  const [year, month, day] = dateParts(date);
  const [hour, minute, second] = timeParts(time);
  if (month < 1 || month > 12 || hour > 23 || minute > 59 || second > 59) return undefined;
  const moment = new Date(Date.UTC(year, month - 1, day, hour, minute, second));
  if (moment.getUTCDate() !== day) return undefined;
  const fine = hundredths < 200 ? hundredths : 0;
  return { seconds: moment.getTime() / 1000 + Math.floor(fine / 100), nanoseconds: (fine % 100) * 1e7, local: true };
}

export function describeDosDate(date: number): string {
  if (date === 0) return 'not set';
  return dosTime(date) ? dateParts(date).map(pad).join('-') : 'not a valid date';
}

export function describeDosTime(time: number): string {
  const [hour, minute, second] = timeParts(time);
  return hour > 23 || minute > 59 || second > 59 ? 'not a valid time' : [hour, minute, second].map(pad).join(':');
}
