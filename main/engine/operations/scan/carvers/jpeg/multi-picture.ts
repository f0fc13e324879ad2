import type { ByteRange } from '../../../../../../shared/model';

const IDENTIFIER = 'MPF\0';
const ENTRY_TAG = 0xb002;
const ENTRY_SIZE = 16;
const MAX_PICTURES = 64;

/**
 * The further pictures (previews, depth and gain maps) that a Multi-Picture Format APP2 segment says
 * follow the first. `at` is where the segment's body lies in the file.
 */
export function furtherPictures(body: Buffer, at: number): ByteRange[] {
  if (body.toString('latin1', 0, IDENTIFIER.length) !== IDENTIFIER) return [];
  const tiff = body.subarray(IDENTIFIER.length);
  const read = (offset: number, size: number): number =>
    offset + size > tiff.length ? 0 : tiff[0] === 0x49 ? tiff.readUIntLE(offset, size) : tiff.readUIntBE(offset, size);
  const directory = read(4, 4);
  const end = Math.min(tiff.length, directory + 2 + read(directory, 2) * 12);
  for (let field = directory + 2; field < end; field += 12) {
    if (read(field, 2) !== ENTRY_TAG) continue;
    const count = Math.min(MAX_PICTURES, Math.floor(read(field + 4, 4) / ENTRY_SIZE));
    return Array.from({ length: count }, (_, index) => read(field + 8, 4) + index * ENTRY_SIZE)
      .filter((entry) => read(entry + 8, 4) > 0)
      .map((entry) => ({ offset: at + IDENTIFIER.length + read(entry + 8, 4), length: read(entry + 4, 4) }));
  }
  return [];
}
