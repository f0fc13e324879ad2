import { bytes, text, type FieldType } from '../../core/struct';
import { decodeUtf8, encodeUtf8 } from '../api/names';

/**
 * A NUL-padded UTF-8 field that a writer reads and writes back. Invalid bytes are preserved, so the value always fits
 * the field again.
 */
export function exactText(size: number): FieldType<string> {
  const raw = bytes(size);
  return {
    ...text(size),
    read: (buffer, at) => {
      const field = raw.read(buffer, at);
      return decodeUtf8(field, 0, field.includes(0) ? field.indexOf(0) : size);
    },
    write: (buffer, at, value) => raw.write(buffer, at, encodeUtf8(value)),
  };
}
