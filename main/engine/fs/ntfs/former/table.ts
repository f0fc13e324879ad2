/* What is left of a former volume's MFT. */

import type { ByteRange } from '../../../../../shared/model';
import { Column } from '../../../core/columns';
import { DamageError } from '../../../core/errors';
import { Lru } from '../../../core/lru';
import { quiet, quietly } from '../../../core/quietly';
import { endOf, lastAtOrBefore } from '../../../core/ranges';
import { readBytes, type Source } from '../../../core/source';
import { MftFile } from '../file';
import type { RecordTable } from '../mft';
import { MftRecord } from '../record';
import type { StreamContext } from '../stream';
import { runsOf } from './anchors';
import type { NtfsPlan } from './plan';
import { offsetOfRecord } from './remains';

const RECORDS_PER_TICK = 256;

/** Ranges that may overlap. Their starts and their ends are sorted apart, which leaves their union the same. */
interface SortedRanges {
  starts: Float64Array;
  ends: Float64Array;
}

export class FormerTable implements RecordTable {
  readonly device: StreamContext;
  /** Names are not searched for through indexes, so the table of upper case letters is not needed. */
  readonly upCase = null;
  private readonly files = new Lru<number, MftFile>(256);
  private allocatedRanges: SortedRanges | undefined;

  /** Damage is expected here, so it is not reported. A file that it affects fails when it is read. */
  constructor(
    source: Source,
    readonly plan: NtfsPlan,
    private readonly tick?: () => void,
  ) {
    const { clusterSize, recordSize } = plan;
    // An image may end before the volume did. The runs up to its end are still good.
    const clusters = Math.floor(Number.MAX_SAFE_INTEGER / clusterSize);
    this.device = { source, geometry: { clusterSize, recordSize, clusters }, report: quiet };
  }

  has(number: number): boolean {
    return offsetOfRecord(this.plan.runs, this.plan.recordSize, number) !== undefined;
  }

  record(number: number): MftRecord {
    const { runs, recordSize } = this.plan;
    const offset = offsetOfRecord(runs, recordSize, number);
    if (offset === undefined) throw new DamageError(`MFT record ${number} has been overwritten`);
    const bytes = readBytes(this.device.source, offset, recordSize);
    return new MftRecord(number, { bytes, offsetOf: (at) => offset + at });
  }

  file(number: number): MftFile {
    return this.files.fetch(number, () => new MftFile(this, this.record(number)));
  }

  /** Every whole record, in use or not. */
  *records(tick = this.tick): Generator<MftRecord> {
    for (const { first, count } of this.plan.runs) {
      for (let number = first; number < first + count; number++) {
        if ((number - first) % RECORDS_PER_TICK === 0) tick?.();
        const record = quietly(() => this.record(number));
        if (record) yield record;
      }
    }
  }

  isAllocated(offset: number): boolean {
    const [free] = this.freeRanges({ offset, length: 1 });
    return !free;
  }

  /** The parts of `range` that no surviving record in use has allocated. */
  *freeRanges(range: ByteRange): Generator<ByteRange> {
    const { starts, ends } = (this.allocatedRanges ??= this.findAllocated());
    const end = Math.min(endOf(range), this.device.source.size);
    let index = Math.max(
      0,
      lastAtOrBefore(starts.length, (at) => starts[at]!, range.offset),
    );
    for (let offset = range.offset; offset < end; index++) {
      const next = Math.min(end, starts[index] ?? end);
      if (next > offset) yield { offset, length: next - offset };
      offset = Math.max(offset, ends[index] ?? end);
    }
  }

  private findAllocated(): SortedRanges {
    const { clusterSize } = this.plan;
    const starts = new Column(Float64Array);
    const ends = new Column(Float64Array);
    for (const record of this.records()) {
      for (const { lcn, count } of record.inUse ? record.attributes.flatMap(runsOf) : []) {
        if (lcn === undefined) continue;
        starts.push(lcn * clusterSize);
        ends.push((lcn + count) * clusterSize);
      }
    }
    const sorted = (column: Column): Float64Array =>
      Float64Array.from({ length: column.length }, (_, index) => column.at(index)).sort();
    return { starts: sorted(starts), ends: sorted(ends) };
  }
}
