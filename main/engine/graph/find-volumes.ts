import type { VolumeInfo } from '../../../shared/model';
import { formatCount, formatSize } from '../../../shared/text';
import { attempt, damage, note, type Report } from '../core/errors';
import { readAvailable, sliceSource, type Source } from '../core/source';
import { endsWithRaidSuperblock } from '../layers/registry';
import { detectTable, type TableCandidate } from '../layers/partition/detect';
import type { Partition, PartitionTable } from '../layers/partition/table';
import { guess, guessByMagic, HEAD, isVague } from './detect';
import { searchVolumes } from './padding';
import { identify, probeVolume, type ProbeOptions } from './probe';
import { sizeProblem } from './volume-fit';

export interface Layout {
  table?: PartitionTable;
  /** Never empty: a disk with nothing on it is one volume with no format. */
  allVolumes: VolumeInfo[];
}

type FoundVolume = Omit<VolumeInfo, 'index'>;
type Options = ProbeOptions & { report: Report };

/** Formats that leave their first sectors free so that a table can share the disk with them. */
const HYBRIDS = new Set(['iso9660', 'udf']);

/**
 * Scores how likely a partition is to be real, by what starts there. Every driver is asked, so that forcing a format
 * does not change the layout.
 */
function weigh(disk: Source, { offset, size }: Partition, { codepage }: ProbeOptions): number {
  const source = sliceSource(disk, offset, size);
  const match = identify(source, { codepage });
  if (!match) return guessByMagic(source, 'head') ? 2 : 0;
  // At a wrong sector size one partition may land on another's volume, but will seldom be of its size.
  return match.size > size ? 1 : match.size > size * 0.9 ? 3 : 2;
}

function isKnown({ format, detected }: FoundVolume): boolean {
  return format !== null || !isVague(detected);
}

function isHybrid({ format, detected }: FoundVolume): boolean {
  return HYBRIDS.has(format ?? detected?.type ?? '');
}

/**
 * Whether a partition table wins over a known format at the start of the disk. Formatting a whole disk destroys its
 * first sector, while partitioning leaves an old superblock in place. So a table that is still there and points at
 * volumes is the newer of the two. A table that points at nothing is just the end of a boot sector.
 */
function outranks({ table, anchored, evidence }: TableCandidate, front: FoundVolume): boolean {
  if (!anchored) return false;
  return evidence > 0 || table.scheme === 'gpt' || (isHybrid(front) && table.partitions.length > 0);
}

function checkOverlaps(partitions: readonly Partition[], report: Report): void {
  let furthest: Partition | undefined;
  for (const partition of [...partitions].sort((a, b) => a.offset - b.offset)) {
    const { number, offset, size } = partition;
    const reach = furthest ? furthest.offset + furthest.size : 0;
    if (offset < reach) report(damage(`it overlaps partition ${furthest!.number}`, `partition ${number}`, offset));
    if (offset + size > reach) furthest = partition;
  }
}

function cutShort(missing: number, size: number): string {
  return `the image ends inside it, so its last ${formatSize(missing)} of ${formatSize(size)} cannot be read`;
}

/**
 * Notes that the image ends inside a volume. It is only a note, since tools often leave off the free end of a volume.
 * Reading the missing part is damage.
 */
function noteCutShort(disk: Source, { index, offset, size, partition }: VolumeInfo, report: Report): void {
  const missing = offset + size - disk.size;
  if (partition || missing <= 0 || endsWithRaidSuperblock(disk)) return;
  report(note(cutShort(missing, size), `volume ${index}`, disk.size));
}

/** Notes that a volume is larger than its partition. As with a short image, only `check` counts that as damage. */
function noteOversized(disk: Source, volumeInfo: VolumeInfo, options: Options): void {
  if (!volumeInfo.partition || volumeInfo.offset + volumeInfo.size > disk.size) return;
  const source = sliceSource(disk, volumeInfo.offset, volumeInfo.size);
  const problem = sizeProblem(volumeInfo, source, options);
  if (problem && !endsWithRaidSuperblock(source))
    options.report(note(problem.what, problem.where, volumeInfo.offset + volumeInfo.size));
}

function partitionPlace(disk: Source, { offset, size, ...partition }: Partition, options: Options): FoundVolume {
  const missing = offset + size - disk.size;
  const where = `partition ${partition.number}`;
  if (missing >= size) options.report(damage('it lies past the end of the image', where));
  else if (missing > 0) options.report(damage(cutShort(missing, size), where, disk.size));
  return { ...probeVolume(disk, offset, options, size), partition };
}

/** Whether a partition is the disc itself: from 0, or from further in with a second set of its folders. */
function isSameDisc(front: FoundVolume, place: FoundVolume): boolean {
  return place.offset === 0 || (isHybrid(place) && place.offset < front.size && place.label === front.label);
}

function hybridPlaces(front: FoundVolume, places: readonly FoundVolume[], report: Report): FoundVolume[] {
  const others = places.filter((place) => !isSameDisc(front, place));
  // Mastering puts a volume inside the disc or after it. One across its end was made later, over the disc's data.
  const later = others.find(
    (place) => isKnown(place) && place.offset < front.size && place.offset + place.size > front.size,
  );
  if (later && front.format !== null) {
    const what = `partition ${later.partition!.number} was made over it, so its files from byte ${formatCount(later.offset)} on may be overwritten`;
    report(damage(what, `${front.variant} volume`, later.offset));
  }
  return [front, ...others];
}

function tablePlaces(
  disk: Source,
  { partitions }: PartitionTable,
  front: FoundVolume,
  options: Options,
): FoundVolume[] {
  const places = partitions.map((partition) => partitionPlace(disk, partition, options));
  // A hybrid's partitions lie within its volume by design, and its volume may outgrow the entry for it.
  if (isHybrid(front)) return hybridPlaces(front, places, options.report);
  checkOverlaps(partitions, options.report);
  if (front.format !== null && partitions.every(({ offset }) => offset > 0)) {
    const what = `the start of an earlier ${front.variant} volume remains; --offset 0 reads what is left of it`;
    options.report(note(what, 'disk', 0));
  }
  return places;
}

function searchedPlaces(disk: Source, options: Options): FoundVolume[] {
  return searchVolumes(disk, options).map((offset) => {
    const place = probeVolume(disk, offset, options);
    const what = `no table lists it; it was found by searching, at byte ${formatCount(offset)}`;
    options.report(note(what, `${place.variant} volume`, offset));
    return { ...place, lost: true };
  });
}

function governingTable(disk: Source, front: FoundVolume, options: Options): PartitionTable | undefined {
  const reading = detectTable(disk, (partition) => weigh(disk, partition, options), options.report);
  if (!reading) return undefined;
  const { table, problems } = reading;
  if (!isKnown(front) || outranks(reading, front)) {
    problems.forEach((problem) => options.report(problem));
    return table;
  }
  if (table.partitions.some(({ offset }) => offset > 0)) {
    const what = 'its entries are left unread as stale, since something else starts the disk';
    options.report(note(what, table.scheme.toUpperCase()));
  }
  return undefined;
}

/** A probe treats unreadable bytes as not its format and says nothing, so the read error is reported here. */
function reportUnreadable(disk: Source, { index, offset, size, detected }: VolumeInfo, report: Report): void {
  if (detected?.type !== 'unreadable') return;
  const where = `volume ${index}`;
  const head = attempt(report, where, () => readAvailable(disk, offset, Math.min(size, HEAD)));
  if (head) report(damage('parts of it cannot be read', where, offset));
}

/**
 * Works out a disk's table and volumes, reading a bounded amount whatever its size. `numberOf` turns a volume's
 * position on this disk, from 1, into the number that users know it by.
 */
export function discover(disk: Source, options: Options, numberOf = (position: number): number => position): Layout {
  // Sampling the whole disk for a vague guess is put off until no table or volume is found.
  const front = probeVolume(disk, 0, options, undefined, (source) => guessByMagic(source, 'whole'));
  const table = governingTable(disk, front, options);
  let places = table ? tablePlaces(disk, table, front, options) : [];
  if (places.length === 0 && !isKnown(front)) places = searchedPlaces(disk, options);
  if (places.length === 0) places = [front.format || front.detected ? front : { ...front, detected: guess(disk) }];
  const allVolumes = places.map((place, index) => ({ index: numberOf(index + 1), ...place }));
  for (const volumeInfo of allVolumes) {
    reportUnreadable(disk, volumeInfo, options.report);
    noteCutShort(disk, volumeInfo, options.report);
    noteOversized(disk, volumeInfo, options);
  }
  // Report a read error at the start of the disk, since a partition table or a container's header may have been there.
  if (allVolumes[0]!.lost && !table) attempt(options.report, 'disk', () => readAvailable(disk, 0, HEAD));
  return { table, allVolumes };
}
