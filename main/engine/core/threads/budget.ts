/* Keeps the caches of helper threads small, so that the memory of a process grows little with its thread count. */

const HELPER_CACHE_BYTES = 4 * 1024 * 1024;

let isHelper = false;

/** The entry point of a helper thread calls this before it loads its task. */
export function markHelperThread(): void {
  isHelper = true;
}

export function isHelperThread(): boolean {
  return isHelper;
}

/** The size of a cache in this thread. A helper reads in order and seldom returns, so it gets less than `wanted`. */
export function cacheBudget(wanted: number): number {
  return isHelper ? Math.min(wanted, HELPER_CACHE_BYTES) : wanted;
}
