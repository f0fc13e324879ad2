import { attempt, DamageError, type Report } from '../../core/errors';
import { readOnode, type Onode, type VolumeSource } from './onode';

export function previousOf(medium: VolumeSource, onode: Onode): Onode {
  const earlier = readOnode(medium, onode.previous, onode.number);
  if (earlier.revision < onode.revision && earlier.change < onode.since) return earlier;
  throw new DamageError(`the revision before ${onode.revision} is not older`, `onode ${onode.number}`);
}

export const hasPrevious = (onode: Onode, horizon: number): boolean => onode.previous !== 0 && onode.since > horizon;

/** `onode` and the revisions that are kept before it, newest first, as far as they can be read. */
export function revisionsOf(medium: VolumeSource, onode: Onode, horizon: number, report: Report): Onode[] {
  const chain = [onode];
  attempt(report, `history of onode ${onode.number}`, () => {
    while (hasPrevious(chain.at(-1)!, horizon)) chain.push(previousOf(medium, chain.at(-1)!));
  });
  return chain;
}
