import { DamageError } from '../../core/errors';

/**
 * Encodes a record whose numbers were computed from values on the volume. If one overflows its field, the volume is
 * damaged.
 */
export function writeBack<T>(where: string, encode: () => T): T {
  try {
    return encode();
  } catch (error) {
    // In a `vm` context, Node's own errors come from another realm, so `instanceof` would fail.
    if ((error as Error).name !== 'RangeError') throw error;
    throw new DamageError('one of its numbers is absurd, and no longer fits its field', where);
  }
}
