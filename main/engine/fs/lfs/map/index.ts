import type { MapCell, Mark, Metric, Property } from '../../../../../shared/model';
import { formatCount, plural } from '../../../../../shared/text';
import { DamageError, type Report } from '../../../core/errors';
import type { UsageMap } from '../../api/driver';
import { liveUnits, stateOf, type SegmentState } from '../ifile';
import { SEGMENT } from '../layout';
import type { Usage } from '../records';
import type { LfsState } from '../state';
import type { LfsTree } from '../tree';
import { DEFAULT_POLICY, liveFractionOf, POLICIES, type Score } from '../write/cleaner/policies';
import { segmentParts } from './segment-parts';
import { SegmentStats } from './segment-stats';

/** The states in table 5.4 of the specification. */
const STATES: SegmentState[] = ['empty', 'used', 'possibly free', 'reserved', 'superblock', 'bad'];

const MARKS = [
  { key: 'head', label: 'Log head' },
  { key: 'next', label: 'Next segment' },
  { key: 'pinned', label: 'Pinned by a snapshot' },
  { key: 'superblock', label: 'Superblock' },
  { key: 'unsynced', label: 'Written since the last sync' },
  { key: 'bad', label: 'Bad' },
] as const satisfies Mark[];

/**
 * The top of a colour scale is computed from at most this many scores. A cell with a higher score gets the top colour.
 */
const SAMPLED_SCORES = 8192;

const SCORES = Object.entries(POLICIES)
  .map(([name, score]) => ({ key: name === DEFAULT_POLICY ? 'score' : `score-${name}`, name, score }))
  .sort((a, b) => a.key.length - b.key.length);

function topScore({ window, view }: SegmentStats, score: Score): number {
  const step = Math.ceil(window.length / SAMPLED_SCORES);
  let top = 0;
  for (let at = 0; at < window.length; at += step) top = Math.max(top, score(view, window[at]!));
  return top || 1;
}

function metricsOf(stats: SegmentStats): Metric[] {
  const scale = {
    kind: 'scale',
    min: 0,
    low: 'Clean last',
    high: 'Clean first',
    absent: 'Outside the window',
  } as const;
  return [
    { key: 'live', label: 'Live', kind: 'fraction' },
    { key: 'age', label: 'Age', kind: 'scale', min: 1, max: stats.oldest, low: 'New', high: 'Old', absent: 'No data' },
    { key: 'state', label: 'State', kind: 'category', categories: STATES },
    ...SCORES.map(({ key, name, score }) => ({ ...scale, key, label: `Score, ${name}`, max: topScore(stats, score) })),
  ];
}

function holdsLog(usage: Usage): boolean {
  return usage.su_counter > 0 && stateOf(usage) !== 'empty';
}

function valuesOf(stats: SegmentStats, segment: number, usage: Usage): MapCell['values'] {
  const values: MapCell['values'] = {
    live: liveFractionOf(liveUnits(usage)),
    age: holdsLog(usage) ? stats.ageOf(usage) : null,
    state: STATES.indexOf(stateOf(usage)),
  };
  const open = stats.inWindow(segment, usage);
  for (const { key, score } of SCORES) values[key] = open ? score(stats.view, segment) : null;
  return values;
}

function marksOf(stats: SegmentStats, segment: number, usage: Usage): string[] {
  const rolledForward = stats.tree === stats.state.tree && stats.state.commits > 0;
  const carries = {
    head: segment === stats.headSegment,
    next: segment === stats.next,
    pinned: stats.pinsOf(segment).length > 0,
    superblock: stateOf(usage) === 'superblock',
    unsynced: rolledForward && holdsLog(usage) && usage.su_counter >= stats.syncCounter,
    bad: stateOf(usage) === 'bad',
  };
  return MARKS.filter(({ key }) => carries[key]).map(({ key }) => key);
}

function detailsOf(stats: SegmentStats, segment: number, usage: Usage): Property[] {
  const names = stats.pinsOf(segment).map(({ snapshot }) => snapshot.sn_name);
  return [
    {
      label: 'Holds',
      value: `${plural(usage.su_live_blocks, 'live block')}, ${plural(usage.su_live_inodes, 'inode')}`,
    },
    { label: 'Counter', value: formatCount(usage.su_counter) },
    ...(names.length > 0 ? [{ label: 'Pinned by', value: names.join(', ') }] : []),
  ];
}

function cellOf(stats: SegmentStats, segment: number): MapCell {
  const place = { offset: segment * SEGMENT, length: SEGMENT, label: `Segment ${segment}` };
  try {
    const usage = stats.tree.ifile.usage.get(segment);
    const marks = marksOf(stats, segment, usage);
    return {
      ...place,
      values: valuesOf(stats, segment, usage),
      ...(marks.length > 0 && { marks }),
      ...(usage.su_counter > 0 && { details: detailsOf(stats, segment, usage) }),
    };
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return { ...place, values: { live: null, state: null }, details: [{ label: 'Problem', value: error.message }] };
  }
}

/** The segment usage table as a map. `tree` is `state.tree`, or that of a mounted point. */
export function segmentMap(state: LfsState, tree: LfsTree, report: Report = () => undefined): UsageMap {
  const stats = new SegmentStats(state, tree, report);
  return {
    key: 'segments',
    title: 'Segments',
    count: tree.ifile.usage.count,
    metrics: metricsOf(stats),
    marks: [...MARKS],
    chain: stats.chain,
    cell: (segment) => cellOf(stats, segment),
    parts: (segment) => segmentParts(stats, segment),
  };
}
