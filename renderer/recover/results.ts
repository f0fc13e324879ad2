import { nameFilter } from '../../shared/name-match';
import { isCollapsed } from './groups';
import type { Hit } from './hits';

const KIB = 1024;
const MIB = KIB * KIB;

export const SIZES = {
  any: { label: 'Any size', least: 0, below: Infinity },
  tiny: { label: 'Under 10 KiB', least: 0, below: 10 * KIB },
  under1M: { label: 'Under 1 MiB', least: 0, below: MIB },
  from10K: { label: '10 KiB or more', least: 10 * KIB, below: Infinity },
  from100K: { label: '100 KiB or more', least: 100 * KIB, below: Infinity },
  from1M: { label: '1 MiB or more', least: MIB, below: Infinity },
  from100M: { label: '100 MiB or more', least: 100 * MIB, below: Infinity },
};

/** The filters that show how many results each of their choices has. */
export interface Facets {
  /** `all`, `MAIN_GROUPS`, or the key of one group. */
  group: string;
  /** `all`, `files`, `PHOTOS`, `family:NAME` or `type:NAME`. */
  type: string;
  /** `missing` is every status but `live`. */
  status: Hit['status'] | 'all' | 'missing';
  state: Hit['state'] | 'all';
}

export interface Filter extends Facets {
  size: keyof typeof SIZES;
  /** A substring of the name or folder, or a pattern that must match the whole name or the whole path. */
  name: string;
}

/** Every group that is not collapsed. */
export const MAIN_GROUPS = 'main';
/** Pictures and video, since a camera takes both. */
export const PHOTOS = 'photos';

export const ANY_FACET: Facets = { group: 'all', type: 'all', status: 'all', state: 'all' };
export const EVERYTHING: Filter = { ...ANY_FACET, size: 'any', name: '' };

export interface Order {
  by: 'titleKey' | 'placeKey' | 'dateKey' | 'method' | 'state' | 'size';
  descending: boolean;
}

function isOfType(hit: Hit, type: string): boolean {
  if (type === 'all') return true;
  if (type === 'files') return hit.kind === 'file';
  if (type === PHOTOS) return hit.family === 'picture' || hit.family === 'video';
  return type.startsWith('type:') ? hit.type === type.slice(5) : hit.family === type.slice(7);
}

function hasFacets(hit: Hit, { group, type, status, state }: Facets): boolean {
  const inGroup = group === MAIN_GROUPS ? !isCollapsed(hit.group) : group === 'all' || hit.group === group;
  const hasStatus = status === 'missing' ? hit.status !== 'live' : status === 'all' || hit.status === status;
  return inGroup && hasStatus && (state === 'all' || hit.state === state) && isOfType(hit, type);
}

export function matcher(filter: Filter): (hit: Hit) => boolean {
  const { least, below } = SIZES[filter.size];
  const fits = nameFilter(filter.name);
  const isNamed = ({ name, path, title }: Hit): boolean => filter.name === '' || fits(name) || fits(path ?? title);
  return (hit) => hit.size >= least && hit.size < below && hasFacets(hit, filter) && isNamed(hit);
}

export function comparing({ by, descending }: Order): (a: Hit, b: Hit) => number {
  const sign = descending ? -1 : 1;
  return (a, b) => (a[by] === b[by] ? sign * (a.offset - b.offset) : a[by] < b[by] ? -sign : sign);
}

/** Adds newly found hits to a sorted list without sorting it again. */
export function mergeIn(sorted: readonly Hit[], found: readonly Hit[], order: Order): Hit[] {
  const compare = comparing(order);
  const fresh = [...found].sort(compare);
  if (!sorted[0] || !fresh[0] || compare(sorted.at(-1)!, fresh[0]) <= 0) return sorted.concat(fresh);
  const all = new Array<Hit>(sorted.length + fresh.length);
  let [at, filled] = [0, 0];
  for (const hit of fresh) {
    // A binary search avoids most comparisons, which cost far more than copying.
    let [low, high] = [at, sorted.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (compare(sorted[middle]!, hit) <= 0) low = middle + 1;
      else high = middle;
    }
    while (at < low) all[filled++] = sorted[at++]!;
    all[filled++] = hit;
  }
  while (at < sorted.length) all[filled++] = sorted[at++]!;
  return all;
}

/** Sorts a copy, and yields after each `step` hits. */
export function* sortInSteps(hits: readonly Hit[], order: Order, step: number): Generator<void, Hit[]> {
  let sorted: Hit[] = [];
  for (let start = 0; start < hits.length; start += step) {
    if (start > 0) yield;
    sorted = mergeIn(sorted, hits.slice(start, start + step), order);
  }
  return sorted;
}

/** A group of hits that are equal in every facet, stored as one sample and a count. Facet counts come from these. */
export interface Bucket {
  sample: Hit;
  count: number;
}

const keyOf = (hit: Hit): string => `${hit.group} ${hit.type} ${hit.family} ${hit.status} ${hit.state}`;

export function tally(buckets: readonly Bucket[], found: readonly Hit[]): Bucket[] {
  const byKey = new Map(buckets.map((bucket) => [keyOf(bucket.sample), { ...bucket }]));
  for (const hit of found) {
    const bucket = byKey.get(keyOf(hit));
    if (bucket) bucket.count++;
    else byKey.set(keyOf(hit), { sample: hit, count: 1 });
  }
  return [...byKey.values()];
}

/** The reverse of `tally`. */
export function untally(buckets: readonly Bucket[], gone: readonly Hit[]): Bucket[] {
  const counts = new Map(tally([], gone).map(({ sample, count }) => [keyOf(sample), count]));
  return buckets
    .map(({ sample, count }) => ({ sample, count: count - (counts.get(keyOf(sample)) ?? 0) }))
    .filter(({ count }) => count > 0);
}

export function countOf(buckets: readonly Bucket[], facets: Facets): number {
  return buckets.reduce((sum, { sample, count }) => (hasFacets(sample, facets) ? sum + count : sum), 0);
}

/** The selected hits. They are stored as objects, because their indices change as more hits arrive. */
export interface HitSelection {
  hits: ReadonlySet<Hit>;
  cursor?: Hit;
  /** The hit at which a Shift selection starts. */
  anchor?: Hit;
}

export type Gesture = 'only' | 'toggle' | 'extend' | 'move';

export const EMPTY_SELECTION: HitSelection = { hits: new Set() };

export function choose(choice: HitSelection, shown: readonly Hit[], index: number, gesture: Gesture): HitSelection {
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

export function chooseAll(choice: HitSelection, shown: readonly Hit[]): HitSelection {
  return { ...choice, hits: new Set(shown) };
}

/** Moves the selection from each refined hit to its successor. A withdrawn hit has none. */
export function follow(choice: HitSelection, successors: ReadonlyMap<Hit, Hit | undefined>): HitSelection {
  const latest = (hit?: Hit): Hit | undefined => (hit && successors.has(hit) ? latest(successors.get(hit)) : hit);
  const hits = new Set([...choice.hits].flatMap((hit) => latest(hit) ?? []));
  return { hits, cursor: latest(choice.cursor), anchor: latest(choice.anchor) };
}

/** Deselects the hits that a filter hides, so that the user never saves a hit that is not shown. */
export function narrow(choice: HitSelection, filter: Filter): HitSelection {
  const matches = matcher(filter);
  const kept = (hit?: Hit): Hit | undefined => (hit && matches(hit) ? hit : undefined);
  const left = [...choice.hits].filter(kept);
  const hits = left.length === choice.hits.size ? choice.hits : new Set(left);
  return { hits, cursor: kept(choice.cursor), anchor: kept(choice.anchor) };
}
