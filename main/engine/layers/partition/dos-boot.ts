/* What the boot sectors of FAT, exFAT and NTFS have in common. */

import { DamageError } from '../../core/errors';
import type { Source } from '../../core/source';
import { peek } from '../../io/sources/peek';

export const BOOT_SIGNATURE = 0xaa55;
export const SECTOR_SIZES: readonly number[] = [512, 1024, 2048, 4096];

export function isPowerOfTwo(value: number, least: number, most: number): boolean {
  return value >= least && value <= most && Number.isInteger(Math.log2(value));
}

/** A boot sector that cannot be read is one more reason to try its backup. */
export function orReadError<Geometry>(parse: () => Geometry | string): Geometry | string {
  try {
    return parse();
  } catch (error) {
    if (error instanceof DamageError) return error.message;
    throw error;
  }
}

/**
 * Whether the first sector has the boot signature but not the format's `name`. It is then a partition table or another
 * format, and any backup boot sector behind it is left over.
 */
export function isOtherBootSector(source: Source, name?: string): boolean {
  const bytes = peek(source, 0, 512);
  return bytes.length === 512 && bytes.readUInt16LE(510) === BOOT_SIGNATURE && bytes.toString('latin1', 3, 11) !== name;
}

/**
 * A backup is the same bytes as the original, which lies `distance` before it. Only `startsAt`, which looks for the
 * volume's FAT or MFT, tells them apart.
 */
export function isBackupAt(offset: number, distance: number, startsAt: (start: number) => boolean): boolean {
  return offset >= distance && !startsAt(offset) && startsAt(offset - distance);
}

/** Where a volume starts, if the boot sector at `offset` is its first or its backup. */
export function volumeStarts(offset: number, distance: number, startsAt: (start: number) => boolean): number[] {
  return [offset, offset - distance].filter((start) => start >= 0 && startsAt(start));
}
