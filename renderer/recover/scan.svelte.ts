import { SvelteMap } from 'svelte/reactivity';
import type { FoundResult } from '../../shared/answers';
import type { JobRequests } from '../../shared/requests';
import { signatures } from '../signatures/signatures.svelte';
import { jobs, type Job } from '../state/jobs.svelte';
import type { Session } from '../state/session.svelte';
import { Steps } from '../state/steps';
import { hitOf, type Hit } from './hits';
import { ANY_FACET, choose, chooseAll, countOf, EVERYTHING } from './results';
import { matcher, mergeIn, narrow, NO_CHOICE, sortInSteps, tally } from './results';
import type { Bucket, Choice, Facets, Filter, Gesture, Order } from './results';

/** Hits are shown in batches, however fast they come. */
const BATCH_MS = 120;
/** The most hits that one step takes in, sorts or filters. */
const STEP = 2000;

/** The latest scan of an image: what it has found, and how that is filtered, sorted and chosen. */
export class Scan {
  job: Job | undefined = $state.raw();
  /** What was scanned, as a phrase. */
  scope = $state('');
  /** The session's `revision` when it began. */
  revision = $state(0);
  filter: Filter = $state.raw({ ...EVERYTHING, type: 'files' });
  order: Order = $state.raw({ by: 'placeKey', descending: false });
  shown: Hit[] = $state.raw([]);
  total = $state(0);
  /** Of the results that the filters by name and size leave. */
  buckets: Bucket[] = $state.raw([]);
  choice: Choice = $state.raw(NO_CHOICE);
  private starting = $state(false);
  private all: Hit[] = [];
  /** What `all` is sorted by, which lags behind `order` while it is sorted again. */
  private sortedBy = this.order;
  /** Works out what is shown for a new order or filter. New hits wait for it. */
  private readonly rebuilding = new Steps();
  private waiting: string[][] = $state.raw([]);

  readonly running: boolean = $derived(this.starting || this.job?.running === true);
  /** More hits are still to be shown. */
  readonly busy: boolean = $derived(this.running || this.waiting.length > 0);
  readonly cursor: number = $derived(this.choice.cursor ? this.shown.indexOf(this.choice.cursor) : -1);

  /** The results of the scan before are kept if this one cannot start. */
  async start(request: JobRequests['recover'], scope: string, revision: number): Promise<void> {
    if (this.running) return;
    this.starting = true;
    const early: string[][] = [];
    let take = (hits: string[]): void => void early.push(hits);
    const own = await signatures.forScan();
    const job =
      own !== undefined && (await jobs.start('recover', { ...request, signatures: own }, (hits) => take(hits)));
    this.starting = false;
    if (!job) return;
    [this.job, this.scope, this.choice] = [job, scope, NO_CHOICE];
    [this.total, this.revision] = [0, revision];
    this.rebuilding.stop();
    this.sortedBy = this.order;
    [this.all, this.shown, this.buckets, this.waiting] = [[], [], [], []];
    take = (hits) => this.add(hits);
    early.forEach(take);
  }

  count(change: Partial<Facets>): number {
    return countOf(this.buckets, { ...this.filter, ...change });
  }

  filterBy(change: Partial<Filter>): void {
    this.filter = { ...this.filter, ...change };
    this.rebuilding.run(this.rebuild());
  }

  sortBy(by: Order['by']): void {
    this.order = { by, descending: this.order.by === by ? !this.order.descending : by === 'size' };
    this.rebuilding.run(this.rebuild());
  }

  choose(index: number, gesture: Gesture): void {
    this.choice = choose(this.choice, this.shown, index, gesture);
  }

  chooseAll(): void {
    this.choice = chooseAll(this.choice, this.shown);
  }

  /** In the order in which they are shown. */
  chosen(): Hit[] {
    return this.shown.filter((hit) => this.choice.hits.has(hit));
  }

  isChosen(index: number): boolean {
    return this.choice.hits.has(this.shown[index]!);
  }

  private counted(hits: readonly Hit[]): Hit[] {
    return hits.filter(matcher({ ...this.filter, ...ANY_FACET }));
  }

  private *rebuild(): Generator<void> {
    const { order, filter } = this;
    if (this.sortedBy !== order) [this.all, this.sortedBy] = [yield* sortInSteps(this.all, order, STEP), order];
    const shown: Hit[] = [];
    let buckets: Bucket[] = [];
    for (let start = 0; start < this.all.length; start += STEP) {
      if (start > 0) yield;
      const counted = this.counted(this.all.slice(start, start + STEP));
      buckets = tally(buckets, counted);
      shown.push(...counted.filter(matcher(filter)));
    }
    [this.shown, this.buckets, this.choice] = [shown, buckets, narrow(this.choice, filter)];
  }

  private add(hits: string[]): void {
    if (this.waiting.length === 0) setTimeout(() => this.flush(), BATCH_MS);
    this.waiting = [...this.waiting, hits];
  }

  private flush(): void {
    if (this.rebuilding.running) return void setTimeout(() => this.flush(), BATCH_MS);
    const texts: string[] = [];
    let taken = 0;
    while (taken < this.waiting.length && texts.length < STEP) texts.push(...this.waiting[taken++]!);
    const found = texts.map((text) => hitOf(JSON.parse(text) as FoundResult));
    this.waiting = this.waiting.slice(taken);
    if (this.waiting.length > 0) setTimeout(() => this.flush());
    this.all = mergeIn(this.all, found, this.order);
    this.total = this.all.length;
    this.buckets = tally(this.buckets, this.counted(found));
    this.shown = mergeIn(this.shown, found.filter(matcher(this.filter)), this.order);
  }
}

/** Each image's scan, for the Map. The Recover view puts it here, and owns it. */
export const scans = new SvelteMap<Session, Scan>();
