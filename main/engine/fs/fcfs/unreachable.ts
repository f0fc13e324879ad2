import type { Progress } from '../../core/progress';
import type { UnreachableEntry } from '../api/unreachable';
import { isOmitted, scanIfStale } from './check/stale-index';
import { ForkNode } from './node';
import type { FcfsState } from './state';

/** The objects that the index has lost. Without an index, the root already lists every onode on the volume. */
export function* unreachableIn(state: FcfsState, progress?: Progress): Generator<UnreachableEntry> {
  const { index } = state;
  const scan = index && scanIfStale(state, progress)?.scan;
  if (!scan) return;
  for (const onode of [...scan.newest.values()].sort((a, b) => a.number - b.number)) {
    if (!isOmitted(index, onode) || scan.isDoubtful(onode.number)) continue;
    for (const position of onode.forks.keys()) {
      const node = new ForkNode(state, onode.number, onode, position);
      yield { path: `/${node.name}`, named: true, node };
    }
  }
}
