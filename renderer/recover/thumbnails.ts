import type { FoundHit } from '../../shared/answers';
import { query } from '../state/api';
import Shrinker from './shrink.worker?worker';

const MAX_PICTURE = 64 * 1024 * 1024;
const CHUNK = 1024 * 1024;
const KEPT = 2000;

/** Null for a picture that cannot be shown. */
const made = new Map<FoundHit, Blob | null>();
let queue: Promise<unknown> = Promise.resolve();
let worker: Worker | undefined;

async function read(image: number, { offset, length, state, extension }: FoundHit): Promise<Blob> {
  const parts: BlobPart[] = [];
  for (let at = 0; at < length; at += CHUNK) {
    const piece = { offset: offset + at, length: Math.min(CHUNK, length - at) };
    const { bytes, unreadable } = await query('read', { source: { kind: 'disk', image }, ...piece });
    if (unreadable[0]) throw new Error(unreadable[0].reason);
    parts.push(bytes as Uint8Array<ArrayBuffer>);
  }
  // The decoder refuses a JPEG that has no end marker, and with one shows as much as there is.
  if (state === 'partial' && extension === 'jpg') parts.push(Uint8Array.of(0xff, 0xd9));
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

async function make(image: number, hit: FoundHit): Promise<Blob | null> {
  const picture = hit.length > MAX_PICTURE ? null : await read(image, hit).catch(() => null);
  const small = picture && (await shrink(picture));
  made.set(hit, small);
  if (made.size > KEPT) made.delete(made.keys().next().value!);
  return small;
}

/** Makes thumbnails one at a time, and passes over those that are no longer `wanted` when their turn comes. */
export function thumbnailOf(image: number, hit: FoundHit, wanted: () => boolean): Promise<Blob | null> {
  if (made.has(hit)) return Promise.resolve(made.get(hit) ?? null);
  const result = queue.then(() => made.get(hit) ?? (wanted() ? make(image, hit) : null));
  queue = result;
  return result;
}
