import type { Allocation, ByteRange, Owner, StructurePath, VolumeInfo } from '../../../shared/model';
import { attempt, CancelledError, damage, StrataError, type Report } from '../core/errors';
import { noProgress, type Progress } from '../core/progress';
import { endOf, intersect } from '../core/ranges';
import type { Region } from '../core/struct/structure';
import type { Volume } from '../fs/api/driver';
import { FileIndex } from './file-index';
import { rebase, rebasePath } from './structures';
import { devicePath } from './volume-key';
import { describeVolume, type VolumeSystem } from './volume-system';

/** A range of the device that lies in one volume, or in none. */
interface VolumeRange extends ByteRange {
  volumeInfo?: VolumeInfo;
  /** Set if the file system covers this range. A partition may be longer than its file system. */
  inVolume?: boolean;
}

function between(offset: number, end: number): ByteRange {
  return { offset, length: end - offset };
}

function within(volumeInfo: VolumeInfo, range: ByteRange): ByteRange {
  return { offset: range.offset - volumeInfo.offset, length: range.length };
}

/**
 * Cuts a range where volumes start and end. Where volumes overlap, a readable one wins over one that is not, and then
 * the smallest.
 */
function volumeRangesOf(disk: VolumeSystem, range: ByteRange): VolumeRange[] {
  // An offset that the user asked for and that holds nothing is listed as a volume too, but says nothing about the
  // bytes after it.
  const allVolumes = disk.allVolumes
    .filter((volumeInfo) => volumeInfo.format !== null || disk.foundUnaided(volumeInfo))
    .sort((a, b) => Number(a.format === null) - Number(b.format === null) || a.size - b.size);
  const edges = allVolumes.flatMap((volumeInfo) => [
    volumeInfo.offset,
    volumeInfo.offset + disk.volumeSize(volumeInfo),
    volumeInfo.offset + volumeInfo.size,
  ]);
  const inner = [disk.size, ...edges].filter((edge) => edge > range.offset && edge < endOf(range));
  const cuts = [...new Set([range.offset, ...inner, endOf(range)])].sort((a, b) => a - b);
  return cuts.slice(1).map((end, index) => {
    const offset = cuts[index]!;
    const volumeInfo = allVolumes.find((each) => each.offset <= offset && offset < each.offset + each.size);
    return {
      ...between(offset, end),
      volumeInfo,
      inVolume: volumeInfo && offset < volumeInfo.offset + disk.volumeSize(volumeInfo),
    };
  });
}

function volumeOf(disk: VolumeSystem, { volumeInfo, inVolume }: VolumeRange): Volume | undefined {
  if (!volumeInfo || !inVolume || volumeInfo.format === null) return undefined;
  try {
    return disk.mount(volumeInfo);
  } catch (error) {
    if (!(error instanceof StrataError) || error instanceof CancelledError) throw error;
    disk.reporter(volumeInfo)(damage(error.message, `volume ${volumeInfo.index}`));
    return undefined;
  }
}

/** The items that `list` gives before damage stops it. The damage is reported. */
function salvage<T>(report: Report, where: string, list: () => Iterable<T>): T[] {
  const items: T[] = [];
  attempt(report, where, () => {
    for (const item of list()) items.push(item);
  });
  return items;
}

export function metadataIn(range: ByteRange, regions: Iterable<Region>): Owner[] {
  return [...regions]
    .flatMap((region): Owner[] => {
      const part = intersect(region, range);
      const { label, structure } = region;
      return part ? [{ ...part, kind: 'metadata', label, ...(structure && { structure }) }] : [];
    })
    .sort((a, b) => a.offset - b.offset);
}

function tableRegions(disk: VolumeSystem, range: ByteRange): Region[] {
  return [...(disk.table?.regions(range) ?? [])].map((region) =>
    region.structure ? { ...region, structure: devicePath(disk.device, region.structure) } : region,
  );
}

/** Merges two lists that are in offset order. */
function* merged(few: readonly Owner[], many: Iterable<Owner>): Generator<Owner> {
  let next = 0;
  for (const owner of many) {
    while (next < few.length && few[next]!.offset <= owner.offset) yield few[next++]!;
    yield owner;
  }
  yield* few.slice(next);
}

/** `claims`, which are in order and inside `range`, with what `fill` makes of the gaps between them. */
export function* filled(
  range: ByteRange,
  claims: Iterable<Owner>,
  fill: (gap: ByteRange) => Iterable<Owner>,
): Generator<Owner> {
  let covered = range.offset;
  for (const claim of claims) {
    if (claim.offset > covered) yield* fill(between(covered, claim.offset));
    yield claim;
    covered = Math.max(covered, endOf(claim));
  }
  if (covered < endOf(range)) yield* fill(between(covered, endOf(range)));
}

/** Splits a range of a volume into runs by what its allocation map says of them. */
function* allocationIn(
  volume: Volume,
  range: ByteRange,
  report: Report,
): Generator<ByteRange & { allocation: Allocation }> {
  const where = 'free space';
  const runs = attempt(report, where, () => volume.freeRanges(range)[Symbol.iterator]());
  let covered = range.offset;
  let next = runs && attempt(report, where, () => runs.next());
  for (; next && !next.done; next = attempt(report, where, () => runs!.next())) {
    const free = intersect(next.value, between(covered, endOf(range)));
    if (!free) continue;
    if (free.offset > covered) yield { ...between(covered, free.offset), allocation: 'live' };
    yield { ...free, allocation: 'free' };
    covered = endOf(free);
  }
  // `next` is undefined if damage stopped the reading of the map.
  if (covered < endOf(range)) yield { ...between(covered, endOf(range)), allocation: next ? 'live' : 'unknown' };
}

const UNCLAIMED: Record<Allocation, Pick<Owner, 'kind' | 'label'>> = {
  free: { kind: 'free', label: 'Free space' },
  live: { kind: 'unknown', label: 'Allocated, but nothing claims it' },
  unknown: { kind: 'unknown', label: 'Its allocation could not be read' },
};

/** The owners of bytes that no file or metadata claims. */
function* unclaimed(volume: Volume, gap: ByteRange, report: Report): Generator<Owner> {
  for (const { allocation, ...range } of allocationIn(volume, gap, report))
    yield { ...range, ...UNCLAIMED[allocation] };
}

/** The owner of a range that lies in no mounted file system. */
function ownerOutsideVolumes(disk: VolumeSystem, { volumeInfo, inVolume, offset, length }: VolumeRange): Owner {
  const owner = (kind: Owner['kind'], label: string): Owner => ({ offset, length, kind, label });
  if (offset >= disk.size) return owner('unknown', 'Past the end of the image');
  if (!volumeInfo) return owner('free', disk.table ? 'Unpartitioned space' : 'Outside any volume');
  if (!inVolume) return owner('free', `Past the end of volume ${volumeInfo.index}, inside its partition`);
  const label = `Volume ${volumeInfo.index}, which is not read: ${describeVolume(volumeInfo)}`;
  return { ...owner('unknown', label), structure: rebasePath(volumeInfo, []) };
}

function* volumeRecords(disk: VolumeSystem, piece: VolumeRange): Generator<StructurePath> {
  const { volumeInfo } = piece;
  const volume = volumeOf(disk, piece);
  if (!volumeInfo || !volume) return;
  const paths = salvage(disk.reporter(volumeInfo), 'metadata', () => volume.records(within(volumeInfo, piece)));
  for (const path of paths) yield rebasePath(volumeInfo, path);
}

function* distinct(paths: Iterable<StructurePath>): Generator<StructurePath> {
  const seen = new Set<string>();
  for (const path of paths) {
    const key = JSON.stringify(path);
    if (!seen.has(key)) yield path;
    seen.add(key);
  }
}

function* allFixedRecords(disk: VolumeSystem, range: ByteRange): Generator<StructurePath> {
  for (const path of disk.table?.records(range) ?? []) yield devicePath(disk.device, path);
  for (const piece of volumeRangesOf(disk, range)) yield* volumeRecords(disk, piece);
}

/** The records of the table and of the volumes' own areas that overlap `range`. It builds no index. */
export function fixedRecords(disk: VolumeSystem, range: ByteRange): Generator<StructurePath> {
  return distinct(allFixedRecords(disk, range));
}

/** Who owns which bytes. Offsets count from the start of one device, and layers on it are not followed. */
export class Ownership {
  private readonly indexes = new Map<number, FileIndex>();

  constructor(private readonly disk: VolumeSystem) {}

  /**
   * Covers all of `range` in offset order, each owner cut to it. Bytes with several owners (hard links,
   * inline data) come once for each. The first question about a volume walks it, calling `progress`.
   */
  *owners(range: ByteRange, progress: Progress = noProgress): Generator<Owner> {
    for (const piece of volumeRangesOf(this.disk, range)) {
      const table = metadataIn(piece, tableRegions(this.disk, piece));
      const volume = volumeOf(this.disk, piece);
      if (volume) yield* merged(table, this.volumeOwners(piece.volumeInfo!, volume, piece, progress));
      else yield* filled(piece, table, (gap) => [ownerOutsideVolumes(this.disk, { ...piece, ...gap })]);
    }
  }

  /** Every decoded record that overlaps `range`, those in folders and index blocks too. */
  records(range: ByteRange, progress: Progress = noProgress): Generator<StructurePath> {
    return distinct(this.allRecords(range, progress));
  }

  /**
   * Whether a byte is in use. It builds no index, so it is cheap enough for every hit of a scan. Only a format with no
   * allocation map walks its files, once.
   */
  allocationAt(offset: number): Allocation {
    const range = { offset, length: 1 };
    if (metadataIn(range, this.disk.table?.regions(range) ?? []).length > 0) return 'live';
    const piece = volumeRangesOf(this.disk, range)[0];
    if (!piece) return 'unknown';
    const volume = volumeOf(this.disk, piece);
    if (!volume) return ownerOutsideVolumes(this.disk, piece).kind === 'free' ? 'free' : 'unknown';
    const [run] = allocationIn(volume, within(piece.volumeInfo!, range), this.disk.reporter(piece.volumeInfo!));
    return run?.allocation ?? 'unknown';
  }

  /** Whether the partition table or a present volume has any byte of `range` in use, or may have. */
  isInUse(range: ByteRange): boolean {
    if (metadataIn(range, this.disk.table?.regions(range) ?? []).length > 0) return true;
    return volumeRangesOf(this.disk, range).some((piece) => {
      const volume = volumeOf(this.disk, piece);
      if (!volume) return false;
      for (const run of allocationIn(volume, within(piece.volumeInfo!, piece), this.disk.reporter(piece.volumeInfo!))) {
        if (run.allocation !== 'free') return true;
      }
      return false;
    });
  }

  /** The files and structures that a former volume had in `range`. */
  *formerOwners(volumeInfo: VolumeInfo, range: ByteRange, progress: Progress = noProgress): Generator<Owner> {
    const piece = intersect(range, { offset: volumeInfo.offset, length: volumeInfo.size });
    const volume = piece && volumeOf(this.disk, { ...piece, volumeInfo, inVolume: true });
    if (!piece || !volume) return;
    for (const owner of this.volumeOwners(volumeInfo, volume, piece, progress)) {
      if (owner.kind !== 'free' && owner.kind !== 'unknown') yield owner;
    }
  }

  private *volumeOwners(
    volumeInfo: VolumeInfo,
    volume: Volume,
    piece: ByteRange,
    progress: Progress,
  ): Generator<Owner> {
    const range = within(volumeInfo, piece);
    const report = this.disk.reporter(volumeInfo);
    const regions = salvage(report, 'metadata', () => volume.regions(range));
    const claims = merged(metadataIn(range, regions), this.indexOf(volumeInfo, volume, progress).owners(range));
    for (const owner of filled(range, claims, (gap) => unclaimed(volume, gap, report))) yield rebase(volumeInfo, owner);
  }

  private *allRecords(range: ByteRange, progress: Progress): Generator<StructurePath> {
    yield* allFixedRecords(this.disk, range);
    for (const piece of volumeRangesOf(this.disk, range)) {
      const { volumeInfo } = piece;
      const volume = volumeOf(this.disk, piece);
      if (!volumeInfo || !volume) continue;
      const local = within(volumeInfo, piece);
      for (const { path, node } of this.indexOf(volumeInfo, volume, progress).holdersOfRecords(local)) {
        const records = salvage(this.disk.reporter(volumeInfo), path, () => node.records?.(local) ?? []);
        for (const record of records) yield rebasePath(volumeInfo, record);
      }
    }
  }

  private indexOf(volumeInfo: VolumeInfo, volume: Volume, progress: Progress): FileIndex {
    let index = this.indexes.get(volumeInfo.index);
    if (!index) {
      index = new FileIndex(volume.root, this.disk.reporter(volumeInfo), progress, volume.source.size);
      this.indexes.set(volumeInfo.index, index);
    }
    return index;
  }
}
