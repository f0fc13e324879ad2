import { DamageError } from '../errors';

/** Below this many bytes, a loop is quicker than a call that copies a range. */
const SHORT_COPY = 24;

/** The input and output of an LZ77 decoder whose output has an upper bound. Every step is checked against both. */
export class LzDecoder {
  /** The next byte of the input. */
  position = 0;
  private written = 0;
  private readonly output: Buffer;

  constructor(
    private readonly name: string,
    private readonly input: Uint8Array,
    maxSize: number,
    /** The most output that one byte of input can stand for. It bounds what a bad `maxSize` allocates. */
    maxRatio: number,
  ) {
    if (!Number.isSafeInteger(maxSize) || maxSize < 0) throw this.damage(`cannot hold ${maxSize} bytes`);
    this.output = Buffer.alloc(Math.min(maxSize, input.length * maxRatio));
  }

  get atEnd(): boolean {
    return this.position === this.input.length;
  }

  damage(what: string): DamageError {
    return new DamageError(`the ${this.name} data ${what}`);
  }

  byte(): number {
    const value = this.input[this.position++];
    if (value === undefined) throw this.damage('is cut short');
    return value;
  }

  u16le(): number {
    return this.byte() | (this.byte() << 8);
  }

  /** Copies bytes of the input as they are. */
  literals(count: number): void {
    const { input, output, position } = this;
    if (count > input.length - position) throw this.damage('is cut short');
    const to = this.reserve(count);
    if (count < SHORT_COPY) for (let i = 0; i < count; i++) output[to + i] = input[position + i]!;
    else output.set(input.subarray(position, position + count), to);
    this.position += count;
  }

  /** Repeats earlier output. A match longer than its distance reads what it has just written. */
  match(distance: number, count: number): void {
    if (distance === 0 || distance > this.written) throw this.damage('has a match with a bad offset');
    const { output } = this;
    const to = this.reserve(count);
    const from = to - distance;
    if (count < SHORT_COPY) for (let i = 0; i < count; i++) output[to + i] = output[from + i]!;
    else if (count <= distance) output.copyWithin(to, from, from + count);
    else for (let done = 0; done < count; done += done + distance) this.repeat(from, to + done, count - done);
  }

  zeros(count: number): void {
    this.reserve(count);
  }

  /** Gives the output. The input must be used up. */
  finish(): Buffer {
    if (!this.atEnd) throw this.damage('goes on after its end');
    return this.output.subarray(0, this.written);
  }

  private repeat(from: number, to: number, limit: number): void {
    this.output.copyWithin(to, from, Math.min(to, from + limit));
  }

  private reserve(count: number): number {
    const start = this.written;
    if (count > this.output.length - start) throw this.damage(`gives more than ${this.output.length} bytes`);
    this.written += count;
    return start;
  }
}
