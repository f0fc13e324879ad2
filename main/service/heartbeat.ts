/* A busy thread shows that it is alive by counting its host calls in shared memory, which the service reads. */

export type CallKind = 'write' | 'other';

/** Each kind has two words: how many such calls have begun, and how many have ended. */
const BEGUN: Record<CallKind, number> = { write: 0, other: 2 };

export function newHeartbeat(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * Int32Array.BYTES_PER_ELEMENT));
}

/** Wraps `call` so that each use of it is counted in `heartbeat`. */
export function counted<Args extends unknown[], Result>(
  heartbeat: Int32Array,
  kind: CallKind,
  call: (...args: Args) => Result,
): (...args: Args) => Result {
  const word = BEGUN[kind];
  return (...args) => {
    heartbeat[word]!++;
    try {
      return call(...args);
    } finally {
      heartbeat[word + 1]!++;
    }
  };
}

/** Returns a function that tests whether the thread is in a call of this kind, or has made one since the last test. */
export function activity(heartbeat: Int32Array, kind: CallKind): () => boolean {
  const word = BEGUN[kind];
  let last = Atomics.load(heartbeat, word + 1);
  return () => {
    const before = last;
    last = Atomics.load(heartbeat, word + 1);
    return last !== before || last !== Atomics.load(heartbeat, word);
  };
}
