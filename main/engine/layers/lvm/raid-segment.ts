/* The RAID segment types. Each image of the array is a hidden volume, with another that holds its superblock. */

import { printable } from '../../../../shared/text';
import { DamageError } from '../../core/errors';
import { quietly } from '../../core/quietly';
import type { ConfigSection } from './config';
import { summarize, type Layout, type MirrorLeg } from './layout';
import { SECTOR } from './magic';
import { RAID_FEATURE_V190, RAID_MAGIC, RaidSuperblock } from './records';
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

function hasFailed(index: number, newest: RaidSuperblock): boolean {
  const more = newest.compat_features & RAID_FEATURE_V190 ? newest.extended_failed_devices : [];
  const word = [newest.failed_devices, ...more][index >> 6] ?? 0n;
  return ((word >> BigInt(index % 64)) & 1n) === 1n;
}

/** Judges each image by its own superblock and by the newest one. */
function imageStates(
  { volume, segment }: Segment,
  length: number,
  context: SegmentContext,
): { states: ImageState[]; newest?: RaidSuperblock } {
  const images = raidImages(segment);
  const superblocks = images.map((image) => superblockOf(image, context));
  const [newest] = superblocks.filter((each) => each !== undefined).sort((a, b) => b.events - a.events);
  const states = images.map(({ image }, index): ImageState => {
    const superblock = superblocks[index];
    const area = context.area(image, 0, length);
    const title = `image ${index + 1} of "${printable(volume.name)}"`;
    // A power cut between the writes of two superblocks leaves one behind by a single event.
    const isStale = newest && (!superblock || superblock.events < newest.events - 1 || hasFailed(index, newest));
    const isNew = !superblock && context.volume(image).hasFlag('REBUILD');
    const { fault } = summarize(area.layout);
    let syncedTo = superblock ? progressOf(superblock.disk_recovery_offset) : Infinity;
    if (isNew || (isStale && (superblock || !fault))) syncedTo = 0;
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
