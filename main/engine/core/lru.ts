interface Link<K, V> {
  key: K;
  value: V;
  older: Link<K, V>;
  newer: Link<K, V>;
}

/**
 * A map that forgets its least recently used entries past a fixed count. The order is kept in a ring, because
 * deleting and setting one key of a large Map again and again takes time in proportion to its size.
 */
export class Lru<K, V> {
  private readonly entries = new Map<K, Link<K, V>>();
  /** The sentinel of the ring. Its `older` link is the newest entry, and its `newer` link is the oldest. */
  private readonly ring = {} as Link<K, V>;

  constructor(private readonly capacity: number) {
    this.clear();
  }

  get size(): number {
    return this.entries.size;
  }

  get(key: K): V | undefined {
    const link = this.entries.get(key);
    if (link) this.append(this.unlink(link));
    return link?.value;
  }

  set(key: K, value: V): void {
    const known = this.entries.get(key);
    const link = known ? this.unlink(known) : { key, value, older: this.ring, newer: this.ring };
    link.value = value;
    this.append(link);
    if (!known) this.entries.set(key, link);
    if (this.entries.size > this.capacity) this.delete(this.ring.newer.key);
  }

  /** Returns the value for `key`, and calls `load` to make it if it is not cached. */
  fetch(key: K, load: (key: K) => V): V {
    let value = this.get(key);
    if (value === undefined) this.set(key, (value = load(key)));
    return value;
  }

  delete(key: K): void {
    const link = this.entries.get(key);
    if (link) this.entries.delete(this.unlink(link).key);
  }

  /** Removes the least recently used entry, and gives its value. */
  takeOldest(): V | undefined {
    const { key, value } = this.ring.newer;
    this.delete(key);
    return value;
  }

  clear(): void {
    this.entries.clear();
    this.ring.older = this.ring.newer = this.ring;
  }

  private unlink(link: Link<K, V>): Link<K, V> {
    link.older.newer = link.newer;
    link.newer.older = link.older;
    return link;
  }

  private append(link: Link<K, V>): void {
    link.older = this.ring.older;
    link.newer = this.ring;
    link.older.newer = this.ring.older = link;
  }
}
