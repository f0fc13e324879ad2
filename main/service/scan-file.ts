import { createHash } from 'node:crypto';
import path from 'node:path';
import type { ImageSpec } from './protocol';

export const SCAN_EXTENSION = '.scan';

/**
 * The path of an image's saved scan. Its name is a hash of how the image is reached, and not of inode numbers, which
 * change when a drive is plugged in again.
 */
export function scanFileOf({ scanFolder, origin }: ImageSpec): string | undefined {
  const name = createHash('sha256').update(JSON.stringify(origin)).digest('hex').slice(0, 32);
  return scanFolder === undefined ? undefined : path.join(scanFolder, name + SCAN_EXTENSION);
}
