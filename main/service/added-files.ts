/* Checks whether the files that a user adds to an image belong to it. */

import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { printable } from '../../shared/text';
import { StrataError } from '../engine/core/errors';
import { hostFilesOf, type Origin } from '../engine/graph/origin';
import { MEMBER_DISK, type GraphPlan } from '../engine/graph/plan';

/** The code of the error for a file that has nothing to do with the image. */
const UNRELATED = 'EUNRELATED';

/** The ids of the added disks that sets join to the image's own disk, directly or by way of other added disks. */
function joinedDisks({ devices, sets }: GraphPlan): Set<string | undefined> {
  const disksUnder = new Map<string | undefined, (string | undefined)[]>([[undefined, [undefined]]]);
  const disksOf = (places: { device?: string }[]): (string | undefined)[] => [
    ...new Set(places.flatMap(({ device }) => disksUnder.get(device) ?? [])),
  ];
  for (const { id, parents } of devices) disksUnder.set(id, parents.length > 0 ? disksOf(parents) : [id]);
  const groups = sets.map(({ members }) => disksOf(members));
  const joined = new Set<string | undefined>([undefined]);
  for (const disk of joined) {
    for (const group of groups) if (group.includes(disk)) group.forEach((other) => joined.add(other));
  }
  return joined;
}

/**
 * Throws unless each of `files` shares a set with the image. `allowLocked` also accepts a locked encrypted disk, whose
 * membership cannot be read yet.
 */
export function checkDisksJoin(plan: GraphPlan, files: readonly string[], allowLocked: boolean): void {
  const joined = joinedDisks(plan);
  const isLocked = (id: string): boolean =>
    plan.sets.some(({ state, members }) => state === 'locked' && members.some(({ device }) => device === id));
  for (const { id, type, table } of plan.devices) {
    if (type !== MEMBER_DISK || joined.has(id) || (allowLocked && isLocked(id))) continue;
    const file = hostFilesOf(table as Origin)[0]!;
    if (!files.includes(file)) continue;
    const name = printable(path.basename(file));
    throw new StrataError(`${name} belongs to no array or volume group of this image`, UNRELATED);
  }
}

/**
 * Throws unless the added header changed the image's sets. A detached header adds a set, and a backup header may repair
 * one.
 */
export function checkHeaderFits(plan: GraphPlan, before: GraphPlan | undefined): void {
  if (!isDeepStrictEqual(plan.sets, before?.sets)) return;
  throw new StrataError('that header fits no volume of this image', UNRELATED);
}
