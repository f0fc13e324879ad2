import type { ByteRange } from '../../../../shared/model';
import { DamageError } from '../../errors';
import { readBytes, type Source } from '../../source/source';
import type { Superblock } from './records';

const CACHE_BYTES = 8 * 1024 * 1024;

/** A record's bytes, and where they lie in the volume. */
export interface Placed {
  bytes: Buffer;
  offset: number;
}

export function partOf({ bytes, offset }: Placed, at: number, length: number): Placed {
  return { bytes: bytes.subarray(at, at + length), offset: offset + at };
}

export function rangeOf({ bytes, offset }: Placed): ByteRange {
  return { offset, length: bytes.length };
}

/** The volume as blocks and segments. */
export class Device {
  readonly blockSize: number;
  readonly blockCount: number;
  private readonly cache = new Map<number, Placed>();

  constructor(
    readonly source: Source,
    readonly sb: Superblock,
  ) {
    this.blockSize = 1024 << sb.s_log_block_size;
    this.blockCount = sb.s_nsegments * sb.s_blocks_per_segment;
  }

  checked(block: number): number {
    if (block >= this.sb.s_first_data_block && block < this.blockCount) return block;
    throw new DamageError(`block ${block} lies outside the segments`);
  }

  /** For metadata, which is read again and again. */
  block(number: number): Placed {
    let block = this.cache.get(number);
    if (!block) {
      const offset = this.checked(number) * this.blockSize;
      block = { bytes: readBytes(this.source, offset, this.blockSize), offset };
      if (this.cache.size * this.blockSize >= CACHE_BYTES) this.cache.clear();
      this.cache.set(number, block);
    }
    return block;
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
    const end = Math.min(this.sb.s_nsegments, Math.ceil((offset + length) / size));
    for (let segment = Math.max(0, Math.floor(offset / size)); segment < end; segment++) yield segment;
  }
}
