import type { DirectorySlot } from '../common/dos/folder';
import { BootSector, FileEntry, IN_USE } from './records';

/* Every exFAT checksum rotates right by one bit, then adds the next byte. */

export function checksum16(bytes: Uint8Array, seed = 0): number {
  let sum = seed;
  for (let at = 0; at < bytes.length; at++) sum = (((sum & 1) << 15) + (sum >>> 1) + bytes[at]!) & 0xffff;
  return sum;
}

export function checksum32(bytes: Uint8Array, seed = 0): number {
  let sum = seed;
  for (let at = 0; at < bytes.length; at++) sum = (((sum << 31) | (sum >>> 1)) + bytes[at]!) >>> 0;
  return sum;
}

/** Sums the first 11 sectors of a boot region, except the two fields that change while the volume is in use. */
export function bootChecksum(sectors: Buffer): number {
  const { VolumeFlags: flags, PercentInUse: percent } = BootSector.fields;
  const head = checksum32(sectors.subarray(0, flags.offset));
  const middle = checksum32(sectors.subarray(flags.offset + flags.size, percent.offset), head);
  return checksum32(sectors.subarray(percent.offset + percent.size), middle);
}

/**
 * Computes an entry set's checksum. Deleting a set clears InUse but keeps the checksum, so that bit is taken as set.
 */
export function setChecksum(slots: readonly DirectorySlot[]): number {
  const { offset, size } = FileEntry.fields.SetChecksum;
  return slots.reduce((sum, { bytes }, index) => {
    const typed = checksum16(Uint8Array.of(bytes[0]! | IN_USE), sum);
    if (index > 0) return checksum16(bytes.subarray(1), typed);
    return checksum16(bytes.subarray(offset + size), checksum16(bytes.subarray(1, offset), typed));
  }, 0);
}

export function hasGoodChecksum(slots: readonly DirectorySlot[]): boolean {
  return setChecksum(slots) === FileEntry.fields.SetChecksum.get(slots[0]!.bytes);
}
