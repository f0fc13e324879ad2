import { DamageError } from '../../main/engine/core/errors';
import { checkRange, readBytes } from '../../main/engine/core/source';

const PAGE = 4096;
const ZEROS = Buffer.alloc(PAGE);

/** Bytes as the pages that are not all zeros. */
export function paged(bytes) {
  const pages = new Map();
  for (let at = 0; at < bytes.length; at += PAGE) {
    const page = bytes.subarray(at, at + PAGE);
    if (!page.equals(ZEROS)) pages.set(at / PAGE, Buffer.concat([page], PAGE));
  }
  return { size: bytes.length, pages };
}

/** A source over `paged` bytes, which keeps its changes to itself. */
export class Image {
  changed = new Map();
  /** A range whose reads fail, as on a dying disk. */
  unreadable = undefined;

  constructor({ size, pages }) {
    this.size = size;
    this.pages = pages;
  }

  readInto(offset, target) {
    checkRange(this, offset, target.length);
    const bad = this.unreadable;
    if (bad && offset < bad.offset + bad.length && offset + target.length > bad.offset) {
      throw new DamageError('a sector cannot be read', undefined, offset);
    }
    for (let index = Math.floor(offset / PAGE); index * PAGE < offset + target.length; index++) {
      const start = index * PAGE - offset;
      const page = this.changed.get(index) ?? this.pages.get(index) ?? ZEROS;
      const whole = start >= 0 && start + PAGE <= target.length;
      target.set(whole ? page : page.subarray(Math.max(0, -start), target.length - start), Math.max(0, start));
    }
  }

  read(offset, length) {
    return readBytes(this, offset, length);
  }

  write(offset, bytes) {
    for (let index = Math.floor(offset / PAGE); index * PAGE < offset + bytes.length; index++) {
      if (!this.changed.has(index)) this.changed.set(index, Buffer.from(this.pages.get(index) ?? ZEROS));
      const start = index * PAGE - offset;
      const part = bytes.subarray(Math.max(0, start), start + PAGE);
      this.changed.get(index).set(part, Math.max(0, -start));
    }
  }

  /** A byte of a page that holds something. */
  someOffset(dice) {
    return Math.min(dice.pick([...this.pages.keys()]) * PAGE + dice.below(Math.min(PAGE, this.size)), this.size - 1);
  }

  /** The same bytes as a block store. */
  store(start = 0, length = Infinity) {
    const nblocks = () => Math.floor(Math.min(length, this.size - start) / 512);
    return {
      blockSize: 512,
      nblocks,
      read: (block, target) => this.readInto(start + block * 512, target),
      write: (block, bytes) => {
        checkRange({ size: nblocks() * 512 }, block * 512, bytes.length);
        this.write(start + block * 512, bytes);
      },
      setsize: (count) => (this.size = start + count * 512),
      flush() {},
      destroy() {},
    };
  }
}
