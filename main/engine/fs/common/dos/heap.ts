import type { ByteRange, Link } from '../../../../../shared/model';
import { formatCount } from '../../../../../shared/text';
import { endOf } from '../../../core/ranges';
import type { Volume } from '../../api/driver';
import type { UnitRange } from '../usage';

export const FIRST_CLUSTER = 2;

export function describeRun({ first, count }: UnitRange): string {
  const from = formatCount(first);
  return count === 1 ? `Cluster ${from}` : `Clusters ${from}–${formatCount(first + count - 1)}`;
}

/** The data area of a volume: `count` clusters from `offset`, numbered from 2. */
export class ClusterHeap {
  constructor(
    readonly offset: number,
    readonly clusterSize: number,
    readonly count: number,
  ) {}

  /** One past the last cluster's number. */
  get end(): number {
    return FIRST_CLUSTER + this.count;
  }

  get range(): ByteRange {
    return { offset: this.offset, length: this.count * this.clusterSize };
  }

  get unit(): Volume['unit'] {
    return { name: 'cluster', size: this.clusterSize, offset: this.offset, first: FIRST_CLUSTER };
  }

  has(cluster: number): boolean {
    return cluster >= FIRST_CLUSTER && cluster < this.end;
  }

  offsetOf(cluster: number): number {
    return this.offset + (cluster - FIRST_CLUSTER) * this.clusterSize;
  }

  rangeOf({ first, count }: UnitRange): ByteRange {
    return { offset: this.offsetOf(first), length: count * this.clusterSize };
  }

  /** The clusters that overlap `range`, which may be none. */
  clustersIn(range: ByteRange): UnitRange {
    const from = Math.max(0, Math.floor((range.offset - this.offset) / this.clusterSize));
    const to = Math.min(this.count, Math.ceil((endOf(range) - this.offset) / this.clusterSize));
    return { first: FIRST_CLUSTER + from, count: Math.max(0, to - from) };
  }

  link(cluster: number): Link | undefined {
    const run = { first: cluster, count: 1 };
    return this.has(cluster) ? { ...this.rangeOf(run), label: describeRun(run) } : undefined;
  }
}
