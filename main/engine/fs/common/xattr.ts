import { isUtf8 } from 'node:buffer';
import { plural } from '../../../../shared/text';

/* Linux's extended attributes. */

const SHOWN_TEXT = 1024;
const SHOWN_BYTES = 64;

/** The prefixes of attribute names, by the indexes that ext and F2FS share. */
export const COMMON_XATTR_PREFIXES: Record<number, string> = {
  1: 'user.',
  2: 'system.posix_acl_access',
  3: 'system.posix_acl_default',
  4: 'trusted.',
  6: 'security.',
  9: 'encryption.',
};

/** Formats an attribute's value as text if it is text, which may end in a NUL, and otherwise as hex. */
export function formatXattr(value: Buffer): string {
  const body = value.at(-1) === 0 ? value.subarray(0, -1) : value;
  const isText = isUtf8(body) && body.every((byte) => byte >= 0x20 || byte === 0x0a || byte === 0x09);
  const shown = isText ? body.toString().slice(0, SHOWN_TEXT) : `0x${value.toString('hex', 0, SHOWN_BYTES)}`;
  const whole = isText ? shown === body.toString() : value.length <= SHOWN_BYTES;
  return whole ? shown : `${shown}… (${plural(value.length, 'byte')})`;
}
