import { query } from '../state/api';
import { contentOf, type Hit } from './hits';

const MAX_PICTURE = 64 * 1024 * 1024;
const CHUNK = 1024 * 1024;

/** As much of a picture as a decoder can use. Null if it is too large to hold. */
export async function readPicture(image: number, hit: Hit): Promise<Blob | null> {
  if (hit.size > MAX_PICTURE) return null;
  const source = contentOf(image, hit);
  const parts: BlobPart[] = [];
  for (let at = 0; at < hit.size; at += CHUNK) {
    const piece = { offset: at, length: Math.min(CHUNK, hit.size - at) };
    const { bytes, unreadable } = await query('read', { source, ...piece });
    // What comes before a lost part may still show the top of the picture.
    parts.push((bytes as Uint8Array<ArrayBuffer>).subarray(0, unreadable[0] && unreadable[0].offset - at));
    if (unreadable[0]) break;
  }
  // The decoder refuses a JPEG that has no end marker, and with one shows as much as there is.
  if (hit.state !== 'intact' && hit.type === 'jpeg') parts.push(Uint8Array.of(0xff, 0xd9));
  return new Blob(parts);
}
