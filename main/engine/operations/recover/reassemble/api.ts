/* What a file type implements so that its fragments can be put together, with the content as the judge. */

import type { ByteRange } from '../../../../../shared/model';
import type { Source } from '../../../core/source';

export interface ReassemblyJob {
  /** The whole device. All offsets count from its start. */
  source: Source;
  /** Where the file's header lies. */
  start: number;
  /** Fragments start a multiple of this many bytes from `start`: the cluster size, or 512 if that is unknown. */
  blockSize: number;
  /** The file's size, if a directory entry records it. */
  size?: number;
  /** The parts of a range that neither a live file nor another recovered file holds, in order. */
  available(range: ByteRange): Iterable<ByteRange>;
  /**
   * Accounts for this many bytes read or decoded. It returns false once the search has used up its share, and must then
   * give up. It throws if the recovery has been cancelled.
   */
  spend(bytes: number): boolean;
}

export interface Reassembler {
  /** The signature types, as the scan names them, that it applies to. */
  readonly types: readonly string[];
  /** The file's fragments in the order of the file, or undefined unless the content confirms every join. */
  reassemble(job: ReassemblyJob): ByteRange[] | undefined;
}
