/** A byte that the user typed, or its upper half: only the bits of `mask` count. */
export interface TypedByte {
  offset: number;
  value: number;
  mask: 0xf0 | 0xff;
}

interface Key {
  run: number;
  typed: TypedByte;
  completing?: true;
}

export interface PatchTarget {
  /** Reads the current value of a byte. */
  read(offset: number): Promise<number>;
  /** Stages a byte. Resolves once it is staged, and rejects if it is refused. */
  write(offset: number, value: number, run: number): Promise<void>;
  /** Called when a typed byte has been staged, or with an error if it was refused. */
  settled(typed: TypedByte, error?: unknown): void;
}

export function applyTyped(cell: number, { value, mask }: TypedByte): number {
  return mask === 0xff ? value : cell < 0 ? cell : (cell & ~mask) | value;
}

/**
 * Stages typed bytes in order, without waiting for replies. Only a half-typed byte has to wait: the screen may be out
 * of date, so its other half is read after all earlier edits are staged. Usually the next key completes the byte before
 * then.
 */
export class KeyQueue {
  private readonly waiting: (Key | (() => void))[] = [];
  private readonly sent = new Set<Promise<void>>();

  constructor(private readonly target: PatchTarget) {}

  get idle(): boolean {
    return this.waiting.length === 0 && this.sent.size === 0;
  }

  push(typed: TypedByte, run: number): void {
    const entry = this.waiting.at(-1);
    const last = typeof entry === 'object' ? entry.typed : undefined;
    if (last?.offset === typed.offset && last.mask !== 0xff && typed.mask === 0xff) this.waiting.pop();
    this.waiting.push({ typed, run });
    this.drain();
  }

  /** Queues another edit behind the keys typed so far. */
  after(send: () => Promise<unknown>): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.waiting.push(() => this.track(send().then(resolve, reject)));
      this.drain();
    });
  }

  private drain(): void {
    for (let [first] = this.waiting; first; [first] = this.waiting) {
      if (typeof first === 'object' && first.typed.mask !== 0xff) {
        if (!first.completing) this.track(this.complete(first));
        return;
      }
      this.waiting.shift();
      if (typeof first === 'object') this.send(first, first.typed.value);
      else first();
    }
  }

  private async complete(key: Key): Promise<void> {
    key.completing = true;
    const wanted = (): boolean => this.waiting[0] === key;
    await Promise.all(this.sent);
    if (!wanted()) return;
    try {
      const cell = await this.target.read(key.typed.offset);
      if (!wanted()) return;
      this.send(key, applyTyped(cell, key.typed));
    } catch (error) {
      if (!wanted()) return;
      this.target.settled(key.typed, error);
    }
    this.waiting.shift();
    this.drain();
  }

  private send({ typed, run }: Key, value: number): void {
    this.track(
      this.target.write(typed.offset, value, run).then(
        () => this.target.settled(typed),
        (error: unknown) => this.target.settled(typed, error),
      ),
    );
  }

  private track(work: Promise<void>): void {
    const tracked = work.finally(() => this.sent.delete(tracked));
    this.sent.add(tracked);
  }
}
