import type { CellBlock, CellPart, MapCell, Mark, Metric } from '../../../../shared/model';
import { formatCount, formatTime } from '../../../../shared/text';
import { attempt, DamageError } from '../../core/errors';
import { quietly } from '../../core/quietly';
import type { UsageMap } from '../api/driver';
import type { FileSystem } from './filesystem';
import { readLog } from './log';
import { USAGE } from './records';
import type { Segments } from './segments';
import { blockLabel, blockPath, describeLog, isOwnFile, logPath } from './labels';

const STATES = ['clean', 'dirty', 'active', 'error'] as const;
const CHAIN = 32;
/** Times are whole seconds, so many segments may share one, and only their sequence numbers order them. */
const CHAIN_CANDIDATES = 512;

const MARKS = [
  { key: 'head', label: 'Log head' },
  { key: 'next', label: 'Next segment' },
  { key: 'pinned', label: 'Pinned by a snapshot' },
  { key: 'superblock', label: 'Superblock' },
  { key: 'unsynced', label: 'Written since the last checkpoint' },
] as const satisfies Mark[];

/** As in `lssu`, the active segments are that of the last super root and the one chosen to follow it. */
export function stateOf(fs: FileSystem, segment: number): (typeof STATES)[number] {
  const { su_flags } = fs.usage(segment);
  if (su_flags & USAGE.error) return 'error';
  if ([fs.head.log.block, fs.head.log.ss_next].some((block) => fs.device.segmentOf(block) === segment)) return 'active';
  return su_flags & USAGE.dirty ? 'dirty' : 'clean';
}

/** The segments that hold logs, oldest first. */
function writtenSegments(fs: FileSystem): { segment: number; time: number }[] {
  const written: { segment: number; time: number }[] = [];
  attempt(fs.report, 'the sufile', () => {
    for (const { key } of fs.sufile.map.mappings()) {
      for (const segment of fs.sufile.indexesIn(key).filter((index) => index < fs.device.mappedSegments)) {
        const { su_flags, su_nblocks, su_lastmod } = fs.usage(segment);
        if (su_flags & USAGE.dirty && su_nblocks > 0) written.push({ segment, time: su_lastmod });
      }
    }
  });
  return written.sort((a, b) => a.time - b.time);
}

function chainOf({ device }: FileSystem, candidates: number[]): number[] {
  return [...new Set(candidates)]
    .flatMap((segment) => quietly(() => readLog(device, device.startOf(segment))) ?? [])
    .sort((a, b) => a.ss_seq - b.ss_seq)
    .slice(-CHAIN)
    .map((log) => device.segmentOf(log.block));
}

function figuresOf(segments: Segments, segment: number, now: number): Pick<MapCell, 'values' | 'marks' | 'details'> {
  const { device, head } = segments.fs;
  const { su_nblocks, su_lastmod } = segments.fs.usage(segment);
  const { logs, readTo, writtenTo } = segments.contents(segment);
  const counts = { live: 0, dead: 0, pinned: 0, metadata: 0, unused: 0, unknown: Math.max(0, writtenTo - readTo) };
  for (const { blocks } of logs) for (const { state } of blocks) counts[state]++;
  const capacity = device.endOf(segment) - device.startOf(segment);
  const fraction = (count: number): number | null => (counts.unknown > 0 ? null : count / capacity);
  const last = head.tail.at(-1) ?? head.log;
  const carries = {
    head: segment === device.segmentOf(last.block),
    next: segment === device.segmentOf(last.ss_next),
    pinned: counts.pinned > 0,
    superblock: segment === 0,
    unsynced: segments.tailEnds.has(segment),
  };
  const marks = MARKS.filter(({ key }) => carries[key]).map(({ key }) => key);
  const details = logs[0] && [
    ...(su_lastmod ? [{ label: 'Written', value: formatTime({ seconds: su_lastmod, nanoseconds: 0 }) }] : []),
    { label: 'Blocks written', value: formatCount(su_nblocks) },
    { label: 'Live blocks', value: formatCount(counts.live) },
    ...(counts.pinned > 0 ? [{ label: 'Kept by snapshots', value: formatCount(counts.pinned) }] : []),
    { label: 'Sequence', value: formatCount(logs[0].log.ss_seq) },
  ];
  const values = {
    live: fraction(counts.live),
    kept: fraction(counts.live + counts.pinned),
    written: Math.min(1, su_nblocks / capacity),
    age: su_nblocks > 0 ? Math.max(0, now - su_lastmod) : null,
    state: STATES.indexOf(stateOf(segments.fs, segment)),
  };
  return { values, ...(marks.length > 0 && { marks }), ...(details && { details }) };
}

function cellOf(segments: Segments, segment: number, now: number): MapCell {
  const { device } = segments.fs;
  const { s_blocks_per_segment: size } = device.sb;
  const place = { ...device.range(segment * size, size), label: `Segment ${segment}` };
  try {
    return { ...place, ...figuresOf(segments, segment, now) };
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return { ...place, values: { live: null, state: null }, details: [{ label: 'Problem', value: error.message }] };
  }
}

function partsOf(segments: Segments, segment: number): CellPart[] {
  const { device } = segments.fs;
  const { logs, readTo, writtenTo } = segments.contents(segment);
  const plain = (from: number, to: number, state: CellBlock['state'], label: string): CellPart[] => {
    if (from >= to) return [];
    const blocks = Array.from({ length: to - from }, (_, index) => ({ ...device.range(from + index), state, label }));
    return [{ ...device.range(from, to - from), label, blocks }];
  };
  const parts = logs.map(({ log, blocks }): CellPart => ({
    ...device.range(log.block, log.ss_nblocks),
    label: `Log at block ${log.block}`,
    summary: describeLog(log),
    structure: logPath(device, log),
    blocks: blocks.map((status) => ({
      ...device.range(status.block),
      state: status.state,
      label: blockLabel(status),
      ...(status.role === 'file' && !isOwnFile(status.ino) && { file: status.ino }),
      ...(status.state === 'metadata' && { structure: blockPath(device, log, status) }),
    })),
  }));
  return [
    ...plain(segment * device.sb.s_blocks_per_segment, device.startOf(segment), 'metadata', 'Superblock area'),
    ...parts,
    ...plain(readTo, writtenTo, 'unknown', 'Unreadable logs'),
    ...plain(Math.max(readTo, writtenTo), device.endOf(segment), 'unused', 'Unused'),
  ];
}

export function segmentMap(segments: Segments): UsageMap {
  const { fs } = segments;
  const written = writtenSegments(fs);
  const now = written.at(-1)?.time ?? 0;
  const max = Math.max(1, now - (written[0]?.time ?? 0));
  const metrics: Metric[] = [
    { key: 'live', label: 'Live', kind: 'fraction' },
    { key: 'kept', label: 'Live or in a snapshot', kind: 'fraction' },
    { key: 'written', label: 'Written', kind: 'fraction' },
    { key: 'age', label: 'Age in seconds', kind: 'scale', min: 0, max, low: 'New', high: 'Old', absent: 'No data' },
    { key: 'state', label: 'State', kind: 'category', categories: [...STATES] },
  ];
  const recent = written.slice(-CHAIN_CANDIDATES).map(({ segment }) => segment);
  return {
    key: 'segments',
    title: 'Segments',
    count: fs.device.mappedSegments,
    metrics,
    marks: [...MARKS],
    chain: chainOf(fs, [...recent, fs.device.segmentOf(fs.head.log.block), ...segments.tailEnds.keys()]),
    cell: (segment) => cellOf(segments, segment, now),
    parts: (segment) => partsOf(segments, segment),
  };
}
