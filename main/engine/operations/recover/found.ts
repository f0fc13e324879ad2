import type { Allocation, FoundKey, RecoveredFile } from '../../../../shared/model';
import type { Source } from '../../core/source';
import type { FileNode } from '../../fs/api/node';

/** One result of a recovery, with all that is needed to save it. */
export interface Found {
  file: RecoveredFile;
  key: FoundKey;
  /** The disk offset of the file's first stored byte. If it has none, this is the start of its volume. */
  offset: number;
  allocation: Allocation;
  /** The folders that the file is written in, starting from the destination. */
  folders: string[];
  /** The extents of this node are offsets in `source`. */
  node: FileNode;
  source: Source;
  /**
   * Set only with `RecoverOptions.provisional`, on a result that may still change and on the one that replaces it. Both
   * have the same `id`. `withdrawn` means that the earlier result is to be removed, and that this one is not to be shown.
   */
  revision?: { id: number; status: 'provisional' | 'final' | 'withdrawn' };
}
