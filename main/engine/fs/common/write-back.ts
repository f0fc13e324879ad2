import { DamageError } from '../../core/errors';

/** Encodes a record whose numbers were read from the volume and counted on from. Only damage makes one overflow. */
export function writeBack<T>(where: string, encode: () => T): T {
  try {
    return encode();
  } catch (error) {
    // Node's own errors are of another realm in a `vm` context.
    if ((error as Error).name !== 'RangeError') throw error;
    throw new DamageError('one of its numbers is absurd, and no longer fits its field', where);
  }
}
