import { StrataError } from '../../core/errors';
import type { History, Volume } from './driver';
import { lookup, type Entry } from './walk';

/** Returns the volume's history, or throws if it has none. `variant` is the format's display name, such as "ext4". */
export function historyOf(volume: Volume, variant = 'this format'): History {
  if (volume.history) return volume.history;
  throw new StrataError(`${variant} keeps no earlier states; "strata recover" looks for deleted files`, 'ENOTSUP');
}

/** Undefined if there is nothing at `path`. Damage on the way is thrown. */
export function entryAt(volume: Volume, path: string): Entry | undefined {
  try {
    return lookup(volume.root, path);
  } catch (error) {
    if (error instanceof StrataError && (error.code === 'ENOENT' || error.code === 'ENOTDIR')) return undefined;
    throw error;
  }
}
