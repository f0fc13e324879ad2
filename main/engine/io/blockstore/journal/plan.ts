/* What a commit has to record. */

import { createHash } from 'node:crypto';
import type { ByteRange } from '../../../../../shared/model';
import { crc32 } from '../../../core/checksum/crc32';
import { attempt } from '../../../core/errors';
import type { Progress } from '../../../core/progress';
import { endOf } from '../../../core/ranges';
import { readBytes, type Source } from '../../../core/source';
import { isZero } from '../bytes';
import { chunksOf, differences, OverlaySource, RunMap, ZEROS } from '../overlay';
import { SECTOR } from './header';
import { MAX_PIECE, type ChangedRange, type Side } from './record';

const SAMPLES = 64;
const SAMPLE = 4096;
const HEAD = 64 * 1024;

export interface CommitPlan {
  pieces: ChangedRange[];
  /** How many bytes the old and new content of the pieces take in the journal. */
  dataLength: number;
  /** How many bytes differ. */
  bytes: number;
}

export const totalOf = (ranges: readonly ByteRange[]): number => ranges.reduce((sum, { length }) => sum + length, 0);

/** Splits `range` wherever either buffer goes from sectors of zeros to others, or back. */
function* splitAtZeros(a: Buffer, b: Buffer, range: ByteRange): Generator<ByteRange> {
  const kindAt = (at: number): number =>
    Number(isZero(a.subarray(at, at + SECTOR))) + 2 * Number(isZero(b.subarray(at, at + SECTOR)));
  for (let at = range.offset; at < endOf(range);) {
    const [offset, kind] = [at, kindAt(at)];
    do at += SECTOR;
    while (at < endOf(range) && kindAt(at) === kind);
    yield { offset, length: at - offset };
  }
}

function addPiece(plan: CommitPlan, offset: number, before: Buffer, after: Buffer): void {
  const { length } = before;
  const side = (bytes: Buffer): ChangedRange[Side] =>
    isZero(bytes) ? { at: ZEROS, crc: 0 } : { at: (plan.dataLength += length) - length, crc: crc32(bytes) };
  plan.pieces.push({ offset, length, old: side(before), new: side(after) });
  let count = 0;
  for (let at = 0; at < length; at++) if (before[at] !== after[at]) count++;
  plan.bytes += count;
}

/** The sectors of `ranges`, which ascend, in which `next` differs from `image`. */
export function planCommit(image: Source, next: Source, ranges: readonly ByteRange[], progress: Progress): CommitPlan {
  const plan: CommitPlan = { pieces: [], dataLength: 0, bytes: 0 };
  const total = totalOf(ranges);
  let done = 0;
  for (const { offset, length } of ranges.flatMap((range) => [...chunksOf(range, MAX_PIECE)])) {
    progress((done += length), total, 'Comparing');
    const [before, after] = [readBytes(image, offset, length), readBytes(next, offset, length)];
    for (const changed of differences(before, after, SECTOR)) {
      for (const part of splitAtZeros(before, after, changed)) {
        const [from, to] = [part.offset, endOf(part)];
        addPiece(plan, offset + from, before.subarray(from, to), after.subarray(from, to));
      }
    }
  }
  return plan;
}

/**
 * Hashes samples of the image that the commit does not change. After a crash, this fingerprint shows that the image is
 * the same one.
 */
export function fingerprintOf(image: Source, pieces: readonly ByteRange[]): Buffer {
  const rest = new OverlaySource(image, image, new RunMap(pieces.map((piece) => ({ ...piece, at: ZEROS }))));
  const hash = createHash('sha256');
  const add = (offset: number, length: number): void => {
    const sample = (): Buffer => readBytes(rest, offset, Math.min(length, image.size - offset));
    // A bad sector elsewhere must not stop a commit.
    hash.update(attempt(() => undefined, '', sample) ?? '');
  };
  add(0, HEAD);
  for (let index = 0; index < SAMPLES; index++) {
    const near = pieces[Math.floor((index * pieces.length) / SAMPLES)]!.offset;
    for (const at of [near, Math.floor(image.size / SAMPLES) * index]) add(at - (at % SAMPLE), SAMPLE);
  }
  return hash.digest().subarray(0, 16);
}
