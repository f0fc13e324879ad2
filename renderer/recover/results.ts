import type { FoundHit } from '../../shared/answers';
import { familyOf } from './hits';

export interface Filter {
  /** `all`, `files`, `family:NAME` or `type:NAME`. */
  type: string;
  allocation: FoundHit['allocation'] | 'all';
  state: FoundHit['state'] | 'all';
}

export const EVERYTHING: Filter = { type: 'all', allocation: 'all', state: 'all' };

export interface Order {
  by: 'description' | 'allocation' | 'state' | 'length' | 'offset';
  descending: boolean;
}

function isOfType(hit: FoundHit, type: string): boolean {
  if (type === 'all') return true;
  if (type === 'files') return hit.kind === 'file';
  return type.startsWith('type:') ? hit.type === type.slice(5) : familyOf(hit) === type.slice(7);
}

export function matches(hit: FoundHit, { type, allocation, state }: Filter): boolean {
  return (
    (allocation === 'all' || hit.allocation === allocation) &&
    (state === 'all' || hit.state === state) &&
    isOfType(hit, type)
  );
}

type Comparison = (a: FoundHit, b: FoundHit) => number;

function comparing({ by, descending }: Order): Comparison {
  const sign = descending ? -1 : 1;
  return (a, b) => (a[by] < b[by] ? -sign : a[by] > b[by] ? sign : a.offset - b.offset);
}

export function arrange(hits: readonly FoundHit[], filter: Filter, order: Order): FoundHit[] {
  return hits.filter((hit) => matches(hit, filter)).sort(comparing(order));
}

/** Adds newly found hits to an arranged list without sorting it again. */
export function mergeIn(shown: readonly FoundHit[], found: FoundHit[], filter: Filter, order: Order): FoundHit[] {
  const compare = comparing(order);
  const fresh = arrange(found, filter, order);
  if (!shown[0] || !fresh[0] || compare(shown.at(-1)!, fresh[0]) <= 0) return shown.concat(fresh);
  const all: FoundHit[] = [];
  let at = 0;
  for (const hit of fresh) {
    while (at < shown.length && compare(shown[at]!, hit) <= 0) all.push(shown[at++]!);
    all.push(hit);
  }
  return all.concat(shown.slice(at));
}

/** Hits that no filter tells apart, by one of them and their number. Filters are counted from these. */
export interface Bucket {
  sample: FoundHit;
  count: number;
}

export function tally(buckets: readonly Bucket[], found: readonly FoundHit[]): Bucket[] {
  const keyOf = (hit: FoundHit): string => `${hit.type} ${familyOf(hit)} ${hit.allocation} ${hit.state}`;
  const byKey = new Map(buckets.map((bucket) => [keyOf(bucket.sample), { ...bucket }]));
  for (const hit of found) {
    const bucket = byKey.get(keyOf(hit));
    if (bucket) bucket.count++;
    else byKey.set(keyOf(hit), { sample: hit, count: 1 });
  }
  return [...byKey.values()];
}

export function countOf(buckets: readonly Bucket[], filter: Filter): number {
  return buckets.reduce((sum, { sample, count }) => (matches(sample, filter) ? sum + count : sum), 0);
}

/** The chosen hits. They are held as themselves, since their places change as more arrive. */
export interface Choice {
  hits: ReadonlySet<FoundHit>;
  cursor?: FoundHit;
  /** Where a run chosen with Shift starts. */
  anchor?: FoundHit;
}

export type Gesture = 'only' | 'toggle' | 'extend' | 'move';

export const NO_CHOICE: Choice = { hits: new Set() };

export function choose(choice: Choice, shown: readonly FoundHit[], index: number, gesture: Gesture): Choice {
  const cursor = shown[index];
  if (!cursor) return choice;
  if (gesture === 'move') return { ...choice, cursor };
  if (gesture === 'toggle') {
    const hits = new Set(choice.hits);
    if (!hits.delete(cursor)) hits.add(cursor);
    return { hits, cursor, anchor: cursor };
  }
  const anchored = gesture === 'extend' && choice.anchor ? shown.indexOf(choice.anchor) : -1;
  const from = anchored < 0 ? index : anchored;
  return { hits: new Set(shown.slice(Math.min(from, index), Math.max(from, index) + 1)), cursor, anchor: shown[from] };
}

export function chooseAll(choice: Choice, shown: readonly FoundHit[]): Choice {
  return { ...choice, hits: new Set(shown) };
}

/** What a filter hides is no longer chosen, so that nothing is saved unseen. */
export function narrow(choice: Choice, filter: Filter): Choice {
  const kept = (hit?: FoundHit): FoundHit | undefined => (hit && matches(hit, filter) ? hit : undefined);
  return { hits: new Set([...choice.hits].filter(kept)), cursor: kept(choice.cursor), anchor: kept(choice.anchor) };
}
