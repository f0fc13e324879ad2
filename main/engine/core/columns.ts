/** Growable stores that hold millions of items without an object for each. */

type Numbers = Float64Array | Uint32Array | Uint8Array;

export class Column {
  length = 0;
  private values: Numbers;

  constructor(private readonly Type: new (length: number) => Numbers) {
    this.values = new Type(256);
  }

  push(value: number): void {
    if (this.length === this.values.length) {
      const grown = new this.Type(Math.ceil(this.length * 1.5));
      grown.set(this.values);
      this.values = grown;
    }
    this.values[this.length++] = value;
  }

  at(index: number): number {
    return this.values[index]!;
  }
}

const PAGE = 256 * 1024;

/** Small values packed as JSON, which keeps the lone surrogates that names may carry. */
export class Pool<T> {
  private readonly pages: Buffer[] = [];
  private used = PAGE;

  /** Gives the handle to get the value by. */
  add(value: T): number {
    const text = `${JSON.stringify(value)}\n`;
    const length = Buffer.byteLength(text);
    if (this.used + length > PAGE) {
      this.pages.push(Buffer.alloc(Math.max(PAGE, length)));
      this.used = 0;
    }
    const handle = (this.pages.length - 1) * PAGE + this.used;
    this.used += this.pages.at(-1)!.write(text, this.used);
    return handle;
  }

  get(handle: number): T {
    const page = this.pages[Math.floor(handle / PAGE)]!;
    const start = handle % PAGE;
    return JSON.parse(page.toString('utf8', start, page.indexOf('\n', start))) as T;
  }
}
