import type { FoundHit } from '../../shared/answers';
import type { ByteRange } from '../../shared/model';
import type { JobRequests } from '../../shared/requests';
import { formatHex, printable } from '../../shared/text';

/* How one result of the scan is named, classed and explained. */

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

const DRAWABLE = new Set('jpg jpeg png gif bmp webp avif ico'.split(' '));

const EXTENSIONS: [Family, string][] = [
  ['picture', `${[...DRAWABLE].join(' ')} tif tiff heic psd xcf pnm ppm pgm pbm cr2 cr3 nef arw dng orf raf rw2`],
  ['video', 'mp4 m4v mov 3gp avi mkv webm mpg mpeg ogv'],
  ['audio', 'wav mp3 m4a ogg opus flac'],
  ['document', 'pdf doc xls ppt rtf docx xlsx pptx odt ods odp odg epub txt'],
  ['archive', 'zip jar apk gz xz bz2 zst 7z rar tar'],
];

const FAMILY_BY_EXTENSION = new Map(
  EXTENSIONS.flatMap(([family, list]) => list.split(' ').map((extension) => [extension, family] as const)),
);

export function familyOf(hit: FoundHit): Family {
  return hit.kind === 'structure' ? 'structure' : (FAMILY_BY_EXTENSION.get(hit.extension ?? '') ?? 'other');
}

/** Whether the window can decode it for a thumbnail. */
export function isDrawable(hit: FoundHit): boolean {
  return hit.kind === 'file' && DRAWABLE.has(hit.extension ?? '');
}

export function typeName(type: string): string {
  return printable(/^\w{1,4}$/.test(type) ? type.toUpperCase() : type);
}

export function titleOf(hit: FoundHit): string {
  return printable(hit.description);
}

/** Tells a result from others of its kind, where there is room for one line. */
export function labelOf(hit: FoundHit): string {
  return `${titleOf(hit)} at ${formatHex(hit.offset)}`;
}

export function rangeOf({ offset, length }: FoundHit): ByteRange {
  return { offset, length };
}

export function saveRequestOf(hit: FoundHit): JobRequests['saveHits']['hits'][number] {
  const { offset, length, type, kind, description, state, extension } = hit;
  return { offset, length, type, kind, description, state, ...(extension !== undefined && { extension }) };
}

export interface Verdict {
  label: string;
  /** A class of badge. Plain text has none. */
  tone?: 'good' | 'warn' | 'bad';
  explanation: string;
}

export const PLACES: Record<FoundHit['allocation'], Verdict> = {
  free: {
    label: 'Deleted',
    tone: 'bad',
    explanation: 'It lies in free space: it was deleted, or is an old copy left behind.',
  },
  live: { label: 'Live', explanation: 'It lies in space that is in use: it is, or is part of, something that exists.' },
  unknown: { label: 'Unknown', explanation: 'No readable file system says whether this space is in use.' },
};

export const STATES: Record<FoundHit['state'], Verdict> = {
  intact: { label: 'Intact', explanation: 'Its structure was followed to its end.' },
  partial: {
    label: 'Partial',
    tone: 'warn',
    explanation: 'It breaks off: the rest was overwritten or lies elsewhere.',
  },
};
