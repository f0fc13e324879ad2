import { formatCount } from '../../../../shared/text';
import { decodedUnit } from '../../core/decoded-cache';
import { DamageError } from '../../core/errors';
import { bufferSource, type Source } from '../../core/source';
import type { DiskFile } from './disk-file';

/** A cache of a file's most recently unpacked blocks. */
export class UnpackedBlocks {
  constructor(private readonly file: DiskFile) {}

  /** Returns the block at disk offset `start`. It must unpack to at least `size` bytes. */
  fetch(start: number, size: number, unpack: () => Uint8Array): Source {
    return bufferSource(decodedUnit(this, start, () => this.unpacked(start, size, unpack)));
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
