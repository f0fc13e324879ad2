import type { ByteRange, Property, StructurePath } from '../../../../shared/model';
import { formatCount, formatSize, plural } from '../../../../shared/text';
import { damage, note } from '../../core/errors';
import { noProgress } from '../../core/progress';
import { endOf, itemsIn, lastAtOrBefore, overlaps } from '../../core/ranges';
import type { Source } from '../../core/source';
import { properties } from '../../core/struct/properties';
import type { Region, StructureNode } from '../../core/struct/structure';
import type { DeletedEntry } from '../api/deleted';
import type { UsageMap, Volume } from '../api/driver';
import type { MountOptions } from '../api/options';
import type { UnreachableEntry } from '../api/unreachable';
import { joinAdjacent } from '../common/adjacent';
import { freeChain, TreediskBlockAccounting } from './block-accounting';
import { extentOf } from './check';
import { orphansOf } from './deleted';
import { blockMap } from './map';
import { inodePath, RootNode } from './node';
import { INODE_SIZE, type TreediskLayout } from './records';
import { listPath, volumeNode } from './structures';

export class TreediskVolume implements Volume {
  readonly root: RootNode;
  readonly source: Source;
  readonly unit: Volume['unit'];
  private readonly layout: TreediskLayout;
  private hasNotedLostBlocks = false;
  private listBlocks?: number[];
  private listRegions?: Region[];

  /** `known` is the accounting from detection, which is already complete for a small volume. */
  constructor(
    private known: TreediskBlockAccounting,
    private readonly options: MountOptions,
  ) {
    this.layout = known.layout;
    this.source = known.layout.source;
    this.root = new RootNode(this.layout, (number) => this.reportDoubts(number));
    this.unit = { name: 'block', size: this.layout.blockSize, offset: 0, first: 0 };
    for (const fault of known.faults) options.report(fault);
  }

  details(): Property[] {
    const { blockSize, total, inodes, order } = this.layout;
    const { complete, counts, stores } = this.known;
    const rows = {
      'Block size': formatSize(blockSize),
      Blocks: formatCount(total),
      Inodes: formatCount(inodes),
      'Inode order': order === 'root-first' ? 'root, nblocks' : 'nblocks, root',
      ...(complete && { Stores: formatCount(stores), Free: formatSize((counts.free + counts.list) * blockSize) }),
    };
    return properties(rows);
  }

  structures(): StructureNode {
    return volumeNode(this.layout, () => this.chain());
  }

  regions(range: ByteRange): Region[] {
    const { layout } = this;
    const fixed = [
      { ...layout.rangeOf(0), label: 'Superblock', structure: ['sb'] },
      { ...layout.rangeOf(1, layout.inodeBlocks), label: 'Inodes', structure: ['inodes'] },
    ];
    return [...fixed.filter((region) => overlaps(region, range)), ...this.listsIn(range)];
  }

  *records(range: ByteRange): Generator<StructurePath> {
    const { layout } = this;
    if (overlaps(layout.rangeOf(0), range)) yield ['sb'];
    for (const number of itemsIn(range, layout.blockSize, INODE_SIZE, layout.inodes)) yield inodePath(number);
    for (const { structure } of this.listsIn(range)) yield structure!;
  }

  freeRanges(range: ByteRange): Iterable<ByteRange> {
    return joinAdjacent(this.freeBlocks(range));
  }

  deleted(progress = noProgress): Iterable<DeletedEntry> {
    return orphansOf(this.accounting(), progress);
  }

  /** A tree that was never freed, and whose blocks nothing else claims, is a whole store that lacks only its inode. */
  *unreachable(progress = noProgress): Generator<UnreachableEntry> {
    if (this.countLostBlocks() <= 0) return;
    for (const entry of this.deleted(progress)) if (entry.layout === 'verified') yield entry;
  }

  maps(): UsageMap[] {
    return [blockMap(this, this.layout.total, () => this.accounting())];
  }

  private *freeBlocks(range: ByteRange): Generator<ByteRange> {
    const accounting = this.accounting();
    for (const block of itemsIn(range, 0, this.layout.blockSize, accounting.end))
      if (accounting.roleOf(block) === 'free') yield this.layout.rangeOf(block);
  }

  /**
   * Reports reasons to doubt a store. Only a complete accounting shows that a block has two owners. A zeroed pointer
   * reads as a hole, and its only sign is that the blocks below it are lost.
   */
  private reportDoubts(number: number): void {
    const { report, verify = true } = this.options;
    if (!verify) return;
    const accounting = this.accounting();
    const lost = this.countLostBlocks();
    if (lost <= 0) return;
    const evidence = `${plural(lost, 'block is', 'blocks are')} neither free nor in a store`;
    if (accounting.hollowStores.has(number)) {
      report(
        damage(
          `one of its indirect blocks is all zeros and ${evidence}, so its holes may be lost content`,
          `/${number}`,
        ),
      );
    } else if (!this.hasNotedLostBlocks) {
      this.hasNotedLostBlocks = true;
      report(note(`${evidence}, so a store may be missing or incomplete`, 'volume'));
    }
  }

  /** How many blocks are neither free nor in a store. */
  private countLostBlocks(): number {
    const accounting = this.accounting();
    return extentOf(accounting) - this.layout.firstData - accounting.claimed;
  }

  private accounting(): TreediskBlockAccounting {
    if (!this.known.complete) {
      this.known = new TreediskBlockAccounting(this.layout);
      for (const fault of this.known.faults) this.options.report(fault);
    }
    return this.known;
  }

  private chain(): number[] {
    return (this.listBlocks ??= [...freeChain(this.layout)]);
  }

  private *listsIn(range: ByteRange): Generator<Region> {
    if (endOf(range) <= this.layout.firstData * this.layout.blockSize) return;
    const all = (this.listRegions ??= this.chain()
      .map((block, index) => ({ ...this.layout.rangeOf(block), label: 'Free list', structure: listPath(index) }))
      .sort((a, b) => a.offset - b.offset));
    const from = lastAtOrBefore(all.length, (index) => all[index]!.offset, range.offset);
    for (let index = Math.max(0, from); index < all.length && all[index]!.offset < endOf(range); index++) {
      if (overlaps(all[index]!, range)) yield all[index]!;
    }
  }
}
