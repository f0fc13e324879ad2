import type { FoundHit } from '../../shared/answers';
import type { JobRequests } from '../../shared/requests';
import { jobs, type Job } from '../state/jobs.svelte';
import { arrange, choose, chooseAll, countOf, EVERYTHING, mergeIn, narrow, NO_CHOICE, tally } from './results';
import type { Bucket, Choice, Filter, Gesture, Order } from './results';

/** Hits are shown in batches, however fast they come. */
const BATCH_MS = 120;

/** The latest scan of an image: what it has found, and how that is filtered, sorted and chosen. */
export class Scan {
  job: Job | undefined = $state.raw();
  /** What was scanned, as a phrase. */
  scope = $state('');
  filter: Filter = $state.raw({ ...EVERYTHING, type: 'files' });
  order: Order = $state.raw({ by: 'offset', descending: false });
  shown: FoundHit[] = $state.raw([]);
  buckets: Bucket[] = $state.raw([]);
  choice: Choice = $state.raw(NO_CHOICE);
  private starting = $state(false);
  private all: FoundHit[] = [];
  private waiting: FoundHit[][] = $state.raw([]);

  readonly running: boolean = $derived(this.starting || this.job?.running === true);
  /** More hits are still to be shown. */
  readonly busy: boolean = $derived(this.running || this.waiting.length > 0);
  readonly total: number = $derived(countOf(this.buckets, EVERYTHING));
  readonly cursor: number = $derived(this.choice.cursor ? this.shown.indexOf(this.choice.cursor) : -1);

  /** The results of the scan before are kept if this one cannot start. */
  async start(request: JobRequests['scan'], scope: string): Promise<void> {
    if (this.running) return;
    this.starting = true;
    const early: FoundHit[][] = [];
    let take = (hits: FoundHit[]): void => void early.push(hits);
    const job = await jobs.start('scan', request, (hits) => take(hits));
    this.starting = false;
    if (!job) return;
    [this.job, this.scope, this.choice] = [job, scope, NO_CHOICE];
    [this.all, this.shown, this.buckets, this.waiting] = [[], [], [], []];
    take = (hits) => this.add(hits);
    early.forEach(take);
  }

  count(change: Partial<Filter>): number {
    return countOf(this.buckets, { ...this.filter, ...change });
  }

  filterBy(change: Partial<Filter>): void {
    this.filter = { ...this.filter, ...change };
    this.shown = arrange(this.all, this.filter, this.order);
    this.choice = narrow(this.choice, this.filter);
  }

  sortBy(by: Order['by']): void {
    this.order = { by, descending: this.order.by === by ? !this.order.descending : by === 'length' };
    this.shown = arrange(this.all, this.filter, this.order);
  }

  choose(index: number, gesture: Gesture): void {
    this.choice = choose(this.choice, this.shown, index, gesture);
  }

  chooseAll(): void {
    this.choice = chooseAll(this.choice, this.shown);
  }

  isChosen(index: number): boolean {
    return this.choice.hits.has(this.shown[index]!);
  }

  private add(hits: FoundHit[]): void {
    if (this.waiting.length === 0) setTimeout(() => this.flush(), BATCH_MS);
    this.waiting = [...this.waiting, hits];
  }

  private flush(): void {
    const found = this.waiting.flat();
    this.waiting = [];
    for (const hit of found) this.all.push(hit);
    this.buckets = tally(this.buckets, found);
    this.shown = mergeIn(this.shown, found, this.filter, this.order);
  }
}
