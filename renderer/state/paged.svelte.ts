import { untrack } from 'svelte';
import { messageOf } from './api';

const PAGE = 256;

interface Page {
  total: number;
  rows: unknown[];
}

type Load<P> = (page: { start: number; count: number }) => Promise<P>;

export interface Paged<P extends Page> {
  /** The first page, which also carries the fields that describe the whole list. It is undefined while it loads. */
  readonly first: P | undefined;
  readonly total: number;
  readonly loading: boolean;
  readonly error: string | undefined;
  at(index: number): P['rows'][number] | undefined;
  /** Loads the rows from `first` up to `end`. */
  want(first: number, end: number): void;
}

/**
 * A long list that loads as it is scrolled, and reloads when the state that `source` reads changes. Call it during
 * component initialisation.
 */
export function paged<P extends Page>(source: () => Load<P>): Paged<P> {
  let pages = $state.raw<Record<number, P>>({});
  let error = $state<string>();
  let current: { load: Load<P>; asked: boolean[] };

  function fetch(number: number): void {
    const mine = current;
    if (mine.asked[number]) return;
    mine.asked[number] = true;
    mine.load({ start: number * PAGE, count: PAGE }).then(
      (page) => mine === current && (pages = { ...pages, [number]: page }),
      (failure: unknown) => mine === current && (error = messageOf(failure)),
    );
  }

  $effect.pre(() => {
    current = { load: source(), asked: [] };
    [pages, error] = [{}, undefined];
    untrack(() => fetch(0));
  });

  return {
    get first() {
      return pages[0];
    },
    get total() {
      return pages[0]?.total ?? 0;
    },
    get loading() {
      return !pages[0] && error === undefined;
    },
    get error() {
      return error;
    },
    at: (index) => pages[Math.floor(index / PAGE)]?.rows[index % PAGE],
    want(first, end) {
      for (let number = Math.floor(first / PAGE); number * PAGE < end; number++) fetch(number);
    },
  };
}
