import type { Stat } from '../../../../../shared/model';
import { splitPath } from '../../../../../shared/paths';
import { formatSize, plural, printable } from '../../../../../shared/text';
import { note, StrataError, type Report } from '../../../core/errors';
import { noProgress, type Progress } from '../../../core/progress';
import type { Source } from '../../../core/source';
import { isZero, storeSource } from '../../../io/blockstore/bytes';
import type { BlockStore } from '../../../io/blockstore/store';
import type { Attributes, EditOptions, Editor } from '../../api/editor';
import { isRoot, refusal } from '../../common/refusal';
import { freeChain, TreediskBlockAccounting } from '../block-accounting';
import { requireTreedisk } from '../detect';
import { BufferedStore } from '../device';
import { inodeNamed, levelsOf, MAX_BLOCKS, refAt, TreediskLayout, type Branch } from '../records';
import { StoreOperation } from './operation';
import { TreediskStore } from './store';

const CHUNK = 1024 * 1024;

/**
 * Yields the blocks of `content` that are not all zeros. The last is padded, and each buffer is valid only until the
 * next is requested.
 */
function* filledBlocks(content: Source, blockSize: number, progress: Progress): Generator<[number, Buffer]> {
  const chunk = Buffer.alloc(Math.min(CHUNK, Math.ceil(content.size / blockSize) * blockSize));
  for (let offset = 0; offset < content.size; offset += CHUNK) {
    progress(offset, content.size);
    const length = Math.min(CHUNK, content.size - offset);
    content.readInto(offset, chunk.subarray(0, length));
    if (isZero(chunk.fill(0, length))) continue;
    for (let at = 0; at < length; at += blockSize) {
      const bytes = chunk.subarray(at, at + blockSize);
      if (!isZero(bytes)) yield [(offset + at) / blockSize, bytes];
    }
  }
}

/** Stores are the files `/0`, `/1`, …; one of size 0 does not exist. */
export class TreediskEditor implements Editor {
  private readonly device: BufferedStore;
  private readonly layout: TreediskLayout;
  private readonly report: Report;
  private isDirty = false;

  constructor(store: BlockStore, { report }: EditOptions) {
    const { blockSize, order } = requireTreedisk(storeSource(store)).layout;
    this.report = report;
    this.device = new BufferedStore(store, blockSize);
    this.layout = new TreediskLayout(storeSource(this.device), blockSize, order);
    // A bad pointer would let an edit of one store overwrite another.
    const [fault] = new TreediskBlockAccounting(this.layout).faults;
    if (fault) {
      const message = `the treedisk is damaged (${fault.where}: ${fault.what}); repair it with check --repair first`;
      throw new StrataError(message, 'EUCLEAN');
    }
  }

  stat(path: string): Stat | undefined {
    if (isRoot(path)) return { type: 'dir', size: 0 };
    const number = this.numberAt(path);
    const nblocks = number === undefined ? 0 : this.layout.inode(number).nblocks;
    return nblocks > 0 ? { type: 'file', size: nblocks * this.layout.blockSize } : undefined;
  }

  list(path: string): string[] {
    if (this.stat(path)?.type !== 'dir') {
      this.existing(path);
      throw refusal(path, 'is not a folder', 'ENOTDIR');
    }
    return [...this.layout.usedInodes()].map(([number]) => String(number));
  }

  pathKey(path: string): string {
    return isRoot(path) ? '/' : `/${this.named(path)}`;
  }

  /** Pads the content to whole blocks, and leaves holes for blocks of zeros. */
  writeFile(path: string, content: Source, _attributes?: Attributes, progress: Progress = noProgress): void {
    const number = this.named(path);
    const { blockSize } = this.layout;
    const nblocks = this.blocksFor(content.size);
    this.checkRoom(number, content, nblocks, progress);
    this.change(() => {
      const store = this.storeOf(number);
      store.setsize(0);
      store.setsize(nblocks);
      for (const [index, bytes] of filledBlocks(content, blockSize, progress)) store.write(index, bytes);
    });
    const padding = nblocks * blockSize - content.size;
    if (nblocks === 0) this.report(note('it is empty, and an empty store is not listed', path));
    if (padding > 0) this.report(note(`it is padded with ${plural(padding, 'zero byte')} to whole blocks`, path));
  }

  /** The size is rounded up to whole blocks, with zeros past `size`. */
  truncate(path: string, size: number): void {
    const store = this.storeOf(this.existing(path));
    const nblocks = this.blocksFor(size);
    const kept = size % store.blockSize;
    this.change(() => {
      store.setsize(nblocks);
      if (kept === 0) return;
      const last = Buffer.alloc(store.blockSize);
      store.read(nblocks - 1, last);
      if (!isZero(last.subarray(kept))) store.write(nblocks - 1, last.fill(0, kept));
    });
  }

  remove(path: string): void {
    this.truncate(path, 0);
  }

  rename(from: string, to: string): void {
    const [source, target] = [this.existing(from), this.named(to)];
    if (source === target) return;
    this.change(() => {
      this.storeOf(target).setsize(0);
      for (const [number, inode] of [
        [target, this.layout.inode(source)],
        [source, { root: 0, nblocks: 0 }],
      ] as const) {
        const op = new StoreOperation(this.device, number, this.layout.order);
        Object.assign(op.inode, inode);
        op.writeInode();
      }
    });
  }

  /** Does nothing, since a store has no attributes. */
  setAttributes(path: string): void {
    if (!this.stat(path)) this.existing(path);
  }

  freeBytes(): number {
    const { blockSize, order, source, refs } = this.layout;
    const layout = new TreediskLayout(source, blockSize, order);
    let free = 0;
    for (const block of freeChain(layout)) {
      const list = layout.read(block);
      free++;
      for (let slot = 1; slot < refs; slot++) if (refAt(list, slot) !== 0) free++;
    }
    return free * blockSize;
  }

  sync(): void {
    if (this.isDirty) this.device.flush();
    this.isDirty = false;
  }

  close(): void {
    this.sync();
  }

  private change(work: () => void): void {
    this.isDirty = true;
    try {
      work();
      this.device.writeBuffered();
    } finally {
      this.device.destroy();
    }
  }

  private storeOf(number: number): TreediskStore {
    return new TreediskStore(this.device, number, this.layout.order);
  }

  private numberAt(path: string): number | undefined {
    const [name = '', ...deeper] = splitPath(path);
    const number = deeper.length === 0 ? inodeNamed(name) : undefined;
    return number !== undefined && number < this.layout.inodes ? number : undefined;
  }

  private named(path: string): number {
    const number = this.numberAt(path);
    if (number !== undefined) return number;
    const message = `${printable(path)} is not a store of this treedisk; name one from /0 to /${this.layout.inodes - 1}`;
    throw new StrataError(message, isRoot(path) ? 'EISDIR' : 'EINVAL');
  }

  private existing(path: string): number {
    if (!this.stat(path)) throw new StrataError(`there is no ${printable(path)}`, 'ENOENT');
    return this.named(path);
  }

  private blocksFor(size: number): number {
    const { blockSize } = this.layout;
    if (!Number.isSafeInteger(size) || size < 0) throw new StrataError(`${size} is not a valid size`, 'EINVAL');
    if (size <= MAX_BLOCKS * blockSize) return Math.ceil(size / blockSize);
    throw new StrataError(`a store holds less than ${formatSize((MAX_BLOCKS + 1) * blockSize)}`, 'EFBIG');
  }

  private blocksBelow(branch: Branch): number {
    if (branch.block === 0) return 0;
    if (branch.level === 0) return 1;
    return this.layout.branches(branch).reduce((sum, [, child]) => sum + this.blocksBelow(child), 1);
  }

  /**
   * Throws if the content does not fit. It counts the data and indirect blocks needed, unless the content would fit
   * even without holes.
   */
  private checkRoom(number: number, content: Source, nblocks: number, progress: Progress): void {
    const { blockSize, refs } = this.layout;
    const room = this.freeBytes() / blockSize + this.blocksBelow(this.layout.rootOf(this.layout.inode(number)));
    if (nblocks * 2 <= room) return;
    const last = new Array<number>(levelsOf(nblocks, refs) + 1).fill(-1);
    let needed = 0;
    for (const [index] of filledBlocks(content, blockSize, () => progress(0, content.size))) {
      for (let level = 0; level < last.length; level++) {
        const place = Math.floor(index / refs ** level);
        if (place !== last[level]) needed++;
        last[level] = place;
      }
    }
    if (needed <= room) return;
    const sizes = `/${number} needs ${formatSize(needed * blockSize)} and can have ${formatSize(room * blockSize)}`;
    throw new StrataError(`the volume has no room: ${sizes}; remove a store, or use a larger image`, 'ENOSPC');
  }
}
