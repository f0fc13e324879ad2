/** A byte that the user typed, or its upper half: only the bits of `mask` count. */
export interface Typed {
  offset: number;
  value: number;
  mask: 0xf0 | 0xff;
}

interface Key {
  run: number;
  typed: Typed;
  completing?: true;
}

export interface Target {
  /** The byte that is there now. */
  read(offset: number): Promise<number>;
  /** Answers once it is staged, or refused. */
  write(offset: number, value: number, run: number): Promise<void>;
  /** The stage has answered for this key, with an error if it refused it. */
  settled(typed: Typed, error?: unknown): void;
}

export function laidOver(cell: number, { value, mask }: Typed): number {
  return mask === 0xff ? value : cell < 0 ? cell : (cell & ~mask) | value;
}

/**
 * Sends keys to the stage in their order, without waiting for answers. Only half a byte must wait: what is on the
 * screen may be out of date, so its other half is read once all before it is staged. Usually the next key completes
 * it sooner.
 */
export class KeyQueue {
  private readonly waiting: (Key | (() => void))[] = [];
  private readonly sent = new Set<Promise<void>>();

  constructor(private readonly target: Target) {}

  get idle(): boolean {
    return this.waiting.length === 0 && this.sent.size === 0;
  }

  push(typed: Typed, run: number): void {
    const entry = this.waiting.at(-1);
    const last = typeof entry === 'object' ? entry.typed : undefined;
    if (last?.offset === typed.offset && last.mask !== 0xff && typed.mask === 0xff) this.waiting.pop();
    this.waiting.push({ typed, run });
    this.drain();
  }

  /** Sends another edit in its turn among the keys. */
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
      this.send(key, laidOver(cell, key.typed));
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
