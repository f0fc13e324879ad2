/* Finds the free list without its head, among the blocks that no file holds. */

import type { Progress } from '../../../core/progress';
import type { Blocks } from '../blocks';
import { NONE } from '../records';

/** How far free blocks are looked for behind the data of files whose inodes are gone. */
const SLACK = 16_384;
/** So many neighbours that each name the next are no chance. */
const TELLING = 3;

/** Neighbours that each name the next, and what the last of them names. */
export interface FreeRun {
  first: number;
  last: number;
  next: number;
}

export interface FreeList {
  /** The longest piece of the list, from its head on. */
  chain: FreeRun[];
  /** The highest block that is known to be free, or 0. */
  top: number;
  /** Whether some run proves that blocks are counted from the right place. */
  telling: boolean;
}

export const lengthOf = (runs: readonly FreeRun[]): number =>
  runs.reduce((sum, { first, last }) => sum + last - first + 1, 0);

const topOf = (runs: readonly FreeRun[]): number => runs.reduce((most, { last }) => Math.max(most, last), 0);

function runsIn(blocks: Blocks, taken: ReadonlySet<number>, reach: number, progress: Progress): FreeRun[] {
  const runs: FreeRun[] = [];
  const isOpen = (block: number): boolean => blocks.has(block) && !taken.has(block);
  let horizon = reach + SLACK;
  for (let block = 1; block < blocks.present && block <= horizon; block++) {
    if (taken.has(block)) continue;
    const first = block;
    for (; ; block++) {
      if (block % 8192 === 0) progress(block, undefined, 'free list');
      if (blocks.firstWord(block) !== block + 1 || !isOpen(block + 1)) break;
    }
    const next = blocks.firstWord(block);
    if (block > first || next === NONE || isOpen(next)) runs.push({ first, last: block, next });
    if (block - first + 1 >= TELLING) horizon = Math.max(horizon, block + SLACK);
    else if (isOpen(next)) horizon = Math.max(horizon, block + 1);
  }
  return runs;
}

function longestChain(runs: readonly FreeRun[], reach: number): FreeRun[] {
  const byFirst = new Map(runs.map((run) => [run.first, run]));
  const depths = new Map<FreeRun, number>();
  let [head, most]: [FreeRun | undefined, number] = [undefined, 0];
  for (const run of runs) {
    const trail = new Set<FreeRun>();
    let at: FreeRun | undefined = run;
    for (; at && !depths.has(at) && !trail.has(at); at = byFirst.get(at.next)) trail.add(at);
    let depth = (at && depths.get(at)) ?? 0;
    for (const each of [...trail].reverse()) depths.set(each, (depth += lengthOf([each])));
    if (depth > most) [head, most] = [run, depth];
  }
  const seen = new Set<FreeRun>();
  for (let at = head; at && !seen.has(at); at = byFirst.get(at.next)) seen.add(at);
  const chain = [...seen];
  // Any block may start with a number that leads into the list, so a lone one counts only within the volume.
  const stray = head && head.first === head.last && head.first > Math.max(reach, topOf(chain.slice(1))) + 1;
  if (stray) chain.shift();
  return lengthOf(chain) > 1 || chain[0]?.next === NONE ? chain : [];
}

/** `reach` is the highest block that files are known to have. */
export function findFreeList(blocks: Blocks, taken: ReadonlySet<number>, reach: number, progress: Progress): FreeList {
  const runs = runsIn(blocks, taken, reach, progress);
  const telling = runs.filter((run) => lengthOf([run]) >= TELLING);
  const chain = longestChain(runs, reach);
  return { chain, top: Math.max(topOf(chain), topOf(telling)), telling: telling.length > 0 };
}
