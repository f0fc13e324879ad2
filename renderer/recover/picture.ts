import { query } from '../state/api';
import { contentOf, type Hit } from './hits';

const MAX_PICTURE = 64 * 1024 * 1024;
const CHUNK = 1024 * 1024;

/** Reads as much of a picture as a decoder can use. Returns null if the picture is too large to hold in memory. */
export async function readPicture(image: number, hit: Hit): Promise<Blob | null> {
  if (hit.size > MAX_PICTURE) return null;
  const source = contentOf(image, hit);
  const parts: BlobPart[] = [];
  for (let at = 0; at < hit.size; at += CHUNK) {
    const piece = { offset: at, length: Math.min(CHUNK, hit.size - at) };
    const { bytes, unreadable } = await query('read', { source, ...piece });
    // The bytes before the first unreadable range may still decode to the top of the picture.
    parts.push((bytes as Uint8Array<ArrayBuffer>).subarray(0, unreadable[0] && unreadable[0].offset - at));
    if (unreadable[0]) break;
  }
  // The decoder rejects a JPEG without an end marker. With one appended, it shows the part that exists.
  if (hit.state !== 'intact' && hit.type === 'jpeg') parts.push(Uint8Array.of(0xff, 0xd9));
  return new Blob(parts);
}
