/* Lists that keep a million values in a few arrays, where objects would take many times the memory. */

const INITIAL_CAPACITY = 64;

export class Numbers {
  length = 0;
  private values = new Float64Array(INITIAL_CAPACITY);

  push(value: number): void {
    if (this.length === this.values.length) {
      const larger = new Float64Array(2 * this.length);
      larger.set(this.values);
      this.values = larger;
    }
    this.values[this.length++] = value;
  }

  at(index: number): number {
    return this.values[index]!;
  }
}

/** The code units in each chunk, once a list is long. With chunks, a growing list need not be copied. */
const CHUNK = 1 << 20;
/** A string's position is its chunk's number times this, plus its offset in the chunk. */
const SPAN = 2 ** 32;

/** A list of strings. Each is stored as its length in two code units, followed by its UTF-16 code units. */
export class Strings {
  private readonly places = new Numbers();
  private readonly chunks = [new Uint16Array(16 * INITIAL_CAPACITY)];
  private used = 0;

  push(text: string): void {
    let chunk = this.chunks.at(-1)!;
    if (this.used + 2 + text.length > chunk.length) {
      this.chunks.push((chunk = new Uint16Array(Math.max(Math.min(4 * chunk.length, CHUNK), 2 + text.length))));
      this.used = 0;
    }
    this.places.push((this.chunks.length - 1) * SPAN + this.used);
    chunk[this.used++] = text.length >>> 16;
    chunk[this.used++] = text.length;
    for (let at = 0; at < text.length; at++) chunk[this.used++] = text.charCodeAt(at);
  }

  at(index: number): string {
    const chunk = this.chunkOf(index);
    const start = this.startOf(index);
    return Buffer.from(chunk.buffer, 2 * start, 2 * lengthAt(chunk, start)).toString('utf16le');
  }

  /** Compares the strings at two indexes, in the order of the `<` operator. */
  compare(a: number, b: number): number {
    const left = this.chunkOf(a);
    const right = this.chunkOf(b);
    const from = this.startOf(a);
    const to = this.startOf(b);
    const common = Math.min(lengthAt(left, from), lengthAt(right, to));
    for (let at = 0; at < common; at++) {
      const difference = left[from + at]! - right[to + at]!;
      if (difference !== 0) return difference;
    }
    return lengthAt(left, from) - lengthAt(right, to);
  }

  private chunkOf(index: number): Uint16Array {
    return this.chunks[Math.floor(this.places.at(index) / SPAN)]!;
  }

  private startOf(index: number): number {
    return (this.places.at(index) >>> 0) + 2;
  }
}

function lengthAt(chunk: Uint16Array, start: number): number {
  return (chunk[start - 2]! << 16) | chunk[start - 1]!;
}
