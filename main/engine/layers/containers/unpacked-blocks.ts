import { formatCount } from '../../../../shared/text';
import { DamageError } from '../../core/errors';
import { Lru } from '../../core/lru';
import { bufferSource, type Source } from '../../core/source';
import type { DiskFile } from './disk-file';
import { MIB } from './mapped';

const BYTES_KEPT = 32 * MIB;
const BLOCKS_KEPT = 1024;

/* One cache serves all files of a thread, so that memory does not grow with a disk's parents and extents. */
const held = new Lru<string, Source>(Infinity);
let heldBytes = 0;
let files = 0;

/** The compressed blocks of a file that were unpacked last. */
export class UnpackedBlocks {
  private readonly id = ++files;

  constructor(private readonly file: DiskFile) {}

  /** The block that starts at `start` of the disk, and must unpack to `size` bytes or more. */
  fetch(start: number, size: number, unpack: () => Uint8Array): Source {
    return held.fetch(`${this.id} ${start}`, () => {
      const block = bufferSource(this.unpacked(start, size, unpack));
      heldBytes += block.size;
      while (held.size > 0 && (heldBytes > BYTES_KEPT || held.size >= BLOCKS_KEPT))
        heldBytes -= held.takeOldest()!.size;
      return block;
    });
  }

  private unpacked(start: number, size: number, unpack: () => Uint8Array): Uint8Array {
    const failure = (why: string): DamageError =>
      this.file.damaged(`the compressed block for byte ${formatCount(start)} of the disk cannot be unpacked: ${why}`);
    let bytes: Uint8Array;
    try {
      bytes = unpack();
    } catch (error) {
      throw error instanceof DamageError ? failure(error.what) : error;
    }
    if (bytes.length < size) throw failure(`it holds ${formatCount(bytes.length)} of ${formatCount(size)} bytes`);
    return bytes;
  }
}
