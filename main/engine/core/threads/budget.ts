/* Keeps the caches of worker threads small, so that the memory of a process grows little with its thread count. */

const WORKER_CACHE_BYTES = 4 * 1024 * 1024;

let isPoolWorker = false;

/** The entry point of a worker thread calls this before it loads its task. */
export function markPoolWorker(): void {
  isPoolWorker = true;
}

export function isPoolWorkerThread(): boolean {
  return isPoolWorker;
}

/** The size of a cache in this thread. A worker reads in order and seldom returns, so it gets less than `wanted`. */
export function cacheBudget(wanted: number): number {
  return isPoolWorker ? Math.min(wanted, WORKER_CACHE_BYTES) : wanted;
}
