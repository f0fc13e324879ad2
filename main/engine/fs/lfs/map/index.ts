import type { MapCell, Mark, Metric, Property } from '../../../../../shared/model';
import { formatCount, plural } from '../../../../../shared/text';
import { DamageError, type Report } from '../../../core/errors';
import type { UsageMap } from '../../api/driver';
import { liveUnits, stateOf, type SegmentState } from '../ifile';
import { SEGMENT } from '../layout';
import type { Usage } from '../records';
import type { State } from '../state';
import type { Tree } from '../tree';
import { DEFAULT_POLICY, liveFractionOf, POLICIES, type Score } from '../write/cleaner/policies';
import { segmentParts } from './segment-parts';
import { Survey } from './segment-stats';

/** Table 5.4. */
const STATES: SegmentState[] = ['empty', 'used', 'possibly free', 'reserved', 'superblock', 'bad'];

const MARKS = [
  { key: 'head', label: 'Log head' },
  { key: 'next', label: 'Next segment' },
  { key: 'pinned', label: 'Pinned by a snapshot' },
  { key: 'superblock', label: 'Superblock' },
  { key: 'unsynced', label: 'Written since the last sync' },
  { key: 'bad', label: 'Bad' },
] as const satisfies Mark[];

/** A scale's top comes from at most this many scores. A cell that is higher takes the top colour. */
const SAMPLED_SCORES = 8192;

const SCORES = Object.entries(POLICIES)
  .map(([name, score]) => ({ key: name === DEFAULT_POLICY ? 'score' : `score-${name}`, name, score }))
  .sort((a, b) => a.key.length - b.key.length);

function topScore({ window, landscape }: Survey, score: Score): number {
  const step = Math.ceil(window.length / SAMPLED_SCORES);
  let top = 0;
  for (let at = 0; at < window.length; at += step) top = Math.max(top, score(landscape, window[at]!));
  return top || 1;
}

function metricsOf(survey: Survey): Metric[] {
  const scale = {
    kind: 'scale',
    min: 0,
    low: 'Clean last',
    high: 'Clean first',
    absent: 'Outside the window',
  } as const;
  return [
    { key: 'live', label: 'Live', kind: 'fraction' },
    { key: 'age', label: 'Age', kind: 'scale', min: 1, max: survey.oldest, low: 'New', high: 'Old', absent: 'No data' },
    { key: 'state', label: 'State', kind: 'category', categories: STATES },
    ...SCORES.map(({ key, name, score }) => ({ ...scale, key, label: `Score, ${name}`, max: topScore(survey, score) })),
  ];
}

function holdsLog(usage: Usage): boolean {
  return usage.su_counter > 0 && stateOf(usage) !== 'empty';
}

function valuesOf(survey: Survey, segment: number, usage: Usage): MapCell['values'] {
  const values: MapCell['values'] = {
    live: liveFractionOf(liveUnits(usage)),
    age: holdsLog(usage) ? survey.ageOf(usage) : null,
    state: STATES.indexOf(stateOf(usage)),
  };
  const open = survey.inWindow(segment, usage);
  for (const { key, score } of SCORES) values[key] = open ? score(survey.landscape, segment) : null;
  return values;
}

function marksOf(survey: Survey, segment: number, usage: Usage): string[] {
  const rolledForward = survey.tree === survey.state.tree && survey.state.commits > 0;
  const carries = {
    head: segment === survey.headSegment,
    next: segment === survey.next,
    pinned: survey.pinsOf(segment).length > 0,
    superblock: stateOf(usage) === 'superblock',
    unsynced: rolledForward && holdsLog(usage) && usage.su_counter >= survey.syncCounter,
    bad: stateOf(usage) === 'bad',
  };
  return MARKS.filter(({ key }) => carries[key]).map(({ key }) => key);
}

function detailsOf(survey: Survey, segment: number, usage: Usage): Property[] {
  const names = survey.pinsOf(segment).map(({ snapshot }) => snapshot.sn_name);
  return [
    {
      label: 'Holds',
      value: `${plural(usage.su_live_blocks, 'live block')}, ${plural(usage.su_live_inodes, 'inode')}`,
    },
    { label: 'Counter', value: formatCount(usage.su_counter) },
    ...(names.length > 0 ? [{ label: 'Pinned by', value: names.join(', ') }] : []),
  ];
}

function cellOf(survey: Survey, segment: number): MapCell {
  const place = { offset: segment * SEGMENT, length: SEGMENT, label: `Segment ${segment}` };
  try {
    const usage = survey.tree.ifile.usage.get(segment);
    const marks = marksOf(survey, segment, usage);
    return {
      ...place,
      values: valuesOf(survey, segment, usage),
      ...(marks.length > 0 && { marks }),
      ...(usage.su_counter > 0 && { details: detailsOf(survey, segment, usage) }),
    };
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return { ...place, values: { live: null, state: null }, details: [{ label: 'Problem', value: error.message }] };
  }
}

/** The segment usage table as a map. `tree` is `state.tree`, or that of a mounted point. */
export function segmentMap(state: State, tree: Tree, report: Report = () => undefined): UsageMap {
  const survey = new Survey(state, tree, report);
  return {
    key: 'segments',
    title: 'Segments',
    count: tree.ifile.usage.count,
    metrics: metricsOf(survey),
    marks: [...MARKS],
    chain: survey.chain,
    cell: (segment) => cellOf(survey, segment),
    parts: (segment) => segmentParts(survey, segment),
  };
}
