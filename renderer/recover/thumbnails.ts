import { query } from '../state/api';
import { contentOf, type Hit } from './hits';
import Shrinker from './shrink.worker?worker';

const MAX_PICTURE = 64 * 1024 * 1024;
const CHUNK = 1024 * 1024;
const KEPT = 2000;

/** Null for a picture that cannot be shown. */
const made = new Map<Hit, Blob | null>();
let queue: Promise<unknown> = Promise.resolve();
let worker: Worker | undefined;

async function read(image: number, hit: Hit): Promise<Blob> {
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

function shrink(picture: Blob): Promise<Blob | null> {
  const shrinker = (worker ??= new Shrinker());
  return new Promise((resolve) => {
    shrinker.onmessage = ({ data }: MessageEvent<Blob | null>) => resolve(data);
    shrinker.onerror = () => {
      worker = undefined;
      resolve(null);
    };
    shrinker.postMessage(picture);
  });
}

async function make(image: number, hit: Hit): Promise<Blob | null> {
  const picture = hit.size > MAX_PICTURE ? null : await read(image, hit).catch(() => null);
  const small = picture && (await shrink(picture));
  made.set(hit, small);
  if (made.size > KEPT) made.delete(made.keys().next().value!);
  return small;
}

/** Makes thumbnails one at a time, and passes over those that are no longer `wanted` when their turn comes. */
export function thumbnailOf(image: number, hit: Hit, wanted: () => boolean): Promise<Blob | null> {
  if (made.has(hit)) return Promise.resolve(made.get(hit) ?? null);
  const result = queue.then(() => made.get(hit) ?? (wanted() ? make(image, hit) : null));
  queue = result;
  return result;
}
