import type { FileType } from '../../../../shared/model';

/* What Linux's file systems store alike. */

const MODE_TYPES: Record<number, FileType> = { 4: 'dir', 8: 'file', 10: 'symlink' };

export function typeOfMode(mode: number): FileType {
  return MODE_TYPES[mode >> 12] ?? 'special';
}

const ENTRY_TYPES = [undefined, 'file', 'dir', 'special', 'special', 'special', 'special', 'symlink'] as const;

/** By the `file_type` of a directory entry. Undefined if that does not say. */
export function typeOfEntry(fileType: number): FileType | undefined {
  return ENTRY_TYPES[fileType];
}

/** Whether a stored name is `.` or `..`. */
export function isDots(name: Uint8Array): boolean {
  return name[0] === 0x2e && (name.length === 1 || (name.length === 2 && name[1] === 0x2e));
}
