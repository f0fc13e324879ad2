/* The RAID segment types. Each image of the array is a hidden volume, with another that holds its superblock. */

import { printable } from '../../../../shared/text';
import { DamageError, StrataError } from '../../core/errors';
import { quietly } from '../../core/quietly';
import { geometryOf } from '../common/raid/geometry';
import type { Geometry } from '../common/raid/geometry/api';
import type { ArrayShape } from '../common/raid/layouts';
import type { ConfigSection } from './config';
import { summarize, type Layout, type MirrorLeg } from './layout';
import { SECTOR } from './magic';
import { RAID_FEATURE_V190, RAID_MAGIC, RAID_RESHAPE_ACTIVE, RaidSuperblock } from './records';
import { MAX_AREAS, type Segment, type SegmentContext } from './segment';

interface RaidImage {
  image: string;
  /** A plain RAID 0 array has no superblocks. */
  metadata?: string;
}

/** An image, and how much of it is up to date. */
interface ImageState {
  leg: MirrorLeg;
  superblock?: RaidSuperblock;
}

export function raidImages(segment: ConfigSection): RaidImage[] {
  const key = segment.has('raid0_lvs') ? 'raid0_lvs' : 'raids';
  const names = segment.list(key).map(String);
  const count = segment.optionalCount('device_count') ?? segment.count('stripe_count');
  if (count < 1 || count > MAX_AREAS) throw segment.invalid('device_count');
  if (names.length === count) return names.map((image) => ({ image }));
  if (names.length !== count * 2) throw segment.invalid(key);
  return Array.from({ length: count }, (_, index) => ({ metadata: names[index * 2], image: names[index * 2 + 1]! }));
}

function superblockOf({ metadata }: RaidImage, context: SegmentContext): RaidSuperblock | undefined {
  const found = quietly(() => (metadata ? RaidSuperblock.readFrom(context.sourceOf(metadata), 0) : undefined));
  return found?.magic === RAID_MAGIC ? found : undefined;
}

/** A count of sectors with all bits set means that the work is done. */
function progressOf(sectors: number): number {
  return Number.isSafeInteger(sectors * SECTOR) ? sectors * SECTOR : Infinity;
}

function hasFailed(index: number, superblock: RaidSuperblock): boolean {
  const more = superblock.compat_features & RAID_FEATURE_V190 ? superblock.extended_failed_devices : [];
  const word = [superblock.failed_devices, ...more][index >> 6] ?? 0n;
  return ((word >> BigInt(index % 64)) & 1n) === 1n;
}

/** Judges each image by its own superblock and by the newest ones. */
function imageStates(
  { volume, segment }: Segment,
  length: number,
  context: SegmentContext,
): { states: ImageState[]; newest?: RaidSuperblock } {
  const images = raidImages(segment);
  const superblocks = images.map((image) => superblockOf(image, context));
  const [newest] = superblocks.filter((each) => each !== undefined).sort((a, b) => b.events - a.events);
  // A power cut between the writes of two superblocks leaves one behind by a single event.
  const recent = superblocks.filter((each): each is RaidSuperblock => !!each && each.events >= newest!.events - 1);
  const states = images.map(({ image }, index): ImageState => {
    const superblock = superblocks[index];
    const area = context.area(image, 0, length);
    const title = `image ${index + 1} of "${printable(volume.name)}"`;
    const isStale =
      newest && (!superblock || !recent.includes(superblock) || recent.some((each) => hasFailed(index, each)));
    // An image is visible only while it is split off from the array.
    const isSplit = context.volume(image).hasFlag('VISIBLE');
    const isNew = !superblock && context.volume(image).hasFlag('REBUILD');
    const { fault } = summarize(area.layout);
    let syncedTo = superblock ? progressOf(superblock.disk_recovery_offset) : Infinity;
    if (isNew || isSplit || (isStale && (superblock || !fault))) syncedTo = 0;
    if (fault) context.degradations.add(`${title} cannot be read`);
    else if (syncedTo < length) context.degradations.add(`${title} is out of date`);
    const doubt = !superblock && `${title} is read, and no superblock tells whether it is up to date`;
    return { superblock, leg: { ...area, syncedTo: syncedTo < length ? syncedTo : Infinity, ...(doubt && { doubt }) } };
  });
  return { states, newest };
}

export function raid1Layout(part: Segment, context: SegmentContext): Layout {
  const { states, newest } = imageStates(part, part.size, context);
  if (newest && newest.level !== 1) throw new DamageError(`its superblocks are those of RAID ${newest.level}`);
  // The first resynchronisation copies the first working image to the others.
  const resyncedTo = newest ? progressOf(newest.array_resync_offset) : Infinity;
  const source = states.findIndex(({ leg }) => leg.syncedTo === Infinity);
  const legs = states.map(({ leg }, index) =>
    index === source || resyncedTo >= part.size ? leg : { ...leg, syncedTo: Math.min(leg.syncedTo, resyncedTo) },
  );
  return { kind: 'mirror', legs, comparable: !part.volume.hasFlag('NOTSYNCED') };
}

function isReshaped({ segment }: Segment, { compat_features, flags, data_offset }: RaidSuperblock): boolean {
  const isMarked = compat_features & RAID_FEATURE_V190 && (flags & RAID_RESHAPE_ACTIVE || data_offset > 0);
  return Boolean(isMarked || segment.optionalCount('reshape_count'));
}

function checkedGeometry(shape: ArrayShape): Geometry {
  if (![4, 5, 6, 10].includes(shape.level)) throw new DamageError('its superblocks are those of another RAID level');
  try {
    return geometryOf(shape, []);
  } catch (error) {
    throw error instanceof StrataError ? new DamageError(error.message) : error;
  }
}

/** RAID 4, 5, 6 and 10, which Linux runs with md's code. The superblocks give md's numbers for the layout. */
export function stripedRaidLayout(part: Segment, context: SegmentContext): Layout {
  const { volume, segment, size } = part;
  const componentSize = context.sizeOf(raidImages(segment)[0]!.image);
  const { states, newest } = imageStates(part, componentSize, context);
  const faults = states.map(({ leg }) => summarize(leg.layout).fault);
  const tooFew = faults.find(Boolean) ?? { kind: 'unreadable', reason: 'too few images of its array are up to date' };
  if (!newest) return tooFew;
  if (isReshaped(part, newest)) throw new DamageError('RAID arrays that have been reshaped are not supported');
  const { level, layout, stripe_sectors, array_resync_offset } = newest;
  const shape = { level, layout, chunkSize: stripe_sectors * SECTOR, roleCount: states.length, componentSize };
  const geometry = checkedGeometry(shape);
  if (geometry.size < size || stripe_sectors !== segment.count('stripe_size'))
    throw new DamageError('its superblocks and its metadata describe different arrays');
  const usable = [...states.entries()].filter(([, { leg, superblock }]) => superblock && leg.syncedTo === Infinity);
  const members = usable.map(([role]) => ({ role, name: `image ${role + 1}`, dataOffset: 0, badBlocks: [] }));
  // Parity that was never initialised stays wrong, however the array is written.
  const dirtyFrom = volume.hasFlag('NOTSYNCED') && level !== 10 ? 0 : progressOf(array_resync_offset);
  const whole = new Set(members.map(({ role }) => role).filter((role) => !faults[role]));
  return {
    kind: 'raid',
    table: { title: `logical volume "${printable(volume.name)}"`, shape, dataSizes: [], size, members, dirtyFrom },
    images: usable.map(([, { leg }]) => leg.layout),
    ...(!geometry.isReadableFrom(whole) && { fault: tooFew }),
  };
}
