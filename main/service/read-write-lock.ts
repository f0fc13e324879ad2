export const ignore = (): void => undefined;

/**
 * Orders the reads and writes of one image as they were requested. Reads run concurrently, and a write runs alone. So
 * an export never sees half an edit, and an edit never reuses the blocks that an export is reading.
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

  /**
   * If `abandoned` rejects while the write waits for reads, the write fails with that error. Earlier writes are always
   * awaited.
   */
  write<T>(act: () => Promise<T>, abandoned?: Promise<never>): Promise<T> {
    const reads = Promise.all(this.reads);
    return this.writeNow(() => Promise.race(abandoned ? [abandoned, reads] : [reads]).then(act));
  }

  /** Queues a write behind the other writes, without waiting for reads. */
  writeNow<T>(act: () => Promise<T>): Promise<T> {
    this.writes++;
    const result = this.lastWrite.then(act).finally(() => this.writes--);
    this.lastWrite = result.then(ignore, ignore);
    return result;
  }
}
