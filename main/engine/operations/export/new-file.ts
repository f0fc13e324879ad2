import { closeSync, constants, openSync } from 'node:fs';
import { discardFile, writeAt } from '../../io/host';
import type { AttributeSetter, HostAttributes } from './attributes';

const EXCLUSIVE = constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL;

/**
 * Creates a file, or fails with EEXIST if anything is at `path`, even a symlink. The file never has more permissions
 * than its final mode.
 */
export function openNewFile(path: string, { mode }: HostAttributes): number {
  return openSync(path, EXCLUSIVE, Number.isNaN(mode) ? 0o666 : mode & 0o777);
}

/** Writes a new file. If that fails, the file is removed. */
export function writeNewFile(
  path: string,
  bytes: Uint8Array,
  attributes: HostAttributes,
  setter: AttributeSetter,
): void {
  const fd = openNewFile(path, attributes);
  try {
    try {
      writeAt(fd, bytes, 0);
      setter.setOnFile(fd, attributes);
    } finally {
      closeSync(fd);
    }
  } catch (error) {
    discardFile(path);
    throw error;
  }
}
