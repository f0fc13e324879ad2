import type { Source } from '../../core/source';
import type { Task } from '../../core/threads/tasks';
import { tryReopen } from '../../graph/open-source';
import type { ChunkScanner } from '../../io/chunks';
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
export function stripeTask<T>(
  share: Share,
  scannerFor: (source: Source) => ChunkScanner<T>,
): Task<true, Sifted<T> | undefined> {
  const opened = tryReopen(share.spec);
  const scanner = opened && unlessFailing(() => scannerFor(opened));
  const tick = (): void => checkStopped(share);
  return {
    answer() {
      const index = scanner && !opened?.hasMetProblem ? takeStripe(share) : undefined;
      if (!opened || !scanner || index === undefined) return undefined;
      return {
        index,
        items: unlessFailing(() => siftAhead(opened, scanner, stripeOf(share.range, index), tick)),
      };
    },
    close: () => opened?.close(),
  };
}
