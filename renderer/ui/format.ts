import type { ByteRange, Property, Timestamp, VolumeInfo } from '../../shared/model';
import { formatCount, formatHex, formatSize, formatTime, printable } from '../../shared/text';

/** "1.5 MiB (1,572,864 bytes)". */
export function exactSize(bytes: number): string {
  return bytes < 1024
    ? `${bytes} ${bytes === 1 ? 'byte' : 'bytes'}`
    : `${formatSize(bytes)} (${formatCount(bytes)}\u00a0bytes)`;
}

/** "0x400–0x7ff". */
export function span({ offset, length }: ByteRange): string {
  return length > 1 ? `${formatHex(offset)}–${formatHex(offset + length - 1)}` : formatHex(offset);
}

/** Formats a time to the minute, in the time zone that it is stored in. */
export function shortTime(time: Timestamp): string {
  return formatTime(time).replace(/T(\d\d:\d\d).*/, ' $1');
}

export function longTime(time: Timestamp): string {
  return formatTime(time).replace('T', ' ').replace('Z', ' UTC');
}

export function volumeTitle(volumeInfo: VolumeInfo): string {
  const fallback = volumeInfo.partition
    ? `Partition ${volumeInfo.partition.number}`
    : volumeInfo.name || `Volume ${volumeInfo.index}`;
  return printable(volumeInfo.label || volumeInfo.partition?.name || fallback);
}

export function capitalise(text: string): string {
  // A first word with a dot or a slash in it is a name, and stays as it is.
  return /^\S*[./]\w/.test(text) ? text : text.charAt(0).toUpperCase() + text.slice(1);
}

/** Returns the volume's format, such as "ext4", or the detected format if no driver reads the volume. */
export function volumeFormat(volumeInfo: VolumeInfo): string {
  return printable(volumeInfo.variant ?? volumeInfo.format ?? volumeInfo.detected?.type ?? 'unknown');
}

/** Merges two property lists. It drops empty values, and common properties that the format's details repeat. */
export function mergeProperties(common: Property[], details: Property[]): Property[] {
  const shown = common.filter(({ value }) => value !== '');
  return [
    ...shown,
    ...details.filter((one) => !shown.some(({ label, value }) => label === one.label && value.startsWith(one.value))),
  ];
}
