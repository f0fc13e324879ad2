import { DamageError, StrataError } from '../../../core/errors';
import { Layer } from './layer';

/**
 * Turns read errors into refusals, which stop a repair. Otherwise the repair would remove what it merely failed to
 * read.
 */
export class StrictStore extends Layer {
  override read(block: number, target: Uint8Array): void {
    try {
      super.read(block, target);
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      throw new StrataError(`${error.message}; copy the image with ddrescue, and repair the copy`, 'EIO');
    }
  }
}
