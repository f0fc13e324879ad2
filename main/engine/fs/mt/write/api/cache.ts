import type { AsyncDisk } from '../io';

/** A read cache that drops the least recently used block, and a write cache that drains in the background. */
export class BlockCache implements AsyncDisk {
  /** Least recently used first. */
  private readonly recent = new Map<number, Buffer>();
  /** A block stays here until the disk has its latest bytes. */
  private readonly dirty = new Map<number, Buffer>();
  private readonly loading = new Map<number, Promise<Buffer>>();
  private draining?: Promise<void>;
  private failure?: unknown;

  /** Each of the two caches holds `capacity` blocks. */
  constructor(
    private readonly disk: AsyncDisk,
    private readonly capacity: number,
  ) {}

  async get(block: number): Promise<Buffer> {
    const known = this.dirty.get(block) ?? this.recent.get(block);
    if (known) this.remember(block, known);
    return Buffer.from(known ?? (await this.load(block)));
  }

  async put(block: number, bytes: Buffer): Promise<void> {
    if (this.failure) throw this.failure;
    const copy = Buffer.from(bytes);
    this.loading.delete(block);
    this.remember(block, copy);
    if (!this.dirty.has(block) && this.dirty.size >= this.capacity) return this.disk.put(block, copy);
    this.dirty.set(block, copy);
    this.draining ??= this.drain();
  }

  /** Resolves once the write cache is empty. It rejects if a write in the background failed. */
  async sync(): Promise<void> {
    while (this.draining) await this.draining;
    if (this.failure) throw this.failure;
  }

  private async load(block: number): Promise<Buffer> {
    const pending = this.disk.get(block);
    this.loading.set(block, pending);
    const bytes = await pending;
    // If a write came in the meantime, these bytes are outdated and must not be cached.
    if (this.loading.get(block) === pending) {
      this.loading.delete(block);
      this.remember(block, bytes);
    }
    return bytes;
  }

  private remember(block: number, bytes: Buffer): void {
    this.recent.delete(block);
    this.recent.set(block, bytes);
    if (this.recent.size > this.capacity) this.recent.delete(this.recent.keys().next().value!);
  }

  /** Writes dirty blocks one at a time, so that a read never waits behind more than one write. */
  private async drain(): Promise<void> {
    try {
      for (const [block, bytes] of this.dirty) {
        await this.disk.put(block, bytes);
        const latest = this.dirty.get(block)!;
        this.dirty.delete(block);
        if (latest !== bytes) this.dirty.set(block, latest);
      }
    } catch (error) {
      this.failure = error;
    }
    this.draining = undefined;
  }
}
