/* eslint-disable svelte/prefer-svelte-reactivity -- The set is replaced whole, where a reactive one would track each row. */

/** The selected rows of a list. They are stored by index, so rows can be selected before they are loaded. */
export class RowSelection {
  cursor = $state(-1);
  private picked: ReadonlySet<number> = $state.raw(new Set());
  private anchor = 0;

  get size(): number {
    return this.picked.size;
  }

  has(index: number): boolean {
    return this.picked.has(index);
  }

  indices(): number[] {
    return [...this.picked].sort((a, b) => a - b);
  }

  /** An index of -1 stands for no row. */
  set(cursor: number, indices = [cursor]): void {
    this.cursor = cursor;
    this.anchor = Math.max(0, cursor);
    this.picked = new Set(indices.filter((index) => index >= 0));
  }

  toggle(index: number): void {
    const others = [...this.picked].filter((other) => other !== index);
    this.set(index, this.has(index) ? others : [...others, index]);
  }

  /** Selects the rows from the anchor to `index`. With `adding`, the existing selection is kept too. */
  extend(index: number, adding: boolean): void {
    const picked = new Set(adding ? this.picked : []);
    for (let at = Math.min(this.anchor, index); at <= Math.max(this.anchor, index); at++) picked.add(at);
    this.cursor = index;
    this.picked = picked;
  }

  all(count: number): void {
    this.picked = new Set(Array(count).keys());
  }
}
