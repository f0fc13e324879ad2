/* Finds the free list without its head, among the blocks that no file holds. */

import type { Progress } from '../../../core/progress';
import type { MtBlocks } from '../blocks';
import { NONE } from '../records';

/** How many blocks further to search for free blocks, past the data of files whose inodes are gone. */
const SLACK = 16_384;
/** This many consecutive blocks that each link to the next cannot be a coincidence. */
const CONCLUSIVE_RUN = 3;

/** Consecutive blocks that each link to the next, and the link in the last of them. */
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
  /** Whether some run is long enough to prove that the assumed start of the volume is right. */
  conclusive: boolean;
}

export const lengthOf = (runs: readonly FreeRun[]): number =>
  runs.reduce((sum, { first, last }) => sum + last - first + 1, 0);

const topOf = (runs: readonly FreeRun[]): number => runs.reduce((most, { last }) => Math.max(most, last), 0);

function runsIn(blocks: MtBlocks, taken: ReadonlySet<number>, reach: number, progress: Progress): FreeRun[] {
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
    if (block - first + 1 >= CONCLUSIVE_RUN) horizon = Math.max(horizon, block + SLACK);
    else if (isOpen(next)) horizon = Math.max(horizon, block + 1);
  }
  return runs;
}

function longestChain(runs: readonly FreeRun[], reach: number): FreeRun[] {
  const byFirst = new Map(runs.map((run) => [run.first, run]));
  const depths = new Map<FreeRun, number>();
  let [head, most]: [FreeRun | undefined, number] = [undefined, 0];
  for (const run of runs) {
    const visited = new Set<FreeRun>();
    let at: FreeRun | undefined = run;
    for (; at && !depths.has(at) && !visited.has(at); at = byFirst.get(at.next)) visited.add(at);
    let depth = (at && depths.get(at)) ?? 0;
    for (const each of [...visited].reverse()) depths.set(each, (depth += lengthOf([each])));
    if (depth > most) [head, most] = [run, depth];
  }
  const seen = new Set<FreeRun>();
  for (let at = head; at && !seen.has(at); at = byFirst.get(at.next)) seen.add(at);
  const chain = [...seen];
  // Any block may happen to start with a number that leads into the list, so a lone block counts as the head only if it
  // lies within the volume.
  const stray = head && head.first === head.last && head.first > Math.max(reach, topOf(chain.slice(1))) + 1;
  if (stray) chain.shift();
  return lengthOf(chain) > 1 || chain[0]?.next === NONE ? chain : [];
}

/** `reach` is the highest block that files are known to have. */
export function findFreeList(
  blocks: MtBlocks,
  taken: ReadonlySet<number>,
  reach: number,
  progress: Progress,
): FreeList {
  const runs = runsIn(blocks, taken, reach, progress);
  const conclusive = runs.filter((run) => lengthOf([run]) >= CONCLUSIVE_RUN);
  const chain = longestChain(runs, reach);
  return { chain, top: Math.max(topOf(chain), topOf(conclusive)), conclusive: conclusive.length > 0 };
}
