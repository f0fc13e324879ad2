/* The order in which the search for a JPEG's next fragment visits a device. */

import type { ByteRange } from '../../../../../shared/model';
import { endOf } from '../../../core/ranges';
import type { ReassemblyJob } from './api';

/** Most file systems have clusters of this size or a multiple of it. */
const USUAL_CLUSTER = 4096;
const BATCH = 128;
/** The search goes backwards in windows of this many blocks. */
const BACKWARD_WINDOW = 512;

/** Places where a fragment may start. Each range runs from there to the end of the available space. */
export interface CandidateBatch {
  /** The block size that these starts assume. */
  blockSize: number;
  starts: ByteRange[];
}

function* startsIn(job: ReassemblyJob, from: number, to: number, blockSize: number): Generator<ByteRange> {
  for (const range of job.available({ offset: from, length: job.source.size - from })) {
    if (range.offset >= to) return;
    const first = job.start + Math.ceil((range.offset - job.start) / blockSize) * blockSize;
    for (let offset = first; offset < Math.min(to, endOf(range)); offset += blockSize) {
      yield { offset, length: endOf(range) - offset };
    }
  }
}

/** Allocators go forwards, and begin again at the start once they reach the end. */
function* forwards(job: ReassemblyJob, from: number, blockSize: number): Generator<ByteRange> {
  if (from < job.source.size) yield* startsIn(job, from, job.source.size, blockSize);
  yield* startsIn(job, 0, from, blockSize);
}

function* backwards(job: ReassemblyJob, from: number, blockSize: number): Generator<ByteRange> {
  const window = BACKWARD_WINDOW * blockSize;
  for (let to = from; to > 0; to -= window) yield* startsIn(job, Math.max(0, to - window), to, blockSize);
}

function take(starts: Iterator<ByteRange>, count: number): ByteRange[] {
  const taken: ByteRange[] = [];
  for (let next; taken.length < count && !(next = starts.next()).done;) taken.push(next.value);
  return taken;
}

/**
 * Yields the places at which the fragment after `from` may start, the likeliest first. Several orders take turns, so
 * that a search at every sector does not hold up the much faster one at the starts of usual clusters.
 */
export function* candidateBatches(job: ReassemblyJob, from: number): Generator<CandidateBatch> {
  const coarse = USUAL_CLUSTER % job.blockSize === 0 ? USUAL_CLUSTER : job.blockSize;
  const orders = [
    { blockSize: coarse, count: 4 * BATCH, starts: forwards(job, from, coarse) },
    { blockSize: coarse, count: BATCH, starts: backwards(job, from, coarse) },
  ];
  if (coarse > job.blockSize) {
    orders.push({ blockSize: job.blockSize, count: BATCH, starts: forwards(job, from, job.blockSize) });
  }
  for (let hasMore = true; hasMore;) {
    hasMore = false;
    for (const { blockSize, count, starts } of orders) {
      const batch = take(starts, count);
      hasMore ||= batch.length > 0;
      yield { blockSize, starts: batch };
    }
  }
}
