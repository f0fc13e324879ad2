import { bytes, text, type FieldType } from '../../core/struct';
import { decodeUtf8, encodeUtf8 } from '../api/names';

/** NUL-padded UTF-8 that a writer reads and writes back. Invalid bytes stay as they are, and so it always fits again. */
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
