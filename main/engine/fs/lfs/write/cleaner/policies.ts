import { StrataError } from '../../../../core/errors';
import { INODES_PER_BLOCK, PAYLOAD_BLOCKS } from '../../layout';

export const FULL_UNITS = PAYLOAD_BLOCKS * INODES_PER_BLOCK;

/** What a policy knows of the volume. */
export interface SegmentView {
  segmentCount: number;
  /** The live share of a segment, from 0 to 1. */
  liveFraction(segment: number): number;
  /** How many segments have been written since this segment's youngest data was. */
  age(segment: number): number;
}

/** Scores a segment. Segments with higher scores are cleaned first. */
export type Score = (view: SegmentView, segment: number) => number;

export function liveFractionOf(units: number): number {
  return Math.min(1, units / FULL_UNITS);
}

/** `now` and `counter` are segment counters; `written` is the low 32 bits of one, or 0 if the segment has no data. */
export function ageOf(now: number, counter: number, written: number): number {
  return 1 + (written === 0 ? now - counter : (now - written) >>> 0);
}

const greedy: Score = ({ liveFraction }, segment) => 1 - liveFraction(segment);

/**
 * Rosenblum and Ousterhout's policy: the space freed, times how long it is likely to stay free, divided by the I/O
 * cost.
 */
const costBenefit: Score = ({ liveFraction, age }, segment) => {
  const live = liveFraction(segment);
  return ((1 - live) * age(segment)) / (1 + live);
};

const NEAR = 10;
const FAR = 100;

/**
 * Examines the segments on one side of a segment. Returns the share that is free, the number of used ones in a row, and
 * the mean live fraction of the nearest.
 */
function examineNeighbours(
  { liveFraction, segmentCount }: SegmentView,
  segment: number,
  step: number,
): [number, number, number] {
  let [free, run, live] = [0, 0, 0];
  for (let distance = 1; distance <= FAR; distance++) {
    const other = segment + step * distance;
    const fraction = other < 0 || other >= segmentCount ? 0 : liveFraction(other);
    if (fraction === 0) free++;
    else if (free === 0) run++;
    if (distance <= NEAR) live += fraction;
  }
  return [free / FAR, run, live / NEAR];
}

/**
 * Uses the factors of the specification's equation 7.1. Besides live data and age, it prefers a segment whose next ten
 * are sparse too, that has free segments around it, and that lies at the edge of a run. Each factor can at most double
 * the score.
 */
const neighbourhood: Score = (view, segment) => {
  const [freeBefore, runBefore] = examineNeighbours(view, segment, -1);
  const [freeAfter, runAfter, liveAfter] = examineNeighbours(view, segment, 1);
  const edge = 1 + 1 / (1 + Math.min(runBefore, runAfter));
  return costBenefit(view, segment) * (2 - liveAfter) * (1 + (freeBefore + freeAfter) / 2) * edge;
};

export const POLICIES = { greedy, 'cost-benefit': costBenefit, neighbourhood };
export type PolicyName = keyof typeof POLICIES;
export const DEFAULT_POLICY: PolicyName = 'cost-benefit';

export function policyNamed(name: string): Score {
  if (Object.hasOwn(POLICIES, name)) return POLICIES[name as PolicyName];
  throw new StrataError(
    `there is no policy called "${name}"; choose from ${Object.keys(POLICIES).join(', ')}`,
    'EINVAL',
  );
}
