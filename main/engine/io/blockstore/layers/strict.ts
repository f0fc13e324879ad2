import { DamageError, StrataError } from '../../../core/errors';
import { Layer } from './layer';

/** For a repair. A read error is no damage here but a refusal, so that nothing is cleared away for being unread. */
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
