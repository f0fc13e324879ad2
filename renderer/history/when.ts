/* Finds a history point by its time. Times are in seconds since 1970. */
import type { HistoryPoint } from '../../shared/model';

const DAYS_BACK = ['today', 'yesterday'];
const DATE = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[t ]+(\d\d?):(\d\d)(?::(\d\d))?)? *(?:z|utc)?$/;

/** Returns the last second of a day in the user's time zone. */
function endOfDay(daysBack: number, now: Date): number {
  return new Date(now.getFullYear(), now.getMonth(), now.getDate() - daysBack + 1).getTime() / 1000 - 1;
}

/** The last second of "yesterday", of "2026-03-01" or of "2026-03-01 14:30". Dates are UTC, as the timeline's are. */
export function parseWhen(input: string, now = new Date()): number | undefined {
  const text = input.normalize('NFKC').trim().toLowerCase();
  if (DAYS_BACK.includes(text)) return endOfDay(DAYS_BACK.indexOf(text), now);
  const [, year, month = '', day = '', hour = '23', minute = '59', second = '59'] = DATE.exec(text) ?? [];
  const stamp = `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}T${hour.padStart(2, '0')}:${minute}:${second}`;
  const date = new Date(`${stamp}Z`);
  // A day that the month lacks would roll over into the next.
  return date.toJSON()?.startsWith(stamp) ? date.getTime() / 1000 : undefined;
}

/** Returns "today" or "yesterday" for a time on those days, and otherwise undefined. */
export function dayName(seconds: number, now = new Date()): string | undefined {
  return DAYS_BACK.find((_, back) => seconds > endOfDay(back + 1, now) && seconds <= endOfDay(back, now));
}

/** The state that a volume was in at a time, among `total` points that go from the newest to the oldest. */
export async function pointAt(
  seconds: number,
  total: number,
  load: (index: number) => Promise<HistoryPoint | undefined>,
): Promise<HistoryPoint | undefined> {
  let found: HistoryPoint | undefined;
  for (let [low, high] = [0, total]; low < high;) {
    const middle = Math.floor((low + high) / 2);
    const point = await load(middle);
    if (point?.time && point.time.seconds <= seconds) [found, high] = [point, middle];
    else low = middle + 1;
  }
  return found;
}
