import type { ImageSummary } from '../../shared/answers';
import { onDevice } from '../../shared/devices';
import type { ByteRange, Location } from '../../shared/model';
import type { JobRequests } from '../../shared/requests';
import { formatSize } from '../../shared/text';
import { BYTE, parseAddress } from '../hex/address';
import { span, volumeTitle } from '../ui/format';

/** What the user has asked the next scan to do. */
export interface Plan {
  /** `disk`, `free`, `range`, or `volume:PLACE` or `free:PLACE` for one volume, by its offset and device. Indices shift as lost ones are found. */
  scope: string;
  /** The ends of a `range`, as typed. */
  from: string;
  to: string;
  includeLive: boolean;
  everyByte: boolean;
  carveOnly: boolean;
  structures: boolean;
}

export const FIRST_PLAN: Plan = {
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
  const readable = allVolumes.filter(({ format }) => format !== null).length;
  if (readable > 0)
    scopes.push({ ...disk, key: 'free', label: 'Free space only', phrase: 'free space', freeOnly: true });
  for (const volumeInfo of allVolumes) {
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

export interface Mistake {
  field: 'from' | 'to';
  message: string;
}

function typedRange(plan: Plan, size: number): ByteRange | Mistake {
  const ends = { from: 0, to: size };
  for (const field of ['from', 'to'] as const) {
    if (plan[field].trim() === '') continue;
    // With a sign, the end counts from the start.
    const address = parseAddress(plan[field], BYTE, ends.from, size + 1);
    if ('error' in address) {
      return { field, message: `Give an offset from 0 to ${formatSize(size)}, such as 4096, 0x1000 or 4M.` };
    }
    ends[field] = address.offset;
  }
  if (ends.to <= ends.from) return { field: 'to', message: 'The end must come after the start.' };
  return { offset: ends.from, length: ends.to - ends.from };
}

export interface CopyTask {
  request: JobRequests['recover'];
  /** What it scans. */
  phrase: string;
}

export function copyTaskOf(
  plan: Plan,
  summary: Pick<ImageSummary, 'id' | 'size' | 'allVolumes' | 'devices'>,
): CopyTask | Mistake {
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
