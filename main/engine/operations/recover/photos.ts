/* What recovery adds for photos and films: their dates, and the previews inside broken ones. */

import type { ByteRange, ByteRun, RecoveredFile } from '../../../../shared/model';
import { formatTime } from '../../../../shared/text';
import { quietly } from '../../core/quietly';
import { intersect } from '../../core/ranges';
import type { Source } from '../../core/source';
import { ContentSource } from '../../fs/api/content';
import { jpeg } from '../scan/carvers/jpeg';
import { Reader } from '../scan/reader';
import { captureTime } from './capture-time';
import { fileOfRuns } from './carved';
import type { Found } from './found';

const TYPES_WITH_PREVIEW = ['jpeg', 'tiff', 'dng', 'cr2', 'cr3', 'nef', 'arw', 'orf', 'raf', 'rw2'];
/** Cameras put their previews within this many bytes of the start of a photo. */
const PREVIEW_REACH = 2 * 1024 * 1024;
/** A JPEG's thumbnail lies in its Exif segment, which is at most this long. */
const THUMBNAIL_REACH = 64 * 1024;
const MAX_CANDIDATES = 16;

/** The largest whole JPEG that starts inside a photo. */
function largestPreview(content: Source, reach: number): (ByteRange & { description: string }) | undefined {
  const reader = new Reader(content, 0);
  let best: ReturnType<typeof largestPreview>;
  let offset = reader.find(jpeg.magic, 1, reach);
  for (let tries = 0; offset >= 0 && tries < MAX_CANDIDATES; tries++) {
    const found = quietly(() => jpeg.examine(content, offset));
    const length = found?.state === 'intact' ? found.length : 0;
    if (length > (best?.length ?? 0)) best = { offset, length, description: found!.description };
    offset = reader.find(jpeg.magic, offset + Math.max(1, length), reach);
  }
  return best;
}

/** Where a range of a file lies on its device. Undefined unless all of it is stored as it is. */
function runsWithin(runs: readonly ByteRun[], range: ByteRange): Required<ByteRun>[] | undefined {
  const within: Required<ByteRun>[] = [];
  for (const { start, length, offset } of runs) {
    const part = intersect({ offset: start, length }, range);
    if (!part) continue;
    if (offset === undefined) return undefined;
    within.push({ start: part.offset - range.offset, length: part.length, offset: offset + part.offset - start });
  }
  return within;
}

/** The preview inside a photo that is not intact, as a result of its own. `device` has the bytes that runs point into. */
function previewOf(photo: Found, device: Source): Found | undefined {
  const { file, allocation } = photo;
  // A live file's picture must not be offered as the preview of a deleted one that it has overwritten.
  if (file.state !== 'partial' || allocation === 'live' || !TYPES_WITH_PREVIEW.includes(file.type)) return undefined;
  const reach = file.type === 'jpeg' ? THUMBNAIL_REACH : PREVIEW_REACH;
  const preview = quietly(() => largestPreview(new ContentSource(photo.source, photo.node), reach));
  const runs = preview && runsWithin(file.runs, preview);
  if (!runs?.[0]) return undefined;
  const { offset } = runs[0];
  const name = `${file.name.replace(/(-partial)?\.[^.]*$/, '')}-preview.jpg`;
  const result: RecoveredFile = {
    name,
    ...(file.device !== undefined && { device: file.device }),
    ...(file.volumeOffset !== undefined && { volumeOffset: file.volumeOffset }),
    type: 'jpeg',
    description: `${preview!.description}; the preview inside ${file.name}`,
    size: preview!.length,
    ...(file.mtime && { mtime: file.mtime }),
    method: 'embedded preview',
    state: 'intact',
    runs,
  };
  const key = { offset, allocation, folders: ['previews'] };
  return { ...key, key, file: result, node: fileOfRuns(name, result.size, runs), source: device };
}

/** Gives a carved photo or film the time at which it was taken. */
function withCaptureTime(found: Found): Found {
  const { file, source, node } = found;
  if (file.mtime) return found;
  const mtime = quietly(() => captureTime(file.type, () => new ContentSource(source, node)));
  return mtime ? { ...found, file: { ...file, mtime } } : found;
}

/**
 * The steps of a recovery, with dates on carved photos and films. If `deviceOf` gives the bytes of a device, each broken
 * photo is followed by its preview.
 */
export function* withPhotoDetails(
  steps: Iterable<Found | undefined>,
  deviceOf?: (device: string | undefined) => Source,
): Generator<Found | undefined> {
  for (const step of steps) {
    const found = step && withCaptureTime(step);
    yield found;
    const isFinal = (found?.revision?.status ?? 'final') === 'final';
    const preview = found && isFinal && deviceOf && previewOf(found, deviceOf(found.file.device));
    if (preview) yield preview;
  }
}

/** The name of a carved file with its date in front: "2020-05-01_12-30-45_0000001048576.jpg". Others keep theirs. */
export function datedName({ name, path, mtime }: RecoveredFile): string {
  if (path !== undefined || !mtime) return name;
  return `${formatTime(mtime).slice(0, 19).replace('T', '_').replaceAll(':', '-')}_${name}`;
}
