import { damage, DamageError, type Report } from '../../core/errors';
import { Lru } from '../../core/lru';
import { readBytes, type Source } from '../../core/source';
import { BLOCK, RESERVED_SEGMENTS, SEGMENT_BLOCKS, segmentOf } from './layout';
import type { PartialVerifier } from './verifier';

const CACHED_BLOCKS = 8192;
/** The number of just-written blocks to keep, which is as many as one commit writes. */
const FRESH_BLOCKS = 2048;

/**
 * Reads a volume's blocks by address, with a cache for metadata. Callers must not modify the buffers that it returns.
 */
export class Blocks {
  /** Absent where checksums are skipped, or are verified by other means. */
  verifier?: PartialVerifier;
  private report?: Report;
  private readonly cache = new Lru<number, Buffer>(CACHED_BLOCKS);
  /**
   * Blocks that were written and not read since. They are kept apart so that a large import does not flush the cache.
   */
  private readonly fresh = new Lru<number, Buffer>(FRESH_BLOCKS);

  constructor(
    readonly source: Source,
    readonly segmentCount: number,
  ) {}

  get count(): number {
    return this.segmentCount * SEGMENT_BLOCKS;
  }

  check(address: number): number {
    if (address >= RESERVED_SEGMENTS * SEGMENT_BLOCKS && address < this.count) return address;
    throw new DamageError(`a pointer leads to block ${address}, which is outside the log`);
  }

  get(address: number): Buffer {
    return this.cache.fetch(address, () => this.fresh.get(address) ?? this.read(address));
  }

  /**
   * From now on, reports metadata that fails its checksum. It is still returned, or one bad byte could hide all files.
   */
  verifyWith(verifier: PartialVerifier, report: Report): void {
    this.verifier = verifier;
    this.report = report;
    this.cache.clear();
  }

  /** If a metadata block fails verification, returns a description of where it lies. A dirty block never fails. */
  faultAt(address: number): string | undefined {
    const inLog = address >= RESERVED_SEGMENTS * SEGMENT_BLOCKS && address < this.count;
    return inLog ? this.verifier?.metadataFaultAt(address * BLOCK) : undefined;
  }

  /** The writer calls this for each block that it overwrites, with the new bytes if they are worth caching. */
  replace(address: number, bytes?: Buffer): void {
    this.forget(address);
    if (bytes) this.fresh.set(address, bytes);
  }

  forget(address: number): void {
    this.cache.delete(address);
    this.fresh.delete(address);
  }

  private read(address: number): Buffer {
    const bytes = readBytes(this.source, this.check(address) * BLOCK, BLOCK);
    const fault = this.faultAt(address);
    if (fault) this.report?.(damage(`metadata was read from ${fault}`, `segment ${segmentOf(address)}`));
    return bytes;
  }
}
