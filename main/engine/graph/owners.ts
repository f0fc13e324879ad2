import type { Allocation, ByteRange, Owner, Slot, StructurePath } from '../../../shared/model';
import { attempt, CancelledError, damage, StrataError, type Report } from '../core/errors';
import { noProgress, type Progress } from '../core/progress';
import { endOf, intersect } from '../core/ranges';
import type { Region, Volume } from '../fs/api/driver';
import { describeSlot, type Disk } from './disk-image';
import { FileIndex } from './file-index';
import { rebase, rebasePath } from './structures';

/** A stretch of the disk that lies in one slot, or in none. */
interface Piece extends ByteRange {
  slot?: Slot;
  /** Set where the slot's volume reaches. A partition may be longer than its volume. */
  inVolume?: boolean;
}

function between(offset: number, end: number): ByteRange {
  return { offset, length: end - offset };
}

function within(slot: Slot, range: ByteRange): ByteRange {
  return { offset: range.offset - slot.offset, length: range.length };
}

/** Where slots overlap, one that is read comes before one that is not, and then the smallest. */
function piecesOf(disk: Disk, range: ByteRange): Piece[] {
  // An offset that was probed in vain is a slot too, but says nothing about the bytes after it.
  const slots = disk.slots
    .filter((slot) => slot.format !== null || disk.foundUnaided(slot))
    .sort((a, b) => Number(a.format === null) - Number(b.format === null) || a.size - b.size);
  const edges = slots.flatMap((slot) => [slot.offset, slot.offset + disk.volumeSize(slot), slot.offset + slot.size]);
  const inner = [disk.size, ...edges].filter((edge) => edge > range.offset && edge < endOf(range));
  const cuts = [...new Set([range.offset, ...inner, endOf(range)])].sort((a, b) => a - b);
  return cuts.slice(1).map((end, index) => {
    const offset = cuts[index]!;
    const slot = slots.find((each) => each.offset <= offset && offset < each.offset + each.size);
    return { ...between(offset, end), slot, inVolume: slot && offset < slot.offset + disk.volumeSize(slot) };
  });
}

function volumeOf(disk: Disk, { slot, inVolume }: Piece): Volume | undefined {
  if (!slot || !inVolume || slot.format === null) return undefined;
  try {
    return disk.mount(slot);
  } catch (error) {
    if (!(error instanceof StrataError) || error instanceof CancelledError) throw error;
    disk.reporter(slot)(damage(error.message, `volume ${slot.index}`));
    return undefined;
  }
}

/** What `list` gives before damage stops it. */
function salvage<T>(report: Report, where: string, list: () => Iterable<T>): T[] {
  const items: T[] = [];
  attempt(report, where, () => {
    for (const item of list()) items.push(item);
  });
  return items;
}

function metadataIn(range: ByteRange, regions: Iterable<Region>): Owner[] {
  return [...regions]
    .flatMap((region): Owner[] => {
      const part = intersect(region, range);
      const { label, structure } = region;
      return part ? [{ ...part, kind: 'metadata', label, ...(structure && { structure }) }] : [];
    })
    .sort((a, b) => a.offset - b.offset);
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
function* filled(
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

/** Splits bytes that nothing claims into free and allocated runs. */
function* unclaimed(volume: Volume, gap: ByteRange, report: Report): Generator<Owner> {
  const where = 'free space';
  const runs = attempt(report, where, () => volume.freeRanges(gap)[Symbol.iterator]());
  let covered = gap.offset;
  let next = runs && attempt(report, where, () => runs.next());
  for (; next && !next.done; next = attempt(report, where, () => runs!.next())) {
    const free = intersect(next.value, between(covered, endOf(gap)));
    if (!free) continue;
    if (free.offset > covered) yield { ...between(covered, free.offset), kind: 'unknown', label: UNCLAIMED };
    yield { ...free, kind: 'free', label: 'Free space' };
    covered = endOf(free);
  }
  const label = next ? UNCLAIMED : 'Its allocation could not be read';
  if (covered < endOf(gap)) yield { ...between(covered, endOf(gap)), kind: 'unknown', label };
}

const UNCLAIMED = 'Allocated, but nothing claims it';

/** The owner of a piece that no mounted volume speaks for. */
function outsider(disk: Disk, { slot, inVolume, offset, length }: Piece): Owner {
  const owner = (kind: Owner['kind'], label: string): Owner => ({ offset, length, kind, label });
  if (offset >= disk.size) return owner('unknown', 'Past the end of the image');
  if (!slot) return owner('free', disk.table ? 'Unpartitioned space' : 'Outside any volume');
  if (!inVolume) return owner('free', `Past the end of volume ${slot.index}, inside its partition`);
  const label = `Volume ${slot.index}, which is not read: ${describeSlot(slot)}`;
  return { ...owner('unknown', label), structure: rebasePath(slot, []) };
}

function* volumeRecords(disk: Disk, piece: Piece): Generator<StructurePath> {
  const { slot } = piece;
  const volume = volumeOf(disk, piece);
  if (!slot || !volume) return;
  const paths = salvage(disk.reporter(slot), 'metadata', () => volume.records(within(slot, piece)));
  for (const path of paths) yield rebasePath(slot, path);
}

function* distinct(paths: Iterable<StructurePath>): Generator<StructurePath> {
  const seen = new Set<string>();
  for (const path of paths) {
    const key = JSON.stringify(path);
    if (!seen.has(key)) yield path;
    seen.add(key);
  }
}

function* allFixedRecords(disk: Disk, range: ByteRange): Generator<StructurePath> {
  yield* disk.table?.records(range) ?? [];
  for (const piece of piecesOf(disk, range)) yield* volumeRecords(disk, piece);
}

/** The records of the table and of the volumes' own areas that overlap `range`. It builds no index. */
export function fixedRecords(disk: Disk, range: ByteRange): Generator<StructurePath> {
  return distinct(allFixedRecords(disk, range));
}

/** Who owns which bytes. Offsets count from the start of the disk, and structure paths from its root. */
export class Ownership {
  private readonly indexes = new Map<number, FileIndex>();

  constructor(private readonly disk: Disk) {}

  /**
   * Covers all of `range` in offset order, each owner cut to it. Bytes with several owners (hard links,
   * inline data) come once for each. The first question about a volume walks it, calling `progress`.
   */
  *owners(range: ByteRange, progress: Progress = noProgress): Generator<Owner> {
    for (const piece of piecesOf(this.disk, range)) {
      const table = metadataIn(piece, this.disk.table?.regions(piece) ?? []);
      const volume = volumeOf(this.disk, piece);
      if (volume) yield* merged(table, this.volumeOwners(piece.slot!, volume, piece, progress));
      else yield* filled(piece, table, (gap) => [outsider(this.disk, { ...piece, ...gap })]);
    }
  }

  /** Every decoded record that overlaps `range`, those in folders and index blocks too. */
  records(range: ByteRange, progress: Progress = noProgress): Generator<StructurePath> {
    return distinct(this.allRecords(range, progress));
  }

  /** Cheap enough for every hit of a scan: it builds no index. Only a format with no allocation map walks, once. */
  allocationAt(offset: number): Allocation {
    const range = { offset, length: 1 };
    if (metadataIn(range, this.disk.table?.regions(range) ?? []).length > 0) return 'live';
    const piece = piecesOf(this.disk, range)[0];
    if (!piece) return 'unknown';
    const volume = volumeOf(this.disk, piece);
    if (!volume) return outsider(this.disk, piece).kind === 'free' ? 'free' : 'unknown';
    const [owner] = unclaimed(volume, within(piece.slot!, range), this.disk.reporter(piece.slot!));
    return owner?.kind === 'free' ? 'free' : owner?.label === UNCLAIMED ? 'live' : 'unknown';
  }

  private *volumeOwners(slot: Slot, volume: Volume, piece: ByteRange, progress: Progress): Generator<Owner> {
    const range = within(slot, piece);
    const report = this.disk.reporter(slot);
    const regions = salvage(report, 'metadata', () => volume.regions(range));
    const claims = merged(metadataIn(range, regions), this.indexOf(slot, volume, progress).owners(range));
    for (const owner of filled(range, claims, (gap) => unclaimed(volume, gap, report))) yield rebase(slot, owner);
  }

  private *allRecords(range: ByteRange, progress: Progress): Generator<StructurePath> {
    yield* allFixedRecords(this.disk, range);
    for (const piece of piecesOf(this.disk, range)) {
      const { slot } = piece;
      const volume = volumeOf(this.disk, piece);
      if (!slot || !volume) continue;
      const local = within(slot, piece);
      for (const { path, node } of this.indexOf(slot, volume, progress).holdersOfRecords(local)) {
        const records = salvage(this.disk.reporter(slot), path, () => node.records?.(local) ?? []);
        for (const record of records) yield rebasePath(slot, record);
      }
    }
  }

  private indexOf(slot: Slot, volume: Volume, progress: Progress): FileIndex {
    let index = this.indexes.get(slot.index);
    if (!index) {
      index = new FileIndex(volume.root, this.disk.reporter(slot), progress, volume.source.size);
      this.indexes.set(slot.index, index);
    }
    return index;
  }
}
