export const ignore = (): void => undefined;

/**
 * Keeps the reading and the writing of one image apart, in the order asked. Reads run together; a write runs alone.
 * So an export never meets half an edit, and an edit never reuses the blocks that an export is reading.
 */
export class ReadWriteLock {
  private lastWrite: Promise<void> = Promise.resolve();
  private readonly reads = new Set<Promise<void>>();
  private writes = 0;

  /** Whether a write is running or waiting. */
  get writing(): boolean {
    return this.writes > 0;
  }

  get reading(): boolean {
    return this.reads.size > 0;
  }

  writesEnded(): Promise<void> {
    return this.lastWrite;
  }

  read<T>(act: () => Promise<T>): Promise<T> {
    const result = this.lastWrite.then(act);
    const ended = result.then(ignore, ignore).finally(() => this.reads.delete(ended));
    this.reads.add(ended);
    return result;
  }

  /** `abandoned` ends the wait for reads with its error. Writes are always waited for. */
  write<T>(act: () => Promise<T>, abandoned?: Promise<never>): Promise<T> {
    const reads = Promise.all(this.reads);
    return this.writeNow(() => Promise.race(abandoned ? [abandoned, reads] : [reads]).then(act));
  }

  /** Takes a write's turn without waiting for reads. */
  writeNow<T>(act: () => Promise<T>): Promise<T> {
    this.writes++;
    const result = this.lastWrite.then(act).finally(() => this.writes--);
    this.lastWrite = result.then(ignore, ignore);
    return result;
  }
}
