/* Gives the disk in a container, array or outer image the description from which other threads open it. */

import type { LayerCount } from '../../../shared/raid';
import type { Source, SourceSpec } from '../core/source';
import { recordOpening, type OpeningRecord } from '../core/threads/opening-record';
import type { ContainerOptions } from './contents';
import type { Medium, Origin } from './origin';

export interface ImageSpec {
  kind: 'image';
  origin: Origin;
  options: Pick<ContainerOptions, 'raw' | 'rawOnFailure' | 'verify'>;
  record: OpeningRecord;
  /** Shared memory, in which other threads count the blocks that they read from each of an array's `layers`. */
  reads: BigInt64Array;
  /** The index of one of the container's snapshots, if that is meant instead of the disk. */
  snapshot?: number;
}

function described(source: Source, whole: ImageSpec): Source {
  if (source.twin) return source;
  const spec: SourceSpec = { whole, offset: 0, size: source.size };
  return {
    size: source.size,
    readInto: source.readInto.bind(source),
    hostPlace: source.hostPlace?.bind(source),
    spec: () => spec,
  };
}

/** Runs `open`, which opens `origin` with `options`. Its sources get a `spec`, unless it must stay with one thread. */
export function openShareable(origin: Origin, options: ContainerOptions, open: () => Medium): Medium {
  const { opened: medium, record } = recordOpening(open);
  if (!record) return medium;
  const { raw, rawOnFailure, verify } = options;
  const reads = new BigInt64Array(new SharedArrayBuffer(8 * medium.layers().length));
  const whole: ImageSpec = { kind: 'image', origin, options: { raw, rawOnFailure, verify }, record, reads };
  const withAllReads = (layer: LayerCount, index: number): LayerCount => ({
    ...layer,
    reads: layer.reads + Number(Atomics.load(reads, index)),
  });
  return {
    ...medium,
    source: described(medium.source, whole),
    snapshots: medium.snapshots?.map((each, snapshot) => ({
      ...each,
      open: () => described(each.open(), { ...whole, snapshot }),
    })),
    layers: () => medium.layers().map(withAllReads),
  };
}
