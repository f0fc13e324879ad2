import { DamageError } from '../../../core/errors';

/** Calls `load` on first use. Damage is remembered too, so that a broken table is not read again for every request. */
export function once<T>(load: () => T): () => T {
  let result: { value: T } | DamageError | undefined;
  return () => {
    try {
      result ??= { value: load() };
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      result = error;
    }
    if (result instanceof DamageError) throw result;
    return result.value;
  };
}
