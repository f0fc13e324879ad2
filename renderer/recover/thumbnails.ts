import { type Hit } from './hits';
import { readPicture } from './picture';
import Shrinker from './shrink.worker?worker';

const KEPT = 2000;

/** The thumbnail cache. Null marks a picture that cannot be shown. */
const made = new Map<Hit, Blob | null>();
let queue: Promise<unknown> = Promise.resolve();
let worker: Worker | undefined;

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
  const picture = await readPicture(image, hit).catch(() => null);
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
