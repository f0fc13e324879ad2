import type { Source } from '../../core/source';
import { openTwin } from '../../io/host-file-range';
import type { Task } from '../../core/threads/tasks';
import type { Sieve } from '../../io/chunks';
import { checkStopped, siftAhead, stripeOf, takeStripe, type Share, type Sifted } from './stripes';

export interface Setup<Plan> {
  share: Share;
  plan: Plan;
}

/** Whatever goes wrong in a helper, the owner meets again when it does the same work, and deals with in its turn. */
function unlessFailing<T>(act: () => T): T | undefined {
  try {
    return act();
  } catch {
    return undefined;
  }
}

/** A helper's side of a shared pass. */
export function stripeTask<T>(share: Share, sieveFor: (source: Source) => Sieve<T>): Task<true, Sifted<T> | undefined> {
  const opened = unlessFailing(() => openTwin(share.twin));
  const sieve = opened && unlessFailing(() => sieveFor(opened.source));
  const tick = (): void => checkStopped(share);
  return {
    answer() {
      const index = sieve && takeStripe(share);
      if (!opened || !sieve || index === undefined) return undefined;
      return { index, items: unlessFailing(() => siftAhead(opened.source, sieve, stripeOf(share.range, index), tick)) };
    },
    close: () => opened?.close(),
  };
}
