import type { ImageSummary, SavedScan } from '../../shared/answers';
import { onDevice } from '../../shared/devices';
import type { ByteRange, Location } from '../../shared/model';
import type { JobRequests } from '../../shared/requests';
import { formatSize } from '../../shared/text';
import { BYTE, parseAddress } from '../hex/address';
import { span, volumeTitle } from '../ui/format';

/** The user's settings for the next scan. */
export interface ScanSettings {
  /**
   * One of `disk`, `free`, `range`, `volume:PLACE` and `free:PLACE`. PLACE identifies a volume by its offset and
   * device, because volume indices shift when lost volumes are found.
   */
  scope: string;
  /** The start and end of a `range` scope, as the user typed them. */
  from: string;
  to: string;
  includeLive: boolean;
  everyByte: boolean;
  carveOnly: boolean;
  structures: boolean;
}

export const DEFAULT_SCAN_SETTINGS: ScanSettings = {
  scope: 'disk',
  from: '',
  to: '',
  includeLive: false,
  everyByte: false,
  carveOnly: false,
  structures: false,
};

export interface Scope {
  key: string;
  label: string;
  phrase: string;
  range: Location;
  freeOnly: boolean;
}

export function scopesOf({
  size,
  allVolumes,
  devices,
}: Pick<ImageSummary, 'size' | 'allVolumes' | 'devices'>): Scope[] {
  const disk = { range: { offset: 0, length: size }, freeOnly: false };
  const scopes: Scope[] = [{ ...disk, key: 'disk', label: 'Whole disk', phrase: 'the whole disk' }];
  const present = allVolumes.filter(({ formerFrom }) => !formerFrom);
  const readable = present.filter(({ format }) => format !== null).length;
  if (readable > 0)
    scopes.push({ ...disk, key: 'free', label: 'Free space only', phrase: 'free space', freeOnly: true });
  for (const volumeInfo of present) {
    const { device, offset } = volumeInfo;
    const end = device === undefined ? size : devices.find(({ id }) => id === device)!.size;
    const isWholeDisk = device === undefined && offset === 0 && volumeInfo.size >= size;
    if (offset >= end || isWholeDisk) continue;
    const range = { offset, length: Math.min(volumeInfo.size, end - offset), ...onDevice(device) };
    const place = device === undefined ? offset : `${offset}:${device}`;
    const title = volumeTitle(volumeInfo);
    scopes.push({ key: `volume:${place}`, label: title, phrase: title, range, freeOnly: false });
    if (volumeInfo.format === null || readable === 1) continue;
    const phrase = `the free space of ${title}`;
    scopes.push({ key: `free:${place}`, label: `${title}, free space`, phrase, range, freeOnly: true });
  }
  return [...scopes, { ...disk, key: 'range', label: 'Byte range', phrase: '' }];
}

export interface RangeInputError {
  field: 'from' | 'to';
  message: string;
}

function typedRange(plan: ScanSettings, size: number): ByteRange | RangeInputError {
  const ends = { from: 0, to: size };
  for (const field of ['from', 'to'] as const) {
    if (plan[field].trim() === '') continue;
    // An end that is typed with a sign is relative to the start.
    const address = parseAddress(plan[field], BYTE, ends.from, size + 1);
    if ('error' in address) {
      return { field, message: `Give an offset from 0 to ${formatSize(size)}, such as 4096, 0x1000 or 4M.` };
    }
    ends[field] = address.offset;
  }
  if (ends.to <= ends.from) return { field: 'to', message: 'The end must come after the start.' };
  return { offset: ends.from, length: ends.to - ends.from };
}

export interface ScanTask {
  request: JobRequests['recover'];
  /** A phrase that describes what is scanned. */
  phrase: string;
}

/** Whether a scan looks for every kind of lost file, on the whole image. */
export function coversEverything(request: SavedScan['request'], size: number): boolean {
  const { range, freeOnly, carveOnly, ignoreLayers } = request;
  return range.device === undefined && range.length === size && !freeOnly && !carveOnly && !ignoreLayers;
}

/** The task that shows or resumes a saved scan. */
export function savedTaskOf(
  { request }: SavedScan,
  saved: 'show' | 'resume',
  summary: Pick<ImageSummary, 'id' | 'size' | 'allVolumes' | 'devices'>,
): ScanTask {
  const { device, offset, length } = request.range;
  const scope = scopesOf(summary).find(
    ({ range, freeOnly }) =>
      range.device === device && range.offset === offset && range.length === length && freeOnly === !!request.freeOnly,
  );
  return { request: { ...request, image: summary.id, saved }, phrase: scope?.phrase || `bytes ${span(request.range)}` };
}

export function scanTaskOf(
  plan: ScanSettings,
  summary: Pick<ImageSummary, 'id' | 'size' | 'allVolumes' | 'devices'>,
): ScanTask | RangeInputError {
  const scopes = scopesOf(summary);
  const scope = scopes.find(({ key }) => key === plan.scope) ?? scopes[0]!;
  const range = scope.key === 'range' ? typedRange(plan, summary.size) : scope.range;
  if ('field' in range) return range;
  const { freeOnly } = scope;
  const { everyByte, carveOnly, structures } = plan;
  const includeLive = plan.includeLive && !freeOnly;
  return {
    request: {
      image: summary.id,
      range,
      freeOnly,
      includeLive,
      everyByte,
      carveOnly,
      structures,
      ...(scope.key === 'range' && { ignoreLayers: true }),
    },
    phrase: `${scope.phrase || `bytes ${span(range)}`}${everyByte ? ' at every byte' : ''}`,
  };
}
