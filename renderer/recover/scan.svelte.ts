import { SvelteMap } from 'svelte/reactivity';
import type { FoundResult, QueryAnswers } from '../../shared/answers';
import type { JobRequests } from '../../shared/requests';
import { resultId } from '../../shared/results';
import { signatures } from '../signatures/signatures.svelte';
import { host, query } from '../state/api';
import { JobResults } from '../state/job-results.svelte';
import type { Job } from '../state/jobs.svelte';
import { notices } from '../state/notices.svelte';
import type { Session } from '../state/session.svelte';
import { TimeSlicer } from '../state/time-slicer';
import { hitOf, type Hit } from './hits';
import {
  ANY_FACET,
  choose,
  chooseAll,
  countOf,
  EVERYTHING,
  follow,
  MAIN_GROUPS,
  matcher,
  mergeIn,
  narrow,
  EMPTY_SELECTION,
  sortInSteps,
  tally,
  untally,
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
  filter: Filter = $state.raw({ ...EVERYTHING, group: MAIN_GROUPS, type: 'files' });
  order: Order = $state.raw({ by: 'placeKey', descending: false });
  shown: Hit[] = $state.raw([]);
  total = $state(0);
  /** The facet counts of the results that pass the name and size filters. */
  buckets: Bucket[] = $state.raw([]);
  choice: HitSelection = $state.raw(EMPTY_SELECTION);
  /** The scan that is saved for the image, or why none is. */
  stored: QueryAnswers['savedScan'] = $state.raw({});
  /** What was asked for. With `saved`, the results are those of an earlier scan. */
  request: JobRequests['recover'] | undefined = $state.raw();
  private starting = $state(false);
  private all: Hit[] = [];
  // eslint-disable-next-line svelte/prefer-svelte-reactivity -- no view reads it
  private readonly byId = new Map<string, Hit>();
  /** The current order of `all`. It lags behind `order` while the list is being sorted again. */
  private sortedBy = this.order;
  /** Rebuilds the shown list after the order or filter changes. New hits are added only once it has finished. */
  private readonly rebuilding = new TimeSlicer();
  private flushing = false;

  readonly running: boolean = $derived(this.starting || this.job?.running === true);
  /** Whether more hits are still to be shown. */
  readonly busy: boolean = $derived(this.running || !!this.results?.items.length);
  readonly cursor: number = $derived(this.choice.cursor ? this.shown.indexOf(this.choice.cursor) : -1);

  readonly restored: boolean = $derived(this.request?.saved === 'show');

  constructor(private readonly image: number) {}

  /** Asks again what is saved. A failure counts as nothing saved, since the image can still be scanned. */
  async refreshStored(): Promise<void> {
    this.stored = await query('savedScan', { image: this.image }).catch(() => ({}));
  }

  /** Deletes the saved scan. The results stay until the image is closed. */
  async forget(): Promise<void> {
    await host('forgetScan', { image: this.image }).catch(notices.fail);
    await this.refreshStored();
  }

  /** Starts a scan. If it cannot start, the previous scan's results are kept. */
  async start(request: JobRequests['recover'], scope: string, revision: number): Promise<void> {
    if (this.running) return;
    this.starting = true;
    const results = new JobResults('recover', () => this.flushLater(BATCH_MS));
    const own = request.saved ? '' : await signatures.forScan();
    const started = own !== undefined && (await results.start({ ...request, signatures: own }));
    this.starting = false;
    if (!started) return;
    [this.results, this.scope, this.choice] = [results, scope, EMPTY_SELECTION];
    [this.total, this.revision, this.request] = [0, revision, request];
    this.byId.clear();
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

  /** Parses a batch. Returns the hits to add, and what takes the place of each hit that was refined. */
  private receive(texts: readonly string[]): { found: Hit[]; successors: Map<Hit, Hit | undefined> } {
    const found: Hit[] = [];
    // eslint-disable-next-line svelte/prefer-svelte-reactivity -- no view reads it
    const successors = new Map<Hit, Hit | undefined>();
    for (const text of texts) {
      const result = JSON.parse(text) as FoundResult;
      const hit = result.withdrawn ? undefined : hitOf(result);
      const id = hit && resultId(result);
      for (const oldId of [result.replaces, id]) {
        const old = oldId !== undefined && this.byId.get(oldId);
        if (!old) continue;
        successors.set(old, hit);
        this.byId.delete(oldId);
      }
      if (hit) found.push(hit);
      if (hit) this.byId.set(id!, hit);
    }
    return { found: found.filter((hit) => !successors.has(hit)), successors };
  }

  private flush(): void {
    this.flushing = false;
    if (this.rebuilding.running) return this.flushLater(BATCH_MS);
    if (!this.results?.items.length) return;
    const { found, successors } = this.receive(this.results.take(STEP));
    if (this.results.items.length > 0) this.flushLater(0);
    if (successors.size > 0) {
      const isCurrent = (hit: Hit): boolean => !successors.has(hit);
      this.buckets = untally(this.buckets, this.counted(this.all.filter((hit) => !isCurrent(hit))));
      [this.all, this.shown] = [this.all.filter(isCurrent), this.shown.filter(isCurrent)];
      this.choice = narrow(follow(this.choice, successors), this.filter);
    }
    this.all = mergeIn(this.all, found, this.order);
    this.total = this.all.length;
    this.buckets = tally(this.buckets, this.counted(found));
    this.shown = mergeIn(this.shown, found.filter(matcher(this.filter)), this.order);
  }
}

/** The scan of each image, for the Map view to read. The Recover view registers and owns the scans. */
export const scans = new SvelteMap<Session, Scan>();
