import type { Report } from '../../core/errors';
import type { Source } from '../../core/source';
import type { Geometry } from './geometry';

/** What groups and inodes need of their file system in order to read themselves. */
export interface BlockReader {
  readonly source: Source;
  /** `source`, for the small reads of descriptors. */
  readonly metadata: Source;
  readonly geometry: Geometry;
  readonly report: Report;
  /** False to read files whose extent blocks or fs-verity hashes fail their checks. */
  readonly verify: boolean;
  block(number: number): Buffer;
  inodeBytes(offset: number): Buffer;
}
