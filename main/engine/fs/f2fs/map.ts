import type { CellBlock, CellPart, MapCell, Property } from '../../../../shared/model';
import { formatCount, plural } from '../../../../shared/text';
import { DamageError } from '../../core/errors';
import type { UsageMap } from '../api/driver';
import type { Filesystem } from './filesystem';
import { readNodeBlock } from './inode';
import { blockRange, hasBit, LOG, LOGS, SEGMENT_BLOCKS } from './layout';
import type { Allocation } from './allocation';

type BlockStatus = Omit<CellBlock, 'offset' | 'length'>;

function cellOf({ tables }: Filesystem, allocation: Allocation, segment: number): MapCell {
  const place = { ...blockRange(tables.segmentStart(segment), SEGMENT_BLOCKS), label: `Segment ${segment}` };
  try {
    const { valid, log, mtime } = tables.usage(segment);
    if (valid > SEGMENT_BLOCKS || log >= LOGS.length) throw new DamageError('its SIT entry is impossible');
    const head = tables.pack.headAt(segment);
    const recovered = allocation.recovered(segment)?.size;
    const details: Property[] = [{ label: 'Holds', value: plural(valid, 'valid block') }];
    if (head) details.push({ label: 'Head of', value: `the ${LOGS[head.log]} log, at block ${head.next}` });
    if (recovered) details.push({ label: 'Rolled forward', value: plural(recovered, 'more block') });
    const marks = [...(head ? ['head'] : []), ...(recovered ? ['unsynced'] : [])];
    const values = {
      live: valid / SEGMENT_BLOCKS,
      log: valid > 0 ? log : (head?.log ?? null),
      age: valid > 0 ? Math.max(0, tables.pack.cp.elapsed_time - mtime) : null,
    };
    return { ...place, values, details, ...(marks.length > 0 && { marks }) };
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    const details = [{ label: 'Problem', value: error.message }];
    return { ...place, values: { live: null, log: null, age: null }, details };
  }
}

/** A node's own footer identifies it, even when the node is dead. */
function nodeStatus(fs: Filesystem, address: number, valid: boolean): BlockStatus {
  const { nid, ino } = readNodeBlock(fs.source, address).footer;
  if (nid === 0 || Math.max(nid, ino) >= fs.tables.nodeCount) {
    return valid ? { state: 'unknown', label: 'Valid, but no node' } : { state: 'unused', label: 'Free' };
  }
  const label = nid === ino ? `Inode ${ino}` : `Node ${nid} of inode ${ino}`;
  if (!valid) return { state: 'dead', label, file: ino };
  const current = fs.addressOf(nid) === address;
  return { state: 'live', label, file: ino, ...(current && { structure: ['nodes', String(nid)] }) };
}

function dataStatus({ tables }: Filesystem, segment: number, block: number, valid: boolean): BlockStatus {
  const summary = tables.summary(segment, block);
  if (!summary || summary.nid === 0 || summary.nid >= tables.nodeCount) {
    return valid ? { state: 'live', label: 'Data' } : { state: 'unused', label: 'Free' };
  }
  const label = `Data in slot ${summary.ofs_in_node} of node ${summary.nid}`;
  // The node id of a dead block may have gone to another file.
  if (!valid) return { state: 'dead', label };
  const { ino } = tables.nat(summary.nid);
  return { state: 'live', label: `${label}, inode ${ino}`, file: ino };
}

function partsOf(fs: Filesystem, allocation: Allocation, segment: number): CellPart[] {
  const { tables } = fs;
  const usage = tables.usage(segment);
  const head = tables.pack.headAt(segment);
  const log = head?.log ?? usage.log;
  const start = tables.segmentStart(segment);
  const written = head && !head.reuses ? head.next : SEGMENT_BLOCKS;
  const statusOf = (block: number): BlockStatus => {
    const valid = hasBit(usage.map, block);
    const file = allocation.recovered(segment)?.get(block);
    if (file !== undefined) return { state: 'live', label: `Fsynced block of inode ${file}`, file };
    if (block >= written && !valid) return { state: 'unused', label: 'Free' };
    try {
      return log >= LOG.hotNode ? nodeStatus(fs, start + block, valid) : dataStatus(fs, segment, block, valid);
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      return { state: 'unknown', label: error.message };
    }
  };
  const part = (label: string, from: number, to: number): CellPart => {
    const blocks = Array.from({ length: to - from }, (_, at) => ({
      ...blockRange(start + from + at),
      ...statusOf(from + at),
    }));
    const live = blocks.filter(({ state }) => state === 'live').length;
    const summary = `${formatCount(live)} of ${plural(blocks.length, 'block')} live`;
    return { ...blockRange(start + from, to - from), label, summary, structure: ['sit', String(segment)], blocks };
  };
  const title = head || usage.valid > 0 ? `Blocks of the ${LOGS[log] ?? 'unknown'} log` : 'Free segment';
  return [part(title, 0, written), part('Past the checkpoint', written, SEGMENT_BLOCKS)].filter(({ length }) => length);
}

/** The SIT as a map of the main area. */
export function segmentMap(fs: Filesystem, allocation: Allocation): UsageMap {
  const max = Math.max(1, fs.tables.pack.cp.elapsed_time);
  return {
    key: 'segments',
    title: 'Segments',
    count: fs.sb.segment_count_main,
    metrics: [
      { key: 'live', label: 'Live', kind: 'fraction' },
      { key: 'log', label: 'Log', kind: 'category', categories: LOGS, absent: 'Free' },
      { key: 'age', label: 'Age', kind: 'scale', min: 0, max, low: 'New', high: 'Old', absent: 'No data' },
    ],
    marks: [
      { key: 'head', label: 'Current segment' },
      { key: 'unsynced', label: 'Fsynced since the checkpoint' },
    ],
    cell: (segment) => cellOf(fs, allocation, segment),
    parts: (segment) => partsOf(fs, allocation, segment),
  };
}
