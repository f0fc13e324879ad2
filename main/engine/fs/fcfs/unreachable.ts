import type { Progress } from '../../core/progress';
import { safeName } from '../api/names';
import type { UnreachableEntry } from '../api/unreachable';
import { isOmitted, scanIfStale } from './check/stale-index';
import { pathOf } from './deleted';
import { ForkNode } from './node';
import { NAME_FORK } from './records';
import type { FcfsState } from './state';

/** The objects that the index has lost. Without an index, the root already lists every onode on the volume. */
export function* unreachableIn(state: FcfsState, progress?: Progress): Generator<UnreachableEntry> {
  const { index } = state;
  const scan = index && scanIfStale(state, progress)?.scan;
  if (!scan) return;
  for (const onode of [...scan.newest.values()].sort((a, b) => a.number - b.number)) {
    const base = isOmitted(index, onode) && !scan.isDoubtful(onode.number) && pathOf(state, onode);
    if (!base) continue;
    for (const [position, { name }] of onode.forks.entries()) {
      if (name === NAME_FORK) continue;
      const node = new ForkNode(state, onode.number, onode, position);
      yield { path: position === 0 ? base : `${base}:${safeName(name)}`, named: true, node };
    }
  }
}
