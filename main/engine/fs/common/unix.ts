import type { FileType } from '../../../../shared/model';

/* Encodings that Linux's file systems share. */

const MODE_TYPES: Record<number, FileType> = { 4: 'dir', 8: 'file', 10: 'symlink' };

export function typeOfMode(mode: number): FileType {
  return MODE_TYPES[mode >> 12] ?? 'special';
}

/** The names of the file types, by the top four bits of a mode. */
export const MODE_NAMES: Record<number, string> = {
  0x1: 'FIFO',
  0x2: 'character device',
  0x4: 'directory',
  0x6: 'block device',
  0x8: 'regular file',
  0xa: 'symbolic link',
  0xc: 'socket',
};

export function isDevice(mode: number): boolean {
  return mode >> 12 === 0x2 || mode >> 12 === 0x6;
}

/** Formats Linux's 32-bit device number as "major:minor". The older 16-bit form is its low half. */
export function formatDeviceNumber(device: number): string {
  return `${(device >>> 8) & 0xfff}:${(device & 0xff) | ((device >>> 12) & 0xfff00)}`;
}

const ENTRY_TYPES = [undefined, 'file', 'dir', 'special', 'special', 'special', 'special', 'symlink'] as const;

/** The type that a directory entry's `file_type` stands for. Undefined if it is unset or unknown. */
export function typeOfEntry(fileType: number): FileType | undefined {
  return ENTRY_TYPES[fileType];
}

/** Whether a stored name is `.` or `..`. */
export function isDots(name: Uint8Array): boolean {
  return name[0] === 0x2e && (name.length === 1 || (name.length === 2 && name[1] === 0x2e));
}
