import { flagNames } from '../../../core/struct';

const ATTRIBUTE_WORDS = { 0x01: 'read-only', 0x02: 'hidden', 0x04: 'system', 0x10: 'folder', 0x20: 'archive' };

export function describeAttributes(attributes: number): string {
  return flagNames(attributes, ATTRIBUTE_WORDS).join(', ') || 'none';
}

/** A volume serial number as DOS and Windows print it: "1A2B-3C4D". */
export function formatSerial(serial: number): string {
  return serial.toString(16).toUpperCase().padStart(8, '0').replace(/^.{4}/, '$&-');
}
