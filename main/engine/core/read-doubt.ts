/*
 * Tells the caller of a read that its bytes may be wrong, as when the copies in a mirror differ.
 *
 * A problem report cannot do this, since a layer reports each problem only once and names no file. Reads are
 * synchronous, so the doubt is kept for the thread, and the layers in between need not pass it on. A cache must not
 * serve doubtful bytes again without raising the doubt again.
 */

let current: string | undefined;

/** Says why the bytes of the read in progress may be wrong. A source calls it on every such read. */
export function raiseDoubt(reason: string): void {
  current ??= reason;
}

/** Runs `read`, and returns its value with the first doubt that it raised. That doubt is not passed further up. */
export function catchDoubt<T>(read: () => T): { value: T; doubt?: string } {
  const outer = current;
  current = undefined;
  try {
    const value = read();
    return { value, doubt: current };
  } finally {
    current = outer;
  }
}
