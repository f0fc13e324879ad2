import { SvelteMap } from 'svelte/reactivity';
import type { FoundResult } from '../../shared/answers';
import type { JobRequests } from '../../shared/requests';
import { signatures } from '../signatures/signatures.svelte';
import { JobResults } from '../state/job-results.svelte';
import type { Job } from '../state/jobs.svelte';
import type { Session } from '../state/session.svelte';
import { TimeSlicer } from '../state/time-slicer';
import { hitOf, type Hit } from './hits';
import {
  ANY_FACET,
  choose,
  chooseAll,
  countOf,
  EVERYTHING,
  matcher,
  mergeIn,
  narrow,
  EMPTY_SELECTION,
  sortInSteps,
  tally,
  type Bucket,
  type HitSelection,
  type Facets,
  type Filter,
  type Gesture,
  type Order,
} from './results';

/** Hits are shown in batches, however fast they come. */
const BATCH_MS = 120;
/** The maximum number of hits that one step adds, sorts or filters. */
const STEP = 2000;

/** The latest scan of an image: what it has found, and how that is filtered, sorted and chosen. */
export class Scan {
  /** The job's results, which hold the hits that have not been shown yet. */
  private results: JobResults<'recover'> | undefined = $state.raw();
  readonly job: Job | undefined = $derived(this.results?.job);
  /** What was scanned, as a phrase. */
  scope = $state('');
  /** The session's `revision` when the scan began. */
  revision = $state(0);
  filter: Filter = $state.raw({ ...EVERYTHING, type: 'files' });
  order: Order = $state.raw({ by: 'placeKey', descending: false });
  shown: Hit[] = $state.raw([]);
  total = $state(0);
  /** The facet counts of the results that pass the name and size filters. */
  buckets: Bucket[] = $state.raw([]);
  choice: HitSelection = $state.raw(EMPTY_SELECTION);
  private starting = $state(false);
  private all: Hit[] = [];
  /** The current order of `all`. It lags behind `order` while the list is being sorted again. */
  private sortedBy = this.order;
  /** Rebuilds the shown list after the order or filter changes. New hits are added only once it has finished. */
  private readonly rebuilding = new TimeSlicer();
  private flushing = false;

  readonly running: boolean = $derived(this.starting || this.job?.running === true);
  /** Whether more hits are still to be shown. */
  readonly busy: boolean = $derived(this.running || !!this.results?.items.length);
  readonly cursor: number = $derived(this.choice.cursor ? this.shown.indexOf(this.choice.cursor) : -1);

  /** Starts a scan. If it cannot start, the previous scan's results are kept. */
  async start(request: JobRequests['recover'], scope: string, revision: number): Promise<void> {
    if (this.running) return;
    this.starting = true;
    const results = new JobResults('recover', () => this.flushLater(BATCH_MS));
    const own = await signatures.forScan();
    const started = own !== undefined && (await results.start({ ...request, signatures: own }));
    this.starting = false;
    if (!started) return;
    [this.results, this.scope, this.choice] = [results, scope, EMPTY_SELECTION];
    [this.total, this.revision] = [0, revision];
    this.rebuilding.stop();
    this.sortedBy = this.order;
    [this.all, this.shown, this.buckets] = [[], [], []];
    this.flushLater(BATCH_MS);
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

  /** Returns the selected hits in display order. */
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

  private flushLater(delay: number): void {
    if (!this.flushing) setTimeout(() => this.flush(), delay);
    this.flushing = true;
  }

  private flush(): void {
    this.flushing = false;
    if (this.rebuilding.running) return this.flushLater(BATCH_MS);
    if (!this.results?.items.length) return;
    const found = this.results.take(STEP).map((text) => hitOf(JSON.parse(text) as FoundResult));
    if (this.results.items.length > 0) this.flushLater(0);
    this.all = mergeIn(this.all, found, this.order);
    this.total = this.all.length;
    this.buckets = tally(this.buckets, this.counted(found));
    this.shown = mergeIn(this.shown, found.filter(matcher(this.filter)), this.order);
  }
}

/** The scan of each image, for the Map view to read. The Recover view registers and owns the scans. */
export const scans = new SvelteMap<Session, Scan>();
