import { checkBlocks } from '../../main/engine/io/blockstore/store';
import { random } from './random';

/** A copy-on-write view of a block store, which it never changes. */
export class Overlay {
  blocks = new Map();

  constructor(below) {
    this.below = below;
    this.blockSize = below.blockSize;
    this.count = below.nblocks();
  }

  nblocks() {
    return this.count;
  }

  read(block, target) {
    const count = checkBlocks(this, block, target);
    this.below.read(block, target);
    for (let index = 0; index < count; index++) {
      const bytes = this.blocks.get(block + index);
      if (bytes) target.set(bytes, index * this.blockSize);
    }
  }

  write(block, bytes) {
    this.adopt(block, Buffer.from(bytes));
  }

  /** A write of bytes that will not change, so that they need no copy. */
  adopt(block, bytes) {
    const size = this.blockSize;
    for (let index = checkBlocks(this, block, bytes); index-- > 0;) {
      this.blocks.set(block + index, bytes.subarray(index * size, (index + 1) * size));
    }
  }

  setsize() {
    throw new Error('an overlay keeps its size');
  }

  flush() {}

  destroy() {}
}

/** Writes only the sectors that `keeps(index, count)` chooses. */
function tear(store, { block, bytes }, sector, keeps) {
  const mixed = Buffer.alloc(bytes.length);
  store.read(block, mixed);
  const count = Math.ceil(bytes.length / sector);
  for (let index = 0; index < count; index++) {
    if (keeps(index, count)) bytes.copy(mixed, index * sector, index * sector, (index + 1) * sector);
  }
  store.adopt(block, mixed);
}

/** What a cut may do to the unflushed writes, of which the last is under way. */
const FATES = {
  whole(store, writes) {
    for (const { block, bytes } of writes) store.adopt(block, bytes);
  },
  lost() {},
  torn(store, writes, rng, sector) {
    FATES.whole(store, writes.slice(0, -1));
    const share = rng.next();
    tear(store, writes.at(-1), sector, (index, count) => index < share * (count - 1));
  },
  /** The last write overtakes the others, each of which is lost, whole, or short of some sectors. */
  reordered(store, writes, rng, sector) {
    FATES.whole(store, writes.slice(-1));
    for (const write of writes.slice(0, -1)) {
      const fate = rng.below(3);
      if (fate === 1) store.adopt(write.block, write.bytes);
      if (fate === 2) tear(store, write, sector, (_, count) => !rng.chance(Math.min(0.5, 2 / count)));
    }
  },
};

/** A store that starts as `below` is, leaves it unchanged, and remembers each write and flush. */
export class PowerStore extends Overlay {
  events = [];

  /** Note it when an operation returns: that was before every cut whose `position` is at least this. */
  get position() {
    return this.events.length;
  }

  write(block, bytes) {
    const copy = Buffer.from(bytes);
    this.adopt(block, copy);
    this.events.push({ block, bytes: copy });
  }

  flush() {
    this.events.push('flush');
  }

  /**
   * The disk as a cut may leave it, at each write and after the last event: `{ position, fate, store }`. A store may
   * be written, and holds until the next is asked for. `sector` is the most bytes that are written atomically.
   */
  *cuts({ seed = 0, sector = Math.min(512, this.blockSize), fates = Object.keys(FATES) } = {}) {
    const rng = random(`power ${seed}`);
    const durable = new Overlay(this.below);
    let unflushed = [];
    const cut = (position, fate) => {
      const store = new Overlay(durable);
      FATES[fate](store, unflushed, rng, sector);
      return { position, fate, store };
    };
    for (const [position, event] of this.events.entries()) {
      if (event === 'flush') {
        FATES.whole(durable, unflushed);
        unflushed = [];
        continue;
      }
      unflushed.push(event);
      for (const fate of fates) {
        // Losing all is the same disk until the next flush, and one write has no order.
        const repeats = fate === 'lost' ? unflushed.length > 1 : fate === 'reordered' && unflushed.length === 1;
        if (!repeats) yield cut(position, fate);
      }
    }
    yield cut(this.position, 'lost');
  }
}
