/* ISO 9660 keeps no record of free space, so the free blocks are those that no directory tree leads to. */

import type { ByteRange } from '../../../../shared/model';
import { DamageError } from '../../core/errors';
import { endOf, intersect, lastAtOrBefore, overlaps } from '../../core/ranges';
import { sliceSource, type Source } from '../../core/source';
import type { Region } from '../../core/struct/structure';
import { peek } from '../../io/sources/peek';
import { runsOf } from './content';
import { descriptorAreas, pathTables } from './descriptor-areas';
import { readDescriptors } from './descriptors';
import { isDot, recordsOf } from './directory';
import { DirectoryTree } from './tree';

const FIRST_PARTITION_START = 454;

/** Yields the runs that overlap `range`. The list must be ascending and have no overlaps. */
function* within<T extends ByteRange>(runs: readonly T[], range: ByteRange): Generator<T> {
  const first = lastAtOrBefore(runs.length, (index) => runs[index]!.offset, range.offset);
  for (let index = Math.max(0, first); index < runs.length && runs[index]!.offset < endOf(range); index++) {
    if (overlaps(runs[index]!, range)) yield runs[index]!;
  }
}

export class IsoAllocation {
  private readonly used: ByteRange[] = [];
  private readonly free: ByteRange[] = [];
  /**
   * Regions that no single file owns: the folders of the trees that are not shown, and blocks of continuation areas.
   */
  private readonly others: Region[] = [];
  private readonly entered = new Set<number>();
  private readonly continuationBlocks = new Set<number>();
  private damaged = false;

  /** `trees` starts with the one that is shown. */
  constructor(
    source: Source,
    private readonly blockSize: number,
    size: number,
    trees: readonly DirectoryTree[],
    fixed: readonly ByteRange[],
  ) {
    for (const range of fixed) this.use(range, 0);
    trees.forEach((tree, index) => this.addTree(tree, 0, index === 0 ? undefined : `${tree.label} folder`));
    this.addPartitionCopy(source);
    this.others.sort((a, b) => a.offset - b.offset);
    let reach = 0;
    for (const run of [...this.used.splice(0).sort((a, b) => a.offset - b.offset), { offset: size, length: 0 }]) {
      const end = Math.min(run.offset, size);
      if (end > reach) this.free.push({ offset: reach, length: end - reach });
      reach = Math.max(reach, endOf(run));
    }
  }

  regions(range: ByteRange): Iterable<Region> {
    return within(this.others, range);
  }

  *freeRanges(range: ByteRange): Generator<ByteRange> {
    for (const run of within(this.free, range)) {
      if (this.damaged) throw new DamageError('a damaged folder hides which blocks are in use');
      yield intersect(run, range)!;
    }
  }

  private use({ offset, length }: ByteRange, base: number): void {
    if (length === 0) return;
    const start = Math.floor((base + offset) / this.blockSize) * this.blockSize;
    const end = Math.ceil((base + offset + length) / this.blockSize) * this.blockSize;
    const last = this.used.at(-1);
    if (last && endOf(last) === start) last.length += end - start;
    else this.used.push({ offset: start, length: end - start });
  }

  private addContinuation(area: ByteRange, base: number): void {
    const length = this.blockSize;
    const start = base + area.offset;
    for (let offset = start - (start % length); offset < start + area.length; offset += length) {
      if (this.continuationBlocks.has(offset)) continue;
      this.continuationBlocks.add(offset);
      this.use({ offset, length }, 0);
      this.others.push({ offset, length, label: 'Continuation areas' });
    }
  }

  private addTree(tree: DirectoryTree, base: number, label?: string): void {
    const pending = [tree.root];
    for (let folder = pending.pop(); folder; folder = pending.pop()) {
      if (this.entered.has(base + folder.offset)) continue;
      this.entered.add(base + folder.offset);
      try {
        this.addFolder(tree, folder, base, pending);
        if (label) this.others.push({ offset: base + folder.offset, length: folder.length, label });
      } catch (error) {
        if (!(error instanceof DamageError)) throw error;
        this.damaged = true;
      }
    }
  }

  private addFolder(tree: DirectoryTree, folder: ByteRange, base: number, pending: ByteRange[]): void {
    const { source, blockSize } = tree;
    this.use(folder, base);
    for (const located of recordsOf(source, folder, () => (this.damaged = true))) {
      const rock = tree.rockRidgeOf(located);
      for (const area of rock.continuations) this.addContinuation(area, base);
      if (isDot(located)) continue;
      const { extent, ext_attr_length: attributes } = located.values;
      this.use({ offset: extent * blockSize, length: attributes * blockSize }, base);
      const child = tree.folderOf(located, rock);
      if (child) {
        pending.push(child);
        continue;
      }
      for (const run of runsOf(located.values, blockSize)) {
        if (run.offset >= source.size) break;
        this.use(run, base);
      }
    }
  }

  /**
   * A hybrid image whose partition does not start at 0 has a second set of descriptors and trees, with addresses
   * relative to that start.
   */
  private addPartitionCopy(source: Source): void {
    const start = peek(source, FIRST_PARTITION_START, 4);
    // Behind a protective MBR, whose entry starts at 1, the partition is at the usual 32 KiB.
    const base = start.length === 4 ? Math.max(64, start.readUInt32LE()) * 512 : source.size;
    const partition = sliceSource(source, base);
    const set = readDescriptors(partition);
    if (typeof set === 'string') return;
    for (const area of [...descriptorAreas(set), ...pathTables(set)]) {
      this.use(area, base);
      this.others.push({ offset: base + area.offset, length: area.length, label: `${area.label} of the partition` });
    }
    for (const descriptor of set.trees) {
      const tree = new DirectoryTree(partition, descriptor);
      this.addTree(tree, base, `${tree.label} folder of the partition`);
    }
  }
}
