import type { Source } from '../../core/source';
import type { Task } from '../../core/threads/tasks';
import { tryReopen } from '../../graph/open-source';
import type { ChunkScanner } from '../../io/chunks';
import { checkStopped, scanAhead, stripeOf, takeStripe, type SharedPass, type StripeResult } from './stripes';

export interface StripeTaskSetup<Plan> {
  share: SharedPass;
  plan: Plan;
}

/** A worker ignores errors. The parent thread meets them again when it repeats the work, and handles them in order. */
function unlessFailing<T>(act: () => T): T | undefined {
  try {
    return act();
  } catch {
    return undefined;
  }
}

/** A worker's side of a shared pass. */
export function stripeTask<T>(
  share: SharedPass,
  scannerFor: (source: Source) => ChunkScanner<T>,
): Task<true, StripeResult<T> | undefined> {
  const opened = tryReopen(share.spec);
  const scanner = opened && unlessFailing(() => scannerFor(opened));
  const tick = (): void => checkStopped(share);
  return {
    answer() {
      const index = scanner && !opened?.hasMetProblem ? takeStripe(share) : undefined;
      if (!opened || !scanner || index === undefined) return undefined;
      return {
        index,
        items: unlessFailing(() => scanAhead(opened, scanner, stripeOf(share.range, index), tick)),
      };
    },
    close: () => opened?.close(),
  };
}
