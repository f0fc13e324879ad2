import type { Problem } from '../../../../../shared/model';
import { formatCount, formatSize, plural } from '../../../../../shared/text';
import { damage, note } from '../../../core/errors';
import { storeSource } from '../../../io/blockstore/bytes';
import type { BlockStore } from '../../../io/blockstore/store';
import { Census } from '../block-accounting';
import { Layout, type InodeOrder } from '../records';

/** A tail that is shorter is more likely lost blocks than something else that shares the image. */
const FOREIGN_TAIL = 1024 * 1024;
const RUNS_NAMED = 5;

/** How many blocks the volume has. Its size is not on disk, so a long tail that a whole list leaves out is not its. */
export function extentOf({ layout, end, hasWholeList, faults, claimed }: Census): number {
  const isExactlyFull = faults.length === 0 && claimed > 0 && claimed === end - layout.firstData;
  const hasLongTail = (layout.total - end) * layout.blockSize >= FOREIGN_TAIL;
  return hasLongTail && (hasWholeList || isExactlyFull) ? end : layout.total;
}

function lostRuns(census: Census, size: number): string {
  const runs: string[] = [];
  for (let block = census.layout.firstData; block < size; block++) {
    if (census.roleOf(block) !== 'lost') continue;
    if (runs.length === RUNS_NAMED) return `${runs.join(', ')} and others`;
    const first = block;
    if (block >= census.end) block = size - 1;
    while (block + 1 < size && census.roleOf(block + 1) === 'lost') block++;
    runs.push(first === block ? String(first) : `${first}–${block}`);
  }
  return runs.join(', ');
}

/** What is wrong with a volume of `size` blocks, each of which must be in one tree or on the free list, once. */
export function problemsOf(census: Census, size = extentOf(census)): Problem[] {
  const { layout, faults, claimed } = census;
  const problems = [...faults];
  const lost = size - layout.firstData - claimed;
  if (lost > 0) {
    const what = `${plural(lost, 'block is', 'blocks are')} neither on it nor in a store: ${lostRuns(census, size)}`;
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
  const layout = new Layout(storeSource(store), store.blockSize, order);
  if (layout.fits) return problemsOf(new Census(layout), layout.total);
  const what = `it gives ${plural(layout.inodeBlocks, 'inode block')} for a disk of ${plural(layout.total, 'block')}`;
  return [damage(what, 'superblock', 0)];
}
