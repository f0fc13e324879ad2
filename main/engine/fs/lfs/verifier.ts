import { Lru } from '../../core/lru';
import { quietly } from '../../core/quietly';
import type { Source } from '../../core/source';
import type { Checksum } from '../api/extent';
import { LogVerifier } from '../common/checksums';
import { BLOCK, SEGMENT, SEGMENT_BLOCKS, segmentOf } from './layout';
import { bodyLength, chainedPartials, counterOf, hasFlag, partialEndingAt, type PartialSegment } from './partial';

const CACHED_SEGMENTS = 16_384;

interface BodyChecksum extends Checksum {
  /** True if the writer that has the volume open wrote this partial segment. */
  own?: boolean;
}

interface SegmentChecksums {
  chained: BodyChecksum[];
  /** The checksums found by scanning the whole segment. The scan runs only if the chain of summaries fails. */
  scanned?: BodyChecksum[];
}

function checksumOf(partial: PartialSegment): BodyChecksum {
  const expected = partial.extension.x_body_checksum;
  return { offset: partial.start * BLOCK, length: bodyLength(partial), initial: 0, expected, intact: undefined };
}

function holds(checksum: Checksum, offset: number): boolean {
  return offset >= checksum.offset && offset < checksum.offset + checksum.length;
}

/** Verifies live blocks against `x_body_checksum`, the only checksum that covers every byte of them. */
export class PartialVerifier extends LogVerifier {
  private readonly segments = new Lru<number, SegmentChecksums>(CACHED_SEGMENTS);
  /**
   * The last partial segment that passed. Inodes are read in batches from one partial segment, so this saves lookups.
   */
  private lastSound?: Checksum;
  private lookingUp = false;

  constructor(
    source: Source,
    private readonly volumeId: number,
    /** Returns a segment's counter in the usage table. A summary with another counter is left from an earlier use. */
    private readonly counterOfSegment: (segment: number) => number,
  ) {
    super(source);
  }

  /** Like `faultAt`, but a writer does not read back the metadata that it has itself just written. */
  metadataFaultAt(offset: number): string | undefined {
    if (this.lastSound && holds(this.lastSound, offset)) return undefined;
    const known = this.chainedAt(offset);
    if (!known || !(known.intact ?? known.own)) return this.faultAt(offset);
    this.lastSound = known;
    return undefined;
  }

  /** The writer calls this before it writes each partial segment. */
  willWrite(partial: PartialSegment): void {
    const segment = segmentOf(partial.start);
    const checksum = { ...checksumOf(partial), own: true };
    const earlier = partial.start % SEGMENT_BLOCKS === 0 ? [] : this.segment(segment).chained;
    this.segments.set(segment, { chained: [...earlier.filter(({ offset }) => offset < checksum.offset), checksum] });
    this.reader.forget();
    this.lastSound = undefined;
  }

  protected *candidates(offset: number): Generator<Checksum> {
    const segment = Math.floor(offset / SEGMENT);
    const known = this.segment(segment);
    const chained = this.chainedAt(offset);
    if (chained) yield chained;
    yield* (known.scanned ??= this.scan(segment)).filter((each) => holds(each, offset));
  }

  protected nameOf({ offset }: Checksum): string {
    return `the partial segment at block ${offset / BLOCK}`;
  }

  private chainedAt(offset: number): BodyChecksum | undefined {
    return this.segment(Math.floor(offset / SEGMENT)).chained.find((each) => holds(each, offset));
  }

  private segment(segment: number): SegmentChecksums {
    return this.segments.fetch(segment, () => ({
      chained: this.current(segment, quietly(() => chainedPartials(this.source, this.volumeId, segment)) ?? []),
    }));
  }

  /** Scans a segment for summaries. An unreadable block loses only the summary that it may hold. */
  private scan(segment: number): BodyChecksum[] {
    const found: PartialSegment[] = [];
    for (let block = 1; block <= SEGMENT_BLOCKS; block++) {
      const partial = quietly(() => partialEndingAt(this.source, segment * SEGMENT_BLOCKS + block));
      if (partial?.extension.x_volume_id === this.volumeId) found.push(partial);
    }
    return this.current(segment, found);
  }

  private current(segment: number, partials: PartialSegment[]): BodyChecksum[] {
    const counter = this.lookUpCounter(segment);
    // Without the usage table, the newest summaries in the segment are taken to be the current ones.
    const wanted = counter || Math.max(...partials.map(counterOf));
    return partials.filter((each) => counterOf(each) === wanted && !hasFlag(each, 'phantom')).map(checksumOf);
  }

  /** Reading the usage table verifies its blocks, so this guards against that verification reading the table again. */
  private lookUpCounter(segment: number): number | undefined {
    if (this.lookingUp) return undefined;
    this.lookingUp = true;
    try {
      return quietly(() => this.counterOfSegment(segment));
    } finally {
      this.lookingUp = false;
    }
  }
}
