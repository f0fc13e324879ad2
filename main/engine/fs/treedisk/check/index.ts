import type { Problem } from '../../../../../shared/model';
import { formatCount, formatSize, plural } from '../../../../../shared/text';
import { damage, note } from '../../../core/errors';
import { storeSource } from '../../../io/blockstore/bytes';
import type { BlockStore } from '../../../io/blockstore/store';
import { TreediskBlockAccounting } from '../block-accounting';
import { TreediskLayout, type InodeOrder } from '../records';

/** An unclaimed tail shorter than this is more likely to be lost blocks than other data that shares the image. */
const FOREIGN_TAIL = 1024 * 1024;
const RUNS_NAMED = 5;

/**
 * Returns the volume's block count. The size is not on disk, so a long tail that a complete free list omits is taken to
 * lie outside the volume.
 */
export function extentOf({ layout, end, hasWholeList, faults, claimed }: TreediskBlockAccounting): number {
  const isExactlyFull = faults.length === 0 && claimed > 0 && claimed === end - layout.firstData;
  const hasLongTail = (layout.total - end) * layout.blockSize >= FOREIGN_TAIL;
  return hasLongTail && (hasWholeList || isExactlyFull) ? end : layout.total;
}

function lostRuns(accounting: TreediskBlockAccounting, size: number): string {
  const runs: string[] = [];
  for (let block = accounting.layout.firstData; block < size; block++) {
    if (accounting.roleOf(block) !== 'lost') continue;
    if (runs.length === RUNS_NAMED) return `${runs.join(', ')} and others`;
    const first = block;
    if (block >= accounting.end) block = size - 1;
    while (block + 1 < size && accounting.roleOf(block + 1) === 'lost') block++;
    runs.push(first === block ? String(first) : `${first}–${block}`);
  }
  return runs.join(', ');
}

/**
 * Returns the problems of a volume of `size` blocks. Each block must appear exactly once, in a tree or on the free
 * list.
 */
export function problemsOf(accounting: TreediskBlockAccounting, size = extentOf(accounting)): Problem[] {
  const { layout, faults, claimed } = accounting;
  const problems = [...faults];
  const lost = size - layout.firstData - claimed;
  if (lost > 0) {
    const what = `${plural(lost, 'block is', 'blocks are')} neither on it nor in a store: ${lostRuns(accounting, size)}`;
    problems.push(damage(what, 'free list'));
  }
  if (size < layout.total) {
    const tail = layout.rangeOf(size, layout.total - size);
    const what = `nothing points past block ${formatCount(size - 1)}, so the last ${formatSize(tail.length)} are taken to lie outside it`;
    problems.push(note(what, 'volume', tail.offset));
  }
  return problems;
}

/** What is wrong with the treedisk that fills `store`. Empty if it is consistent. */
export function checkTreedisk(store: BlockStore, order: InodeOrder = 'root-first'): Problem[] {
  const layout = new TreediskLayout(storeSource(store), store.blockSize, order);
  if (layout.fits) return problemsOf(new TreediskBlockAccounting(layout), layout.total);
  const what = `it gives ${plural(layout.inodeBlocks, 'inode block')} for a disk of ${plural(layout.total, 'block')}`;
  return [damage(what, 'superblock', 0)];
}
