/** Gives keys the numbers from 1 in the order that they are first seen. */
export class Numbering {
  private readonly numbers = new Map<string, number>();

  /** `earlier` are the `keys` of another numbering, whose numbers are kept. */
  constructor(earlier: readonly string[] = []) {
    for (const key of earlier) this.numberOf(key);
  }

  get keys(): string[] {
    return [...this.numbers.keys()];
  }

  numberOf(key: string): number {
    if (!this.numbers.has(key)) this.numbers.set(key, this.numbers.size + 1);
    return this.numbers.get(key)!;
  }
}
