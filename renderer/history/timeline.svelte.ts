import type { HistoryPoint } from '../../shared/model';
import type { VolumeRef } from '../../shared/requests';
import { messageOf, query } from '../state/api';
import { parseWhen, pointAt } from './when';

const PAGE = 256;

/** What a point is compared with. */
export type CompareTarget = 'previous' | 'live' | 'marked';

/** Two states, the earlier first. With no `to`, the later is the live tree. */
export interface ComparedPoints {
  from: HistoryPoint;
  to?: HistoryPoint;
}

/** A volume's points, newest first, loaded a page at a time. */
export class Timeline {
  /** The number of points, or undefined until the first query returns. */
  total: number | undefined = $state();
  error: string | undefined = $state();
  snapshotsOnly = $state(false);
  cursor = $state(-1);
  marked: HistoryPoint | undefined = $state.raw();
  against: CompareTarget = $state('previous');
  /** Whether any point has shown operations. */
  journalled = $state(false);
  private pages: Record<number, HistoryPoint[]> = $state.raw({});
  private asked: Record<number, boolean> = {};
  private visibleRange = { first: 0, end: 0 };
  private requestId = 0;

  readonly point: HistoryPoint | undefined = $derived(this.at(this.cursor));

  constructor(readonly volume: VolumeRef) {}

  at(index: number): HistoryPoint | undefined {
    return this.pages[Math.floor(index / PAGE)]?.[index % PAGE];
  }

  /** Reloads the points. The old rows stay until the new ones arrive, and the cursor moves to the point `keep`. */
  async reload(keep = this.cursor > 0 ? this.point?.id : undefined): Promise<void> {
    const requestId = ++this.requestId;
    try {
      const request = { ...this.volume, snapshotsOnly: this.snapshotsOnly };
      const { total, located = -1 } = await query('historyPoints', { ...request, locate: keep, start: 0, count: 0 });
      const cursor = Math.min(Math.max(0, located), total - 1);
      const page = Math.floor(Math.max(0, cursor) / PAGE);
      const { rows } = await query('historyPoints', { ...request, start: page * PAGE, count: PAGE });
      if (requestId !== this.requestId) return;
      [this.total, this.cursor, this.error] = [total, cursor, undefined];
      [this.pages, this.asked] = [{ [page]: rows }, { [page]: true }];
      this.want(this.visibleRange.first, this.visibleRange.end);
    } catch (error) {
      if (requestId === this.requestId) this.error = messageOf(error);
    }
  }

  /** Moves the cursor to a point, by number, name or time, and tells whether there is one. */
  async find(text: string): Promise<boolean> {
    const point = await this.lookUp(text.trim()).catch(() => undefined);
    if (point === undefined) return false;
    this.snapshotsOnly = false;
    await this.reload(point);
    return true;
  }

  want(first: number, end: number): void {
    this.visibleRange = { first, end };
    for (let page = Math.floor(first / PAGE); page * PAGE < end; page++) void this.load(page);
  }

  /** Marks a point as the one that others are compared with. Marking it again takes the mark off. */
  toggleMark(point: HistoryPoint): void {
    this.marked = this.marked?.id === point.id ? undefined : point;
    this.against = this.marked ? 'marked' : 'previous';
  }

  /** Returns the two states to compare for a point, or undefined if there is nothing to compare it with. */
  async pairFor(point: HistoryPoint): Promise<ComparedPoints | undefined> {
    const { against, marked, volume } = this;
    const snapshotsOnly = this.snapshotsOnly && point.snapshot;
    if (against === 'live') return { from: point };
    if (against === 'previous' || !marked) {
      const start = (await this.ageOf(point, snapshotsOnly)) + 1;
      const [from] = (await query('historyPoints', { ...volume, snapshotsOnly, start, count: 1 })).rows;
      return from && { from, to: point };
    }
    if (marked.id === point.id) return undefined;
    const [own, other] = await Promise.all([this.ageOf(point), this.ageOf(marked)]);
    return own > other ? { from: point, to: marked } : { from: marked, to: point };
  }

  private async lookUp(locate: string): Promise<string | undefined> {
    const { volume } = this;
    const { total, located = -1 } = await query('historyPoints', { ...volume, locate, start: 0, count: 0 });
    if (located >= 0) return locate;
    const seconds = parseWhen(locate);
    if (seconds === undefined) return undefined;
    const load = async (start: number): Promise<HistoryPoint | undefined> =>
      (await query('historyPoints', { ...volume, start, count: 1 })).rows[0];
    return (await pointAt(seconds, total, load))?.id;
  }

  private async ageOf({ id, label }: HistoryPoint, snapshotsOnly = false): Promise<number> {
    const { located = -1 } = await query('historyPoints', {
      ...this.volume,
      snapshotsOnly,
      locate: id,
      start: 0,
      count: 0,
    });
    if (located < 0) throw new Error(`${label} is no longer in the history`);
    return located;
  }

  private async load(page: number): Promise<void> {
    const { asked, snapshotsOnly } = this;
    if (asked[page]) return;
    asked[page] = true;
    try {
      const { rows } = await query('historyPoints', { ...this.volume, snapshotsOnly, start: page * PAGE, count: PAGE });
      if (asked === this.asked) this.pages = { ...this.pages, [page]: rows };
    } catch (error) {
      if (asked === this.asked) this.error = messageOf(error);
    }
  }
}
