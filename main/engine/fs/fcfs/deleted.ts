/* Onodes that neither the catalog nor its history leads to. A freed onode is zeroed, so these were never freed. */

import { joinPath } from '../../../../shared/paths';
import type { Progress } from '../../core/progress';
import { quiet, quietly } from '../../core/quietly';
import { readAvailable } from '../../core/source';
import type { DeletedEntry } from '../api/deleted';
import { safeName } from '../api/names';
import { nameOf } from './catalog';
import { ForkNode } from './node';
import { blocksOf, readOnode, type Fork, type Onode } from './onode';
import { OnodeScan } from './onode-scan';
import { NAME_FORK } from './records';
import { revisionsOf } from './revisions';
import { countOf, stored, without, type Run } from './runs';
import type { FcfsState } from './state';

/** Identifies an object by number and creation time, since a number may have been reused. */
const objectOf = ({ number, birthtime }: Onode): string => `${number} ${birthtime}`;

const contentOf = (onode: Onode, { name, size, runs }: Fork): string =>
  JSON.stringify([objectOf(onode), name, size, runs]);

/** Returns the revisions that the volume shows, now or at any point in history. */
function listedIn(state: FcfsState, scan: OnodeScan): Onode[] {
  const { index } = state;
  if (!index) return [...scan.newest.values()].filter(({ number }) => !scan.isDoubtful(number));
  return [...index.entries(quiet)].flatMap(([number, block]) => {
    const newest = quietly(() => readOnode(state, block, number));
    return newest ? revisionsOf(state, newest, index.onode.horizon, quiet) : [];
  });
}

function isAllocated({ source, geometry }: FcfsState, { first, count }: Run): boolean {
  const group = geometry.groupOf(first);
  const { offset, length } = geometry.bitmapRange(group);
  const bitmap = readAvailable(source, offset, length);
  const from = first - geometry.group(group).first;
  for (let bit = from; bit < from + count; bit++) if (!((bitmap[bit >>> 3] ?? 0) & (1 << (bit & 7)))) return false;
  return true;
}

/** Returns the blocks that more than one object claims. */
function contestedIn(onodes: readonly Onode[]): Run[] {
  const held = onodes.flatMap((onode) => blocksOf(onode).map((run) => ({ ...run, object: objectOf(onode) })));
  const contested: Run[] = [];
  // The run that reaches furthest so far. Any overlap between it and an earlier run has already been recorded.
  let furthest = { end: 0, object: '' };
  for (const { first, count, object } of held.sort((a, b) => a.first - b.first)) {
    const end = first + count;
    if (first < furthest.end && object !== furthest.object)
      contested.push({ first, count: Math.min(end, furthest.end) - first });
    if (end > furthest.end) furthest = { end, object };
  }
  return contested;
}

/** Whether a fork's content can be trusted: its blocks were never freed, and no other object claims them. */
function isUntouched(state: FcfsState, fork: Fork, contested: readonly Run[]): boolean {
  const runs = stored(fork.runs);
  return runs.every((run) => isAllocated(state, run)) && countOf(without(runs, contested)) === countOf(runs);
}

/** The path that an object's name gives it, or else its number. It is undefined if the object stands for a folder. */
export function pathOf(state: FcfsState, onode: Onode): string | undefined {
  const name = quietly(() => nameOf(state, onode)) ?? '';
  if (name.endsWith('/')) return undefined;
  const steps = name.split('/').filter(Boolean).map(safeName);
  return steps.length === 0 ? `/${onode.number}` : steps.reduce((path, step) => joinPath(path, step), '/');
}

export function* orphansOf(state: FcfsState, progress?: Progress): Generator<DeletedEntry> {
  const scan = new OnodeScan(state, progress, state.report);
  const listed = listedIn(state, scan);
  const blocks = new Set(listed.map((onode) => onode.blocks[0]));
  const orphans = [...scan.seen]
    .filter(([block]) => !blocks.has(block))
    .flatMap(([block, number]) => quietly(() => readOnode(state, block, number)) ?? [])
    .sort((a, b) => a.number - b.number || b.revision - a.revision);
  const contested = contestedIn([...listed, ...orphans, ...(state.index ? [state.index.onode] : [])]);
  const isLive = ({ useCount }: Onode): boolean => useCount > 0;
  const known = new Set(listed.filter(isLive).flatMap((onode) => onode.forks.map((fork) => contentOf(onode, fork))));
  for (const onode of orphans.filter(isLive)) {
    const base = pathOf(state, onode);
    for (const [position, fork] of base ? onode.forks.entries() : []) {
      if (fork.name === NAME_FORK || known.has(contentOf(onode, fork))) continue;
      known.add(contentOf(onode, fork));
      yield {
        path: position === 0 ? base! : `${base}:${safeName(fork.name)}`,
        named: true,
        node: new ForkNode(state, onode.number, onode, position),
        method: 'orphan onode',
        layout: isUntouched(state, fork, contested) ? 'verified' : 'recorded',
      };
    }
  }
}
