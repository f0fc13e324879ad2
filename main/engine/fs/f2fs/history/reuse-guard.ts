import { DamageError } from '../../../core/errors';
import { isZero } from '../../../io/blockstore/bytes';
import { GONE } from '../../api/driver';
import type { LogHead } from '../checkpoint';
import type { Filesystem, ReuseGuard } from '../filesystem';
import { readNodeBlock, type Inode, type NodeBlock } from '../inode';
import { isAddress, LOG, readBlock, SEGMENT_BLOCKS } from '../layout';
import { CP } from '../records';

/**
 * Decides which blocks of the checkpoint before `live` can be trusted. None of them was reused until `live` was
 * written. Data has no checksum, so any block that may have been overwritten since counts as gone.
 */
export class OlderCheckpointGuard implements ReuseGuard {
  private quiet?: boolean;

  constructor(private readonly live: Filesystem) {}

  node({ footer }: NodeBlock, expected: boolean): string | undefined {
    return expected && !this.live.tables.pack.stamped(footer.cp_ver) ? undefined : `it is ${GONE}`;
  }

  data(inode: Inode, address: number, compressed: boolean): string | undefined {
    const { tables, source } = this.live;
    if (!compressed && inode.type === 'file' && this.wasModified(inode) && tables.isValid(address)) {
      return `the file was written to since, perhaps in place, so this content counts as ${GONE}`;
    }
    if (tables.isValid(address)) return undefined;
    const [segment, block] = tables.locate(address);
    const head = tables.pack.headAt(segment);
    const untouched = (this.quiet ??= this.isQuiet()) || (head && this.stillAppends(head));
    if (!untouched || (head && block >= head.next)) {
      return `its block was freed and may have been reused, so it counts as ${GONE}`;
    }
    const discarded = isZero(readBlock(source, address));
    return discarded ? `its block was freed and reads as discarded, so it counts as ${GONE}` : undefined;
  }

  /** A log that appends never turns back within its segment, and has not left one whose last block is unwritten. */
  private stillAppends({ segment, reuses }: LogHead): boolean {
    const { tables, source } = this.live;
    return !reuses && isZero(readBlock(source, tables.segmentStart(segment) + SEGMENT_BLOCKS - 1));
  }

  private wasModified(old: Inode): boolean {
    try {
      if (!isAddress(this.live.addressOf(old.id))) return false;
      const { head } = this.live.inode(old.id);
      return head.i_mtime !== old.head.i_mtime || head.i_mtime_nsec !== old.head.i_mtime_nsec;
    } catch (error) {
      if (error instanceof DamageError) return true;
      throw error;
    }
  }

  /** Whether the volume was unmounted at the newer checkpoint, and no log has had a node since. */
  private isQuiet(): boolean {
    const { tables, source } = this.live;
    const { pack } = tables;
    const nextNodes = pack.heads
      .filter(({ log }) => log >= LOG.hotNode)
      .map(({ segment, next }) => readNodeBlock(source, tables.segmentStart(segment) + next));
    return pack.has(CP.umount) && !nextNodes.some(({ footer }) => pack.stamped(footer.cp_ver));
  }
}
