import { formatCount, formatSize, plural } from '../../../../../shared/text';
import { StrataError } from '../../../core/errors';
import type { Progress } from '../../../core/progress';
import { storeSource, writeBytes } from '../../../io/blockstore/bytes';
import { StrictStore } from '../../../io/blockstore/layers/strict';
import type { BlockStore } from '../../../io/blockstore/store';
import { TreediskBlockAccounting } from '../block-accounting';
import { requireTreedisk } from '../detect';
import { BufferedStore } from '../device';
import { INODE_RECORDS, setRef, Superblock, type Branch, type Inode, type TreediskLayout } from '../records';
import { writeFreeList } from '../write/mkfs';
import { extentOf, problemsOf } from './index';

/**
 * The most bytes that a repair rewrites. A few shared indirect blocks can expand to more than any disk holds, and the
 * copies wait in memory.
 */
const MAX_REWRITTEN = 64 * 1024 * 1024;

/**
 * Repairs the trees so that each block has only one pointer. It reads only the original volume, and collects the writes
 * to make.
 */
class TreeRepairer {
  readonly writes = new Map<number, Buffer>();
  readonly taken = new Set<number>();
  /** The blocks that any tree leads to, which no copy may overwrite. */
  private readonly reachable = new Set<number>();
  private readonly entered = new Set<string>();
  private spare: number;
  private tally = { copied: 0, dropped: 0 };

  constructor(
    private readonly layout: TreediskLayout,
    size: number,
  ) {
    this.spare = size;
    for (const [, inode] of layout.usedInodes()) this.reach(inode, layout.rootOf(inode));
  }

  /** Repairs one store, and returns descriptions of the changes. */
  repairStore(number: number, inode: Inode): string[] {
    const { layout } = this;
    const tally = (this.tally = { copied: 0, dropped: 0 });
    const root = inode.root && this.keep(inode, layout.rootOf(inode), []);
    if (root !== inode.root) {
      this.writes.set(layout.inodeRange(number).offset, INODE_RECORDS[layout.order].encode({ ...inode, root }));
    }
    const told: string[] = [];
    if (tally.dropped > 0) {
      told.push(`/${number}: dropped ${plural(tally.dropped, 'bad pointer')}; what lay there now reads as zeros`);
    }
    if (tally.copied > 0) {
      told.push(`/${number}: gave it its own copy of ${plural(tally.copied, 'shared block')}; check its content`);
    }
    return told;
  }

  private isValid({ nblocks }: Inode, { block, first }: Branch): boolean {
    return first < nblocks && !this.layout.invalidReason(block);
  }

  private reach(inode: Inode, branch: Branch): void {
    if (!this.isValid(inode, branch)) return;
    this.reachable.add(branch.block);
    if (branch.level === 0) return;
    // The key includes the size, since a block that two stores share leads to more blocks in the larger store.
    const key = `${branch.block} ${branch.level} ${Math.min(inode.nblocks - branch.first, this.layout.refs ** branch.level)}`;
    if (this.entered.has(key)) return;
    this.entered.add(key);
    for (const [, child] of this.layout.branches(branch)) this.reach(inode, child);
  }

  /** The highest block that no tree leads to, or 0. */
  private allocate(): number {
    while (--this.spare >= this.layout.firstData) if (!this.reachable.has(this.spare)) return this.spare;
    return 0;
  }

  private rewrite(block: number, bytes: Buffer): void {
    this.writes.set(block * bytes.length, bytes);
    if (this.writes.size * bytes.length <= MAX_REWRITTEN) return;
    const what = `a repair would copy or rewrite more than ${formatSize(MAX_REWRITTEN)}`;
    throw new StrataError(`${what}; export the stores instead`, 'EFBIG');
  }

  /** Returns a pointer's repaired value: the same block, a copy of it, or 0 for a hole. */
  private keep(inode: Inode, branch: Branch, above: number[]): number {
    const { block, level } = branch;
    const isUsable = this.isValid(inode, branch) && !above.includes(block);
    const home = !isUsable ? 0 : this.taken.has(block) ? this.allocate() : block;
    if (home === 0) {
      this.tally.dropped++;
      return 0;
    }
    this.taken.add(home);
    if (home !== block) this.tally.copied++;
    if (home === block && level === 0) return home;
    const bytes = this.layout.read(block);
    let isChanged = home !== block;
    for (const [slot, child] of level > 0 ? this.layout.branches(branch, bytes) : []) {
      const kept = this.keep(inode, child, [...above, block]);
      isChanged ||= kept !== child.block;
      setRef(bytes, slot, kept);
    }
    if (isChanged) this.rewrite(home, bytes);
    return home;
  }
}

function* untaken(from: number, to: number, taken: Set<number>): Generator<number> {
  for (let block = from; block < to; block++) if (!taken.has(block)) yield block;
}

/** Repairs the trees, and then puts every block that is in none of them on a new free list. */
export function repair(store: BlockStore, { progress }: { progress?: Progress }): string[] {
  const { layout } = requireTreedisk(storeSource(new StrictStore(store)));
  const accounting = new TreediskBlockAccounting(layout, undefined, progress);
  const size = extentOf(accounting);
  if (problemsOf(accounting, size).every(({ severity }) => severity === 'note')) return [];
  const repairer = new TreeRepairer(layout, size);
  const told = [...layout.usedInodes()].flatMap(([number, inode]) => repairer.repairStore(number, inode));
  for (const number of accounting.listedAsFree) told.push(`/${number}: took its blocks off the free list`);
  const device = new BufferedStore(store, layout.blockSize);
  for (const [offset, bytes] of repairer.writes) writeBytes(device, offset, bytes);
  const head = writeFreeList(device, untaken(layout.firstData, size, repairer.taken));
  writeBytes(device, 0, Superblock.encode({ n_inodeblocks: layout.inodeBlocks, free_list: head }));
  device.flush();
  const free = size - layout.firstData - [...repairer.taken].filter((block) => block < size).length;
  const listed = accounting.counts.free + accounting.counts.list;
  return [...told, `free list: rebuilt it with ${plural(free, 'block')}, where it had ${formatCount(listed)}`];
}
