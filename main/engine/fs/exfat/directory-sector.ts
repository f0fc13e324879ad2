/* Recognises directory entries by their bytes alone, where no folder leads to them. */

import { SLOT_SIZE } from '../common/dos/folder';
import { SECTOR } from '../common/dos/former/format';
import { IN_USE, TYPE } from './records';

const KNOWN_TYPES = new Uint8Array(256);
for (const type of Object.values(TYPE)) KNOWN_TYPES[type] = KNOWN_TYPES[type & ~IN_USE] = 1;

/**
 * Every slot up to the end mark must have a known type. Since "A" and "@" are such types, a sector must also hold a
 * primary entry, or the general flags that secondary entries have.
 */
export function isDirectorySector(bytes: Buffer, start: number): boolean {
  let isTyped = false;
  for (let at = start; at < start + SECTOR; at += SLOT_SIZE) {
    if (bytes[at] === 0) return isTyped && bytes.subarray(at, at + SLOT_SIZE).every((byte) => byte === 0);
    if (!KNOWN_TYPES[bytes[at]!]) return false;
    const type = bytes[at]! | IN_USE;
    if (type === TYPE.stream || type === TYPE.name) {
      if (bytes[at + 1]! > 3) return false;
      isTyped = true;
    } else if (type === TYPE.file && at + SLOT_SIZE < start + SECTOR) {
      if ((bytes[at + SLOT_SIZE]! | IN_USE) !== TYPE.stream) return false;
    }
  }
  return isTyped;
}
