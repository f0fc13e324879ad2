import { areaStart, type LocatedRecord } from './directory';

/** The size of the CD-ROM XA field, which comes before a record's system use entries. */
export const XA_SIZE = 14;
const XA_SIGNATURE = 0x5841;
const XA_MODES = [
  [0x4000, 'is CD audio'],
  [0x1000, 'lies in Mode 2 Form 2 sectors'],
] as const;

/**
 * Returns why a file cannot be read, if its CD-ROM XA field says that its sectors hold more than the 2,048 bytes that
 * an image keeps.
 */
export function xaUnreadableReason(located: LocatedRecord): string | undefined {
  const { bytes } = located;
  const at = areaStart(located);
  if (at + XA_SIZE > bytes.length || bytes.readUInt16BE(at + 6) !== XA_SIGNATURE) return undefined;
  // Rock Ridge entries may start there instead, and could contain the signature by chance.
  if (bytes.readUInt32BE(at + 10) !== 0 || /^[A-Z]{2}/.test(bytes.toString('latin1', at, at + 2))) return undefined;
  const mode = XA_MODES.find(([bit]) => bytes.readUInt16BE(at + 4) & bit);
  return mode && `it ${mode[1]}, which an image of 2,048-byte sectors cannot hold`;
}
