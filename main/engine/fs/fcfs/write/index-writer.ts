import { pagesFor, type Onode } from '../onode';
import { ChangeEntry, CHANGES_FORK, IndexEntry, KEPT_CHANGES, NO_VERSION } from '../records';
import { HOLE, joined, single, slice } from '../runs';
import type { FcfsDevice } from './device';

/** Writes the onode index. It is the one object that changes in place. */
export class IndexWriter {
  constructor(
    private readonly device: FcfsDevice,
    readonly onode: Onode,
  ) {}

  /** The index's own block must already be marked as used. */
  static create(device: FcfsDevice, time: number): IndexWriter {
    const { blockSize, indexBlock } = device.geometry;
    const size = KEPT_CHANGES * ChangeEntry.size;
    const runs = device.allocate(size / blockSize);
    for (const { first, count } of runs) device.write(first, Buffer.alloc(count * blockSize));
    return new IndexWriter(device, {
      ...{ number: 0, revision: 0, flags: NO_VERSION, useCount: 1, change: 0, since: 0, horizon: 0, previous: 0 },
      mtime: time,
      birthtime: time,
      forks: [
        { name: '', size: IndexEntry.size, runs: [single(HOLE)] },
        { name: CHANGES_FORK, size, runs },
      ],
      blocks: [indexBlock],
    });
  }

  /** One more than the highest number that was ever used. */
  get nextNumber(): number {
    return Math.ceil(this.onode.forks[0]!.size / IndexEntry.size);
  }

  /** Points an index entry at `block`, or clears the entry if there is no block. */
  set(number: number, block?: number): void {
    const { device } = this;
    const { blockSize } = device.geometry;
    const table = this.onode.forks[0]!;
    const at = number * IndexEntry.size;
    const page = Math.floor(at / blockSize);
    table.size = Math.max(table.size, at + IndexEntry.size);
    let { first } = slice(table.runs, page, page + 1)[0]!;
    if (first === HOLE) {
      first = device.allocateSingles(1)[0]!;
      device.erase(first);
      const after = slice(table.runs, page + 1, Math.ceil(table.size / blockSize));
      table.runs = joined(slice(table.runs, 0, page), [single(first)], after);
    }
    const onode = block === undefined ? undefined : device.geometry.encode(single(block));
    device.write(first, IndexEntry.encode({ onode }), at % blockSize);
  }

  beginChange(change: number, time: number): void {
    const { blockSize } = this.device.geometry;
    const at = (change % KEPT_CHANGES) * ChangeEntry.size;
    const page = Math.floor(at / blockSize);
    const { first } = slice(this.onode.forks[1]!.runs, page, page + 1)[0]!;
    this.device.write(first, ChangeEntry.encode({ change, time }), at % blockSize);
    Object.assign(this.onode, { change, mtime: time });
  }

  save(): void {
    const { device, onode } = this;
    const wanted = pagesFor(onode.forks, device.geometry.blockSize);
    device.release(onode.blocks.splice(wanted).map(single));
    onode.blocks.push(...device.allocateSingles(wanted - onode.blocks.length));
    onode.revision++;
    device.writeOnode(onode);
  }
}
