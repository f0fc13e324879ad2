/* Apart from `structures.ts`, so that the window's main process can have it without the drivers. */

import type { Slot } from '../../../shared/model';

/** The key of a slot's node under the disk's root. */
export function volumeKey(slot: Slot): string {
  return `v${slot.index}`;
}
