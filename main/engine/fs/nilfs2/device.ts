import type { ByteRange } from '../../../../shared/model';
import { damage, DamageError, type Report } from '../../core/errors';
import { Lru } from '../../core/lru';
import { readBytes, type Source } from '../../core/source';
import { mayBeWrong, type LogVerifier } from '../common/checksums';
import type { Superblock } from './records';

const CACHE_BYTES = 8 * 1024 * 1024;
/** The sufile of a truncated dump describes segments that the dump lacks. At most this many of them are shown. */
const SEGMENTS_PAST_END = 4096;

/** A record's bytes, and where they lie in the volume. */
export interface StoredRecord {
  bytes: Buffer;
  offset: number;
}

export function partOf({ bytes, offset }: StoredRecord, at: number, length: number): StoredRecord {
  return { bytes: bytes.subarray(at, at + length), offset: offset + at };
}

export function rangeOf({ bytes, offset }: StoredRecord): ByteRange {
  return { offset, length: bytes.length };
}

/** The volume as blocks and segments. */
export class SegmentDevice {
  readonly blockSize: number;
  readonly blockCount: number;
  /** How many segments the image has any of, whatever the superblock claims. */
  readonly presentSegments: number;
  /** Missing where checksums are skipped, or verified by other means. */
  verifier?: LogVerifier;
  /** Whether any metadata that fails its checksum has been read. */
  readBadMetadata = false;
  private report?: Report;
  private readonly cache: Lru<number, StoredRecord>;

  constructor(
    readonly source: Source,
    readonly sb: Superblock,
  ) {
    this.blockSize = 1024 << sb.s_log_block_size;
    this.blockCount = sb.s_nsegments * sb.s_blocks_per_segment;
    this.presentSegments = Math.min(sb.s_nsegments, Math.ceil(source.size / this.blockSize / sb.s_blocks_per_segment));
    this.cache = new Lru(CACHE_BYTES / this.blockSize);
  }

  /** How many segments the map and the free space cover. */
  get mappedSegments(): number {
    return Math.min(this.sb.s_nsegments, this.presentSegments + SEGMENTS_PAST_END);
  }

  checked(block: number): number {
    if (block >= this.sb.s_first_data_block && block < this.blockCount) return block;
    throw new DamageError(`block ${block} lies outside the segments`);
  }

  /** For metadata, which is read again and again. */
  block(number: number): StoredRecord {
    return this.cache.fetch(number, () => {
      const offset = this.checked(number) * this.blockSize;
      const bytes = readBytes(this.source, offset, this.blockSize);
      const fault = this.verifier?.faultAt(offset);
      if (fault) {
        this.readBadMetadata = true;
        this.report?.(damage(`metadata was read from ${fault}`, `segment ${this.segmentOf(number)}`));
      }
      return { bytes, offset };
    });
  }

  /**
   * From now on, metadata that fails its checksum is reported. It is still used, since otherwise one bad byte could
   * hide all files.
   */
  verifyWith(verifier: LogVerifier, report: Report): void {
    this.verifier = verifier;
    this.report = report;
    this.cache.clear();
  }

  /** Why the part of a file that lies at `offset` cannot be trusted, if that is so. */
  doubtAbout(part: string, offset: number): string | undefined {
    const fault = this.verifier?.faultAt(offset);
    return fault && mayBeWrong(part, fault);
  }

  range(block: number, count = 1): ByteRange {
    return { offset: block * this.blockSize, length: count * this.blockSize };
  }

  segmentOf(block: number): number {
    return Math.floor(block / this.sb.s_blocks_per_segment);
  }

  /** Segment 0 starts after the superblock. */
  startOf(segment: number): number {
    return segment === 0 ? this.sb.s_first_data_block : segment * this.sb.s_blocks_per_segment;
  }

  endOf(segment: number): number {
    return (segment + 1) * this.sb.s_blocks_per_segment;
  }

  *segmentsIn({ offset, length }: ByteRange): Generator<number> {
    const size = this.sb.s_blocks_per_segment * this.blockSize;
    const end = Math.min(this.mappedSegments, Math.ceil((offset + length) / size));
    for (let segment = Math.max(0, Math.floor(offset / size)); segment < end; segment++) yield segment;
  }
}
