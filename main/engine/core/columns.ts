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

/** Stores small values as JSON, which preserves the lone surrogates that file names may contain. */
export class JsonPool<T> {
  private readonly pages: Buffer[] = [];
  private used = PAGE;

  /** Returns the handle that `get` takes. */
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
