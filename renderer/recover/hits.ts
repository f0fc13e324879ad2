import type { FoundResult } from '../../shared/answers';
import { onDevice } from '../../shared/devices';
import type { Location } from '../../shared/model';
import { naturalKey } from '../../shared/name-match';
import { ORPHANS, parentPath } from '../../shared/paths';
import type { ContentRef, FoundRef } from '../../shared/requests';
import { formatHex, printable } from '../../shared/text';
import { groupOf } from './groups';

/* Names, classifies and explains recovery results. */

export const FAMILIES = {
  picture: 'Pictures',
  video: 'Video',
  audio: 'Audio',
  document: 'Documents',
  archive: 'Archives',
  other: 'Other files',
  structure: 'Disk structures',
};

export type Family = keyof typeof FAMILIES;

const FAMILY_ORDER = Object.keys(FAMILIES);

const DRAWABLE = new Set('jpg jpeg png gif bmp webp avif ico'.split(' '));

const EXTENSIONS: [Family, string][] = [
  ['picture', `${[...DRAWABLE].join(' ')} tif tiff heic psd xcf pnm ppm pgm pbm cr2 cr3 nef arw dng orf raf rw2`],
  ['video', 'mp4 m4v mov 3gp avi mkv webm mpg mpeg ogv asf wmv flv ts mts m2ts'],
  ['audio', 'wav mp3 m4a ogg opus flac'],
  ['document', 'pdf doc xls ppt rtf docx xlsx pptx odt ods odp odg epub txt'],
  ['archive', 'zip jar apk gz xz bz2 zst 7z rar tar'],
];

const FAMILY_BY_EXTENSION = new Map(
  EXTENSIONS.flatMap(([family, list]) => list.split(' ').map((extension) => [extension, family] as const)),
);

/** A recovery result, with the fields that filtering and sorting use. */
export interface Hit extends FoundResult {
  family: Family;
  status: 'deleted' | 'lost' | 'live' | 'unknown';
  /** The result's name, or its description if it has no name. */
  title: string;
  titleKey: string;
  /** See `groupOf`. */
  group: string;
  /** Sorts by group. Within one, it sorts by folder and name, or else by kind and offset. */
  placeKey: string;
  dateKey: number;
}

function familyOf({ kind, type, name, description, state }: FoundResult): Family {
  if (kind === 'structure') return 'structure';
  if (type === 'ogg' && /video/i.test(description)) return 'video';
  const extension = name.slice(name.lastIndexOf('.') + 1).toLowerCase();
  const [byContent, byName] = [FAMILY_BY_EXTENSION.get(type), FAMILY_BY_EXTENSION.get(extension)];
  // A partial file may start with the bytes of whatever overwrote it.
  return (state === 'partial' ? (byName ?? byContent) : (byContent ?? byName)) ?? 'other';
}

/** A deleted file still counts as deleted when its blocks have been reused. */
function statusOf({ live, former, method, path, allocation }: FoundResult): Hit['status'] {
  if (former || method === 'lost volume') return 'lost';
  if (live) return 'live';
  return path !== undefined || allocation === 'free' ? 'deleted' : 'unknown';
}

export function hitOf(result: FoundResult): Hit {
  const { name, path, device, volumeOffset, type, description, size, mtime, method, state, live, runs } = result;
  const { kind, offset, allocation, key, volume, former, olderVersion, reassembled, provisional } = result;
  const title = path === undefined ? description : name;
  const titleKey = naturalKey(title);
  const [family, status, group] = [familyOf(result), statusOf(result), groupOf(result)];
  const place =
    path === undefined
      ? `${FAMILY_ORDER.indexOf(family)}${device ?? ''}`
      : `${naturalKey(parentPath(path))}\0${titleKey}`;
  const placeKey = `${group}\0${place}`;
  const dateKey = mtime?.seconds ?? -Infinity;
  // prettier-ignore
  return {
    name, path, device, volumeOffset, type, description, size, mtime, method, state, live, runs,
    kind, offset, allocation, key, family, status, title, titleKey, placeKey, dateKey, group,
    volume, former, olderVersion, reassembled, provisional,
  };
}

/** Whether the window can decode the result to make a thumbnail. */
export function isDrawable({ kind, type }: Hit): boolean {
  return kind === 'file' && DRAWABLE.has(type);
}

export function typeName(type: string): string {
  return type === 'unknown' ? 'Unknown' : printable(/^\w{1,4}$/.test(type) ? type.toUpperCase() : type);
}

/** Returns the result's folder, or its offset if no folder is known. */
export function placeOf({ path, device, offset }: FoundResult): string {
  return path === undefined
    ? `${formatHex(offset)}${device === undefined ? '' : ` on device ${device}`}`
    : printable(parentPath(path));
}

/** Like `placeOf`, but without `$orphans` and the generated folder in it, which would hide the real folder's name. */
export function shortPlaceOf(result: FoundResult): string {
  const place = placeOf(result);
  const below = place.startsWith(`${ORPHANS}/`) ? place.indexOf('/', ORPHANS.length + 1) : -1;
  return below < 0 ? place : `…${place.slice(below)}`;
}

/** Returns a one-line label that distinguishes a result from others of its type. */
export function labelOf({ path, description, offset }: FoundResult): string {
  return printable(path ?? `${description} at ${formatHex(offset)}`);
}

/** Returns the result's ranges on its device, in content order. For compressed data, only the start is known. */
export function storedOf({ runs, device, offset: first, volumeOffset }: FoundResult): Location[] {
  const ranges: Location[] = [];
  for (const { offset, length } of runs)
    if (offset !== undefined && length > 0) ranges.push({ offset, length, ...onDevice(device) });
  return ranges.length > 0 || first === volumeOffset ? ranges : [{ offset: first, length: 1, ...onDevice(device) }];
}

/** Returns the result's first stored range, or undefined for an empty file. */
export function rangeOf(result: FoundResult): Location | undefined {
  return storedOf(result)[0];
}

export function overlaps(result: FoundResult, range: Location): boolean {
  const end = range.offset + Math.max(1, range.length);
  return (
    result.device === range.device &&
    storedOf(result).some(({ offset, length }) => offset < end && offset + length > range.offset)
  );
}

export function refOf(hit: Hit): FoundRef {
  const { name, path, device, volumeOffset, type, description, size, mtime, method, state, live, runs, key } = hit;
  const { volume, former, olderVersion, reassembled } = hit;
  const file = { name, path, device, volumeOffset, type, description, size, mtime, method, state, live, runs };
  return { file: { ...file, volume, former, olderVersion, reassembled }, key };
}

export function contentOf(image: number, hit: Hit): ContentRef {
  return { kind: 'found', image, ...refOf(hit) };
}

export interface Verdict {
  label: string;
  /** The badge's CSS class. Without it, the label is plain text. */
  tone?: 'good' | 'warn' | 'bad';
  explanation: string;
}

export const STATUSES: Record<Hit['status'], Verdict> = {
  deleted: { label: 'Deleted', explanation: 'No volume holds it now: it was deleted, or is an old copy left behind.' },
  lost: {
    label: 'Lost',
    explanation: 'It belongs to a volume that was lost or formatted over, and has been found again.',
  },
  live: { label: 'Live', explanation: 'It lies in space that is in use: it is, or is part of, something that exists.' },
  unknown: { label: 'Unknown', explanation: 'No readable file system says whether this space is in use.' },
};

export const STATES: Record<Hit['state'], Verdict> = {
  unverified: {
    label: 'Unverified',
    tone: 'warn',
    explanation: 'It reaches its end, but its content has not been decoded.',
  },
  intact: {
    label: 'Intact',
    tone: 'good',
    explanation: 'All of it was found, and nothing shows that it was overwritten.',
  },
  partial: {
    label: 'Partial',
    tone: 'bad',
    explanation: 'It may break off, go on elsewhere, or be partly overwritten.',
  },
  guess: { label: 'A guess', tone: 'warn', explanation: 'Its layout or its end is inferred, and nothing confirms it.' },
};

const REFINING: Verdict = {
  label: 'Checking',
  tone: 'warn',
  explanation: 'The scan is still looking for the rest of it.',
};

/** A provisional result has no verdict yet while its scan runs. */
export function verdictOf({ provisional, state }: Hit, scanning: boolean): Verdict {
  return provisional && scanning ? REFINING : STATES[state];
}
