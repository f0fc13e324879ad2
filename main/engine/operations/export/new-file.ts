import { closeSync, constants, openSync } from 'node:fs';
import { discardFile, writeAt } from '../../io/host';
import type { AttributeSetter, HostAttributes } from './attributes';

const EXCLUSIVE = constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL;

/** Fails with EEXIST if anything is at `path`, a symlink too. The file is never more open than it will be in the end. */
export function openNewFile(path: string, { mode }: HostAttributes): number {
  return openSync(path, EXCLUSIVE, Number.isNaN(mode) ? 0o666 : mode & 0o777);
}

/** Leaves a whole file, or none. */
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
