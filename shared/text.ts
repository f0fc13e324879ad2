import type { Timestamp } from './model';

const UNITS = ['KiB', 'MiB', 'GiB', 'TiB', 'PiB'];

/** "512 B", "1.5 MiB". */
export function formatSize(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  let value = bytes / 1024;
  let unit = 0;
  while (value >= 1023.95 && unit < UNITS.length - 1) {
    value /= 1024;
    unit++;
  }
  return `${Number(value.toFixed(1))} ${UNITS[unit]}`;
}

export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** "1 file", "2,048 files". */
export function plural(count: number, one: string, many = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}

export function formatHex(value: number | bigint, digits = 1): string {
  return `0x${value.toString(16).padStart(digits, '0')}`;
}

const DAY = 86_400;
/** The range of a JavaScript Date, in seconds. */
const MAX_SECONDS = 8.64e12;
const TWO_DIGITS = Array.from({ length: 100 }, (_, value) => String(value).padStart(2, '0'));

/** The Gregorian date of a day counted from 1970. Years are counted from March, so that a leap day comes last. */
function formatDay(days: number): string {
  const era = Math.floor((days + 719_468) / 146_097);
  const inEra = days + 719_468 - era * 146_097;
  const years = ((inEra - ((inEra / 1460) | 0) + ((inEra / 36_524) | 0) - ((inEra / 146_096) | 0)) / 365) | 0;
  const inYear = inEra - (365 * years + (years >> 2) - ((years / 100) | 0));
  const months = ((5 * inYear + 2) / 153) | 0;
  const day = inYear - (((153 * months + 2) / 5) | 0) + 1;
  const year = era * 400 + years + (months < 10 ? 0 : 1);
  const digits = String(Math.abs(year));
  const text = year >= 0 && year <= 9999 ? digits.padStart(4, '0') : (year < 0 ? '-' : '+') + digits.padStart(6, '0');
  return `${text}-${TWO_DIGITS[((months + 2) % 12) + 1]}-${TWO_DIGITS[day]}T`;
}

/** Caches the last formatted time, since files that are listed together were mostly created together. */
const last = { day: NaN, date: '', seconds: NaN, text: '' };

function formatSeconds(seconds: number): string {
  if (seconds === last.seconds) return last.text;
  const day = Math.floor(seconds / DAY);
  if (day !== last.day) last.date = formatDay((last.day = day));
  const rest = (seconds - day * DAY) | 0;
  last.seconds = seconds;
  const clock = `${TWO_DIGITS[(rest / 3600) | 0]}:${TWO_DIGITS[((rest / 60) | 0) % 60]}:${TWO_DIGITS[rest % 60]}`;
  return (last.text = last.date + clock);
}

function formatFraction(nanoseconds: number): string {
  if (nanoseconds === 0) return '';
  const digits = nanoseconds % 1e6 === 0 ? 3 : nanoseconds % 1e3 === 0 ? 6 : 9;
  return `.${String(nanoseconds)
    .padStart(9, '0')
    .slice(0, digits - 9 || undefined)}`;
}

/** ISO 8601. A time stored without a zone is printed without one. */
export function formatTime({ seconds, nanoseconds, local }: Timestamp): string {
  if (!(Math.abs(seconds) <= MAX_SECONDS)) return `${seconds} s`;
  return formatSeconds(seconds) + formatFraction(nanoseconds) + (local ? '' : 'Z');
}

/** The `ls -l` form of permission bits, without the type letter. */
export function formatMode(mode: number): string {
  const triple = (bits: number, special: number, letter: string): string => {
    const execute = bits & 1 ? (special ? letter : 'x') : special ? letter.toUpperCase() : '-';
    return `${bits & 4 ? 'r' : '-'}${bits & 2 ? 'w' : '-'}${execute}`;
  };
  return (
    triple(mode >> 6, mode & 0o4000, 's') + triple(mode >> 3, mode & 0o2000, 's') + triple(mode, mode & 0o1000, 't')
  );
}

const NOT_PLAIN = /[^ -~]/;

/** Whether it is all printable ASCII, which nothing needs to escape for a terminal. */
export function isPlainText(text: string): boolean {
  return !NOT_PLAIN.test(text);
}

const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

/**
 * Makes text from an image safe to show on one line. Control and bidirectional characters become
 * visible escapes, and so do the undecodable bytes that names carry as U+DC00 + byte.
 */
export function printable(text: string): string {
  if (isPlainText(text)) return text;
  return text.replace(UNPRINTABLE, (character) => {
    const code = character.charCodeAt(0);
    const isByte = code < 0x80 || (code >= 0xdc00 && code <= 0xdcff);
    return isByte ? `\\x${(code & 0xff).toString(16).padStart(2, '0')}` : `\\u${code.toString(16).padStart(4, '0')}`;
  });
}
